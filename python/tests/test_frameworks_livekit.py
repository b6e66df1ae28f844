"""What reaches the reference and the microphones in LiveKit Agents, on the tests' own clock."""

import asyncio

import numpy as np
import pytest

pytest.importorskip("livekit.agents", reason="these run in build/venv-frameworks")

from livekit import rtc
from livekit.agents import Agent, AgentSession
from livekit.agents.voice import io
from livekit.agents.voice.room_io._input import _ParticipantAudioInputStream

from stillroom import _live_call
from stillroom.livekit import StillroomProcessor, StillroomTap

pytestmark = pytest.mark.usefixtures("engine")
RATE, FRAME = 24000, 1200


def noise(seconds, rate_hz=RATE):
    pcm = np.random.default_rng(1).normal(0, 3000, round(seconds * rate_hz)).astype("<i2")
    return rtc.AudioFrame(pcm.tobytes(), rate_hz, 1, len(pcm))


class Sink(io.AudioOutput):
    def __init__(self):
        capabilities = io.AudioOutputCapabilities(pause=True)
        super().__init__(label="sink", capabilities=capabilities, sample_rate=RATE)
        self.flushed = asyncio.Event()

    async def capture_frame(self, frame):
        await super().capture_frame(frame)

    def flush(self):
        super().flush()
        self.on_playback_finished(playback_position=0, interrupted=False)
        self.flushed.set()

    def clear_buffer(self):
        pass


class Room:
    """A processor with a silent caller."""

    def __init__(self):
        self.canceller, self.now_s = StillroomProcessor(), 100.0

    def listen(self, seconds):
        """Returns for how many seconds the reference played meanwhile."""
        before = self.canceller.call.statistics().far_speech_frames
        for _ in range(round(seconds * RATE / FRAME)):
            self.now_s += FRAME / RATE
            self.canceller._process(rtc.AudioFrame.create(RATE, 1, FRAME))
        return (self.canceller.call.statistics().far_speech_frames - before) / 100

    def say(self, seconds):
        tap = StillroomTap(self.canceller, Sink())
        asyncio.run(tap.capture_frame(noise(seconds)))
        return tap


@pytest.fixture
def room(monkeypatch):
    room = Room()
    monkeypatch.setattr(_live_call, "monotonic", lambda: room.now_s)
    return room


def about(seconds):
    return pytest.approx(seconds + 0.1, abs=0.05)  # far_speech holds for 100 ms.


def test_a_greeting_in_on_enter_is_tapped_once(room):
    async def greeting():
        yield noise(1)

    class Greeter(Agent):
        async def on_enter(self):
            self.session.say("", audio=greeting())

    async def converse():
        session, sink = AgentSession(vad=None, turn_handling={"turn_detection": "manual"}), Sink()
        StillroomTap.install(room.canceller, session)
        assert session.output.audio is None  # Or RoomIO would publish nothing.
        session.output.audio = sink  # As RoomIO does, within the start.
        await session.start(Greeter(instructions=""))
        await asyncio.wait_for(sink.flushed.wait(), 30)
        await session.say("", audio=greeting())
        await session.aclose()

    asyncio.run(converse())
    assert room.listen(5) == about(2)


@pytest.mark.parametrize("rate_hz", [RATE, 48000])
def test_pre_connect_audio_passes_and_leaves_the_reference_alone(room, rate_hz):
    async def upload(frames):
        stream = _ParticipantAudioInputStream(
            rtc.Room(),
            sample_rate=RATE,
            num_channels=1,
            noise_cancellation=room.canceller,
            auto_gain_control=False,
            pre_connect_audio_handler=None,
        )
        return list(stream._apply_audio_processor(frames))

    room.listen(0.2)
    call, frames = room.canceller.call, [noise(0.1, rate_hz)] * 30
    room.say(2)
    assert [bytes(out.data) for out in asyncio.run(upload(frames))] == [bytes(frames[0].data)] * 30
    assert room.canceller.call is call
    assert room.listen(3) == about(2)


@pytest.mark.parametrize(("pause_at_s", "played_s"), [(0.8, 1), (0.5, 0.56)])
def test_a_pause_cuts_only_what_the_source_does_not_have_yet(room, pause_at_s, played_s):
    room.listen(0.2)
    tap = room.say(1)
    before_s = room.listen(pause_at_s)
    tap.pause()
    assert before_s + room.listen(1) == about(played_s)
    tap.resume()
    assert room.listen(1) == (0 if played_s == 1 else about(0.24))


def test_only_a_new_participant_gets_a_new_filter(room):
    def link(identity):
        room.canceller._on_stream_info_updated(
            room_name="room", participant_identity=identity, publication_sid="track"
        )
        room.listen(0.5)
        return room.canceller.call

    first = link("ann")
    assert link("") is link("ann") is first
    assert link("ben") is not first
    room.say(1)
    assert room.listen(2) == about(1)
