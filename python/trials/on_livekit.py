"""A LiveKit agent with its session, Silero detector, RoomIO's output and rtc's audio classes.

There is no LiveKit server, so each track goes straight from its source to a stream: without Opus,
NetEq or the room's signalling. A lost packet is silence, where NetEq would conceal it.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from time import monotonic

from livekit import rtc
from livekit.agents import Agent, AgentSession
from livekit.agents.voice import io
from livekit.agents.voice.room_io._output import _ParticipantAudioOutput
from livekit.plugins import silero

from stillroom.livekit import StillroomProcessor, StillroomTap
from trials.caller import PACKET_S, Caller
from trials.conversation import BOT_HZ, Bot
from trials.sounds import from_pcm, to_pcm

LINE_HZ = 24000
_FRAME_MS = 50  # As RoomIO asks for.


class _Input(io.AudioInput):
    def __init__(self, stream: rtc.AudioStream, bot: Bot) -> None:
        super().__init__(label="caller")
        self._stream, self._bot = stream, bot

    async def __anext__(self) -> rtc.AudioFrame:
        frame = (await anext(self._stream)).frame
        self._bot.record(bytes(frame.data), frame.sample_rate)
        return frame


class _Output(_ParticipantAudioOutput):
    """RoomIO's own, with a track that is not published."""

    def __init__(self, bot: Bot) -> None:
        options = rtc.TrackPublishOptions()
        super().__init__(
            rtc.Room(), sample_rate=BOT_HZ, num_channels=1, track_publish_options=options
        )
        self.track = rtc.LocalAudioTrack.create_audio_track("agent", self._audio_source)
        self._bot = bot

    async def _publish_track(self) -> None:
        self._subscribed_fut.set_result(None)

    def pause(self) -> None:
        self._bot.interruptions.append(monotonic())
        super().pause()


class LiveKitBot(Bot):
    def __init__(self) -> None:
        super().__init__()
        self.session = AgentSession(
            vad=silero.VAD.load(),
            turn_handling={"turn_detection": "vad", "interruption": {"mode": "vad"}},
            aec_warmup_duration=None,  # Or the session would be deaf to the greeting's echo.
        )

    async def say(self, pcm: bytes) -> None:
        async def reply() -> AsyncIterator[rtc.AudioFrame]:
            for at in range(0, len(pcm), BOT_HZ):
                part = pcm[at : at + BOT_HZ]
                yield rtc.AudioFrame(part, BOT_HZ, 1, len(part) // 2)

        self.session.say("", audio=reply())

    async def hush(self) -> None:
        await self.session.interrupt()


async def _listen(stream: rtc.AudioStream, caller: Caller) -> None:
    async for event in stream:
        caller.receive(from_pcm(bytes(event.frame.data)))


async def _speak(source: rtc.AudioSource, caller: Caller) -> None:
    samples = round(PACKET_S * LINE_HZ)
    async for packet in caller.packets():
        pcm = bytes(2 * samples) if packet is None else to_pcm(packet)
        for half in (pcm[:samples], pcm[samples:]):  # A source with no queue takes 10 ms.
            await source.capture_frame(rtc.AudioFrame(half, LINE_HZ, 1, samples // 2))


@asynccontextmanager
async def answer(caller: Caller, cancels: bool, server: str | None = None) -> AsyncIterator[Bot]:
    bot, canceller = LiveKitBot(), StillroomProcessor(server) if cancels else None
    microphone = rtc.AudioSource(LINE_HZ, 1, queue_size_ms=0)
    track = rtc.LocalAudioTrack.create_audio_track("caller", microphone)
    uplink = rtc.AudioStream(
        track, sample_rate=LINE_HZ, frame_size_ms=_FRAME_MS, noise_cancellation=canceller
    )
    output = _Output(bot)
    downlink = rtc.AudioStream(output.track, sample_rate=LINE_HZ)
    await output.start()
    bot.session.input.audio, bot.session.output.audio = _Input(uplink, bot), output
    try:
        async with asyncio.TaskGroup() as group:
            tasks = [
                group.create_task(_listen(downlink, caller)),
                group.create_task(_speak(microphone, caller)),
            ]
            if canceller:
                StillroomTap.install(canceller, bot.session)
            await bot.session.start(Agent(instructions=""))
            yield bot
            for task in tasks:
                task.cancel()
    finally:
        for part in (bot.session, output, uplink, downlink, microphone):
            await part.aclose()
