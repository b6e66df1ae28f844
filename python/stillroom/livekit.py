"""Echo cancellation for LiveKit Agents: a frame processor, and a tap on the agent's audio.

canceller = StillroomProcessor()
StillroomTap.install(canceller, session)
options = RoomOptions(audio_input=AudioInputOptions(noise_cancellation=canceller))
await session.start(agent, room=room, room_options=options)
"""

import inspect
import logging

from livekit import rtc
from livekit.agents import AgentSession
from livekit.agents.voice import io

from stillroom._call import Call, CallServer
from stillroom._config import RoomConfig
from stillroom._errors import InvalidArgumentError
from stillroom._live_call import LiveCall
from stillroom._live_timeline import Format

__all__ = ["StillroomProcessor", "StillroomTap"]

_LOG = logging.getLogger("stillroom")
_ROOM_FORMAT = Format(24000, 1)  # RoomIO's default, both ways.
_CUT_AFTER_S = 0.06  # A pause takes up to a frame of 50 ms to act.
_DROPPED_BY_PAUSE_S = 0.2  # RoomIO resumes after what its source had queued.
_FRAMES_BEFORE_TAP = 500


def _is_pre_connect_audio() -> bool:
    """Whether the frame in hand is one that the client recorded while it was still connecting.

    RoomIO gives those to the processor itself, seconds of them at once, in among the live frames
    that rtc.AudioStream gives it. Nothing on a frame tells the two apart, so the caller must.
    """
    frame = inspect.currentframe()
    while frame:
        module = frame.f_globals.get("__name__", "")
        if module.startswith(("livekit.rtc.", "livekit.agents.voice.room_io.")):
            return bool(module.startswith("livekit.agents."))
        frame = frame.f_back
    return False


class StillroomProcessor(rtc.FrameProcessor[rtc.AudioFrame]):
    """Give it as `noise_cancellation`. The rates and channels come from the frames.

    With `server` None the engine runs in this process. LiveKit calls a processor from its event
    loop, which a server therefore holds up for a round trip, and once for `deadline_s` if it fails.
    """

    def __init__(
        self,
        server: CallServer = None,
        config: RoomConfig | None = None,
        *,
        deadline_s: float = 0.1,
    ) -> None:
        self._live = LiveCall(server, config, deadline_s, _ROOM_FORMAT, _ROOM_FORMAT)
        self._live.open()
        self._enabled, self._tapped, self._frames = True, False, 0
        self._participant = ""

    @property
    def call(self) -> Call | None:
        """For its statistics. None while it is not open."""
        return self._live.call

    @property
    def enabled(self) -> bool:
        return self._enabled

    @enabled.setter
    def enabled(self, value: bool) -> None:
        self._enabled = value

    def _on_stream_info_updated(self, *, participant_identity: str, **_: object) -> None:
        if self._participant and participant_identity not in ("", self._participant):
            self._live.close()  # Another participant has another room and another delay.
            self._live.open()
        self._participant = participant_identity or self._participant

    def _process(self, frame: rtc.AudioFrame) -> rtc.AudioFrame:
        if _is_pre_connect_audio():
            return frame  # It is older than anything that the agent has said.
        self._frames += 1
        if self._frames == _FRAMES_BEFORE_TAP and not self._tapped:
            _LOG.warning("no echo is cancelled: call StillroomTap.install(canceller, session)")
        clean = self._live.hear(bytes(frame.data), Format(frame.sample_rate, frame.num_channels))()
        return rtc.AudioFrame(
            clean, frame.sample_rate, frame.num_channels, frame.samples_per_channel
        )

    def _close(self) -> None:
        self._live.close()


class StillroomTap(io.AudioOutput):
    """Passes the agent's audio on to `output`, and follows its interruptions and pauses."""

    @classmethod
    def install(cls, canceller: StillroomProcessor, session: AgentSession) -> None:
        """Taps whatever output the session has whenever it is about to speak.

        Call it before `session.start`, so that a greeting in `Agent.on_enter` is tapped too. An
        output that was set by then would take the place of RoomIO's, so none is set yet.
        """

        def tap(_event: object) -> None:
            link = output = session.output.audio
            while link and not (isinstance(link, StillroomTap) and link._live is canceller._live):
                link = link.next_in_chain
            if output and not link:
                session.output.audio = cls(canceller, output)

        canceller._tapped = True
        session.on("speech_created", tap)

    def __init__(self, canceller: StillroomProcessor, output: io.AudioOutput | None) -> None:
        if output is None:
            raise InvalidArgumentError("output: the session has none yet; use StillroomTap.install")
        super().__init__(
            label="Stillroom",
            capabilities=io.AudioOutputCapabilities(pause=True),
            next_in_chain=output,
            sample_rate=output.sample_rate,
        )
        self._output: io.AudioOutput = self.next_in_chain
        self._live, canceller._tapped = canceller._live, True
        self._paused: bytearray | None = None  # What will be played on resuming.

    async def capture_frame(self, frame: rtc.AudioFrame) -> None:
        await super().capture_frame(frame)
        await self._output.capture_frame(frame)  # It may wait for a subscriber.
        if self._paused is None:
            self._live.play(bytes(frame.data), Format(frame.sample_rate, frame.num_channels))
        else:
            self._live.expect(Format(frame.sample_rate, frame.num_channels))
            self._live.cut(_CUT_AFTER_S)  # If the source was still playing out, this ends it.
            self._paused += bytes(frame.data)

    def flush(self) -> None:
        super().flush()
        self._output.flush()

    def clear_buffer(self) -> None:
        self._output.clear_buffer()
        self._live.cut(_CUT_AFTER_S)
        if self._paused:
            self._paused.clear()

    def pause(self) -> None:
        super().pause()
        if self._paused is not None:
            return
        self._paused = bytearray()
        # RoomIO notices a pause only at its next frame. A source that has them all plays on.
        if self._live.left_s() > _DROPPED_BY_PAUSE_S + _CUT_AFTER_S:
            far = self._live.timeline.far
            dropped = round(_DROPPED_BY_PAUSE_S * far.rate_hz) * far.stride
            self._paused += self._live.cut(_CUT_AFTER_S)[dropped:]

    def resume(self) -> None:
        super().resume()
        if self._paused:
            self._live.play(bytes(self._paused), self._live.timeline.far)
        self._paused = None
