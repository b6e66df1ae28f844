"""What the plug-ins share: a call that follows their formats, and never stops a conversation."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from time import monotonic

from stillroom._call import AsyncCall, Call, CallServer
from stillroom._config import RoomConfig
from stillroom._errors import (
    AuthenticationError,
    ClosedError,
    InvalidArgumentError,
    QueueFullError,
    StillroomError,
)
from stillroom._live_timeline import Format, LiveTimeline

_LOG = logging.getLogger("stillroom")
_RETRY_S = 1


class LiveCall:
    def __init__(
        self,
        server: CallServer,
        config: RoomConfig | None,
        deadline_s: float,
        mic: Format,
        far: Format,
    ) -> None:
        self._server, self._config, self._deadline_s = server, config or RoomConfig(), deadline_s
        if self._config.beams and self._config.beams.design:
            raise InvalidArgumentError("config.beams: a plug-in keeps its channels; use a Call")
        # It never opens. So what the client itself can find wrong raises here, as it does embedded.
        AsyncCall(server, self._config, deadline_s=deadline_s).close()
        self.timeline = LiveTimeline(mic, far)
        self._opening: Future[Call] | None = None
        self._unwanted = threading.Event()

    @property
    def call(self) -> Call | None:
        return self._opening.result() if self._opening and self._opening.done() else None

    def open(self, mic: Format | None = None, far: Format | None = None) -> None:
        """Does nothing if it is open for these formats. A server is dialled in the background."""
        mic, far = mic or self.timeline.mic, far or self.timeline.far
        if self._opening and (mic, far) == (self.timeline.mic, self.timeline.far):
            return
        self.close()
        self.timeline.set_formats(mic, far)
        config = replace(
            self._config,
            sample_rate_hz=mic.rate_hz,
            microphones=mic.channels,
            loudspeakers=far.channels,
        )

        def new_call() -> Call:
            return Call(
                self._server,
                config,
                play_rate_hz=far.rate_hz,
                shared_clock=True,
                deadline_s=self._deadline_s,
            )

        opening, self._unwanted = Future[Call](), threading.Event()
        if self._server is None:
            opening.set_result(new_call())
        else:
            arguments = (new_call, opening, self._unwanted)
            threading.Thread(target=_dial, args=arguments, name="stillroom", daemon=True).start()
        self._opening = opening

    def close(self) -> None:
        self._unwanted.set()
        if self._opening:
            self._opening.add_done_callback(lambda opened: opened.result().close())
        self._opening = None

    def expect(self, far: Format) -> None:
        if self._opening:
            self.open(far=far)
        self.timeline.set_formats(self.timeline.mic, far)

    def play(self, pcm: bytes, far: Format, track: str | None = None) -> None:
        self.expect(far)
        self.timeline.play(pcm, monotonic(), track)

    def left_s(self) -> float:
        """How long the unnamed track has still to play."""
        return self.timeline.left_s(monotonic())

    def cut(self, after_s: float, track: str | None = None) -> bytes:
        """Playback stops so soon. Returns what will not be played."""
        return self.timeline.cut(monotonic() + after_s, track)

    def hear(self, pcm: bytes, mic: Format, missing: int = 0) -> Callable[[], bytes]:
        """Takes a packet now. What it returns gives the output, and may run on another thread."""
        self.open(mic=mic)
        position = self.timeline.hear(len(pcm) // mic.stride, monotonic(), missing)
        call, due, far = self.call, self.timeline.due(), self.timeline.far

        def run(call: Call) -> bytes:
            for start, audio in due:
                try:
                    call.play(audio, start)
                except QueueFullError:  # Its clock stands where a long mute began.
                    call.capture(b"", start * mic.rate_hz // far.rate_hz)
                    call.play(audio, start)
            return call.capture(pcm, position)

        def cancel() -> bytes:
            try:
                return pcm if call is None else run(call)
            except ClosedError:
                if call is self.call:
                    raise
                return pcm  # A new format, or the end, has closed the call since the packet came.

        return cancel


def _dial(new_call: Callable[[], Call], opening: Future[Call], unwanted: threading.Event) -> None:
    told = False
    while not unwanted.is_set():
        try:
            opening.set_result(new_call())
            return
        except (InvalidArgumentError, AuthenticationError, ClosedError) as error:
            _LOG.error("no echo is cancelled, and the call will not be tried again: %s", error)
            return
        except StillroomError as error:
            if not told:
                _LOG.warning("the microphones pass uncancelled until a call opens: %s", error)
            told = True
            unwanted.wait(_RETRY_S)
