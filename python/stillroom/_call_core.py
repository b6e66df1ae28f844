"""A call's side of the protocol. No I/O. It never fails once open: it looks for another server."""

import logging
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import monotonic

import numpy as np

from stillroom import _convert
from stillroom._call_clock import QUEUE_S, REACH_S, CallClock
from stillroom._config import CallConfig, RoomConfig
from stillroom._errors import ClosedError, ServerError, StillroomError, UnavailableError
from stillroom._ledger import Ledger, Request
from stillroom._operations import Operation
from stillroom._pcm import Floats
from stillroom._play_queue import PlayQueue
from stillroom._reports import RoomInfo, Statistics
from stillroom._room_core import Phase, RoomCore
from stillroom._status import describe
from stillroom.v1 import room_service_pb2 as pb

_LOG = logging.getLogger("stillroom")
_BACKLOG_S = 2  # A server that is further behind is sent no more until it has caught up.
_AHEAD_S = REACH_S + 2  # The server must have this much of the queue, to search it for an echo.
_BURST_PACE = 25  # It gets the rest this many times faster than time passes.
_REFUSED_S = 1  # For this long after it has had no memory for that, it gets only what is due.
_LARGEST_SAMPLE = 1000  # A room zeroes any beyond it, and NaN.


class CallCore(RoomCore):
    kept_open = True

    def __init__(self, config: RoomConfig, call: CallConfig, deadline_s: float, name: str) -> None:
        super().__init__(config, {"name": name})
        # Positions are worked out here, and sent as times on the call's own clock.
        _convert.fill(
            self._open.call, CallConfig(play_rate_hz=call.play_rate_hz, shared_clock=True), "call"
        )
        self._deadline_s, self._shared_clock = deadline_s, call.shared_clock
        self._name = f"call {name!r}" if name else "a call"
        self.cancelling = True
        self.hung_up = False  # It is closed, and only lets a capture finish.
        self._trouble = ""
        self._quiet = True
        self._heard = b""  # The newest output.
        self._server_now = 0  # Its clock, once it has taken all that is in the ledger.
        self._before = 0  # Our clock, before the audio that is about to be sent.
        self._base = 0  # The offset when it opened, by which its clock is ahead of ours.
        self._cleared = False  # It has yet to hear of a `clear`.
        self._plays: deque[tuple[Request, int, int]] = deque()  # Unanswered, with their stretches.
        self._sparing_until = 0  # On our clock.
        self._stale = 0  # Samples of its coming output that belong to no recent packet.

    def _opened(self, opened: pb.RoomOpened, address: str) -> None:
        if not opened.HasField("call"):
            self.end(ServerError(f"the server at {address} has no calls; use a later release"))
            return
        first = self.info is None
        super()._opened(opened, address)
        if first:
            self._start(_convert.read(opened), opened.call.play_rate_hz)

    def _start(self, info: RoomInfo, play_rate_hz: int) -> None:
        call = CallConfig(play_rate_hz=play_rate_hz, shared_clock=self._shared_clock)
        self.room = replace(info, call=call)
        self.clock = CallClock(info.config.sample_rate_hz, play_rate_hz, self._shared_clock)
        self._play_rate_hz = play_rate_hz
        self._queue = PlayQueue(info.config.loudspeakers)
        self._delayed = np.zeros((info.latency_samples, info.output_channels), np.float32)

    def play(self, far: Floats, position: int | None) -> None:
        self._queue.write(self.clock.play(len(far), position), far)

    def clear(self) -> None:
        self.clock.clear()
        self._queue.cut(self.clock.play_now)
        self._cleared = True

    def capture(self, mic: Floats, position: int | None) -> Operation[Floats]:
        self._check_open()
        config, before = self.room.config, self.clock.now
        late = self.clock.capture(len(mic), position)
        heard, start = mic[late:], self.clock.now - len(mic) + late
        out = np.zeros((len(mic), self.room.output_channels), np.float32)
        out[late:] = self._bypass(heard)
        self._before = before
        if not len(heard) and start > before:
            self._send(heard, start)
        for part in self.encoding.chunks(len(heard), config.microphones, config.sample_rate_hz):
            cancelled = yield from self._cancel(heard[part], start + part.start, out[late:][part])
            self._check_open()
            if cancelled != self.cancelling and not self.hung_up:
                self.cancelling = cancelled
                yield self._notice()
        self._queue.release(self.clock.play_now - REACH_S * self._play_rate_hz)
        return out

    def statistics(self) -> Operation[Statistics]:
        if self._reachable():
            request = self.ledger.add(Request(pb.StreamRoomRequest(get_statistics={})))
            if (yield from self._answer(request)) and request.answer:
                report: Statistics = _convert.read(request.answer.statistics)
                return report
        self._check_open()
        raise UnavailableError(self._cause())

    def _check_open(self) -> None:
        if self.error:
            raise ClosedError("the call or its Rooms have been closed")

    def _cause(self) -> str:
        """A call that is between servers is not waiting for the one that it last had."""
        return describe(self.setbacks.values()) or self._trouble

    def _bypass(self, mic: Floats) -> Floats:
        """The microphones, as late as the output. With beams, each output gets the first."""
        if self.room.beam_count:
            mic = np.repeat(mic[:, :1], self.room.output_channels, axis=1)
        line = np.concatenate([self._delayed, np.where(np.abs(mic) <= _LARGEST_SAMPLE, mic, 0)])
        self._delayed = line[len(mic) :].copy()
        return line[: len(mic)]

    def _reachable(self) -> bool:
        backlog = _BACKLOG_S * self.room.config.sample_rate_hz
        here = self.phase is Phase.OPEN or (self.moving and self.phase is not Phase.DONE)
        return here and self.ledger.unanswered_samples <= backlog

    def _send(self, mic: Floats, start: int) -> Request | None:
        before, self._before = self._before, start + len(mic)
        if not self._reachable():
            self._stale = self.room.latency_samples
            return None
        self._quiet = False
        if self._server_now < before:  # It is new, or has missed some.
            self.ledger.add(self._audio(b"", before))
        if self._cleared:
            self.ledger.add(Request(pb.StreamRoomRequest(clear={})))
            self._cleared = False
        self._send_plays(before, start + len(mic), len(mic))
        self._server_now = start + len(mic)
        return self.ledger.add(self._audio(mic.tobytes(), start, len(mic)))

    def _audio(self, data: bytes, start: int, samples: int = 0) -> Request:
        audio = pb.InputAudio(microphone_data=data, sample_position=max(start + self._base, 0))
        return Request(pb.StreamRoomRequest(audio=audio), outputs=samples)

    def _send_plays(self, before: int, end: int, samples: int) -> None:
        """Sends what the server needs of the queue while the clock goes from `before` to `end`."""
        clock, rate_hz = self.clock, self._play_rate_hz
        while self._plays and self._plays[0][0].answer:
            request, first, last = self._plays.popleft()
            if request.answer and request.answer.queue.refusal:
                self._queue.resend(max(first, clock.play_time_at(before + clock.offset)), last)
                self._sparing_until = end + _REFUSED_S * self.room.config.sample_rate_hz
        needed_to, more = clock.play_time_at(end + clock.offset), 0
        if end < self._sparing_until:
            needed_to += rate_hz * _REFUSED_S // 4
        else:
            needed_to += _AHEAD_S * rate_hz
            more = _BURST_PACE * clock.play_time_at(samples)
        limit = clock.play_time_at(before + clock.offset) + QUEUE_S * rate_hz
        for time, data in self._queue.due(needed_to, more, limit):
            play = pb.PlayAudio(data=data, sample_position=time)
            request = self.ledger.add(Request(pb.StreamRoomRequest(play=play)))
            length = len(data) // (4 * self.room.config.loudspeakers)
            self._plays.append((request, time, time + length))

    def _cancel(self, mic: Floats, start: int, out: Floats) -> Operation[bool]:
        # A server that has missed one deadline is not waited for again until it has caught up.
        behind = not self.cancelling and self.ledger.unanswered_samples > 0
        if (request := self._send(mic, start)) is None:
            return False
        stale = min(self._stale, len(mic))
        self._stale -= stale
        if behind or not (yield from self._answer(request)):
            return False
        if len(self._heard) != out.nbytes:
            self._trouble = f"the server at {self.address} answered with the wrong length"
            return False
        out[stale:] = np.frombuffer(self._heard, "<f4").reshape(out.shape)[stale:]
        return True

    def _answer(self, request: Request) -> Operation[bool]:
        ledger, limit_s = self.ledger, monotonic() + self._deadline_s
        while not request.answered and self.ledger is ledger and not self.error:
            if (left_s := limit_s - monotonic()) <= 0:
                self._trouble = f"{self.address} has not answered within {self._deadline_s:g} s"
                break
            yield left_s
        return bool(request.answered)

    def _notice(self) -> Callable[[], object]:
        if self.cancelling:
            return partial(_LOG.info, "%s has its echo cancelled again", self._name)
        text = "%s passes its microphones uncancelled until a server answers: %s"
        return partial(_LOG.warning, text, self._name, self._cause())

    def keep_open(self) -> None:
        if self._quiet and self.phase is Phase.OPEN and not self.ledger.unanswered:
            self.ledger.add(Request(pb.StreamRoomRequest(audio={})))
        self._quiet = True

    def _hear(self, audio: pb.OutputAudio) -> None:
        self._heard = audio.data or self._heard
        if audio.data:
            self.clock.offset = self._base + audio.reference_offset_samples
        self.ledger.hear(len(audio.data) // self._sample_bytes())

    def _reopening_level(self) -> int:
        return logging.WARNING if self.cancelling else logging.INFO  # An outage is told of once.

    def _restart(self, reason: str) -> None:
        self.ledger = Ledger()  # What it held has had the microphones for its output, or soon will.
        super()._restart(reason)
        self._trouble, self._server_now, self._stale = reason, 0, self.room.latency_samples
        self._base, self._cleared = self.clock.offset, False
        self._plays.clear()
        self._queue.resend(0, self.clock.play_end)

    def end(self, error: StillroomError | None) -> None:
        started = self.info is not None and self.phase is not Phase.DONE
        if not started or self.abandoned or error is None or isinstance(error, ClosedError):
            super().end(error)
        else:
            self._restart(str(error))
            self.phase, self.lost_at_s = Phase.PARKED, None
