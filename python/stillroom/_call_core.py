"""A call's side of the protocol. No I/O. It never fails once open: it looks for another server."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import monotonic

import numpy as np

from stillroom import _convert
from stillroom._call_clock import QUEUE_S, CallClock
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
_LONGEST_ECHO_S = 4  # Of what was played during a gap, a room needs no more than the end.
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
        self._queue = PlayQueue(info.config.loudspeakers)
        self._delayed = np.zeros((info.latency_samples, info.output_channels), np.float32)

    def play(self, far: Floats, position: int | None) -> None:
        start = self.clock.play(len(far), position)
        late = max(self.clock.play_now - start, 0)
        self._queue.write(start + late, far[late:])

    def clear(self) -> None:
        self.clock.clear()
        self._queue.cut(self.clock.play_now)

    def capture(self, mic: Floats, position: int | None) -> Operation[Floats]:
        self._check_open()
        config, before = self.room.config, self.clock.now
        late = self.clock.capture(len(mic), position)
        heard, start = mic[late:], self.clock.now - len(mic) + late
        out = np.zeros((len(mic), self.room.output_channels), np.float32)
        out[late:] = self._bypass(heard)
        if not len(heard) and start > before:
            self._send(heard, start)
        for part in self.encoding.chunks(len(heard), config.microphones, config.sample_rate_hz):
            cancelled = yield from self._cancel(heard[part], start + part.start, out[late:][part])
            self._check_open()
            if cancelled != self.cancelling and not self.hung_up:
                self.cancelling = cancelled
                yield self._notice()
        self._queue.release(self.clock.play_now)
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
        if not self._reachable():
            self._stale = self.room.latency_samples
            return None
        self._quiet = False
        rate_hz = self.room.config.sample_rate_hz
        echo_from = max(self._server_now, start - _LONGEST_ECHO_S * rate_hz)
        due = list(self._queue.due(*map(self.clock.play_time_at, (echo_from, start + len(mic)))))
        if due and start - self._server_now > (QUEUE_S - 1) * rate_hz:  # Out of its queue's reach.
            self.ledger.add(Request(pb.StreamRoomRequest(audio={"sample_position": echo_from})))
        for time, data in due:
            play = pb.PlayAudio(data=data, sample_position=time)
            self.ledger.add(Request(pb.StreamRoomRequest(play=play)))
        self._server_now = start + len(mic)
        audio = pb.InputAudio(microphone_data=mic.tobytes(), sample_position=start)
        return self.ledger.add(Request(pb.StreamRoomRequest(audio=audio), outputs=len(mic)))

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
        self.ledger.hear(len(audio.data) // self._sample_bytes())

    def _reopening_level(self) -> int:
        return logging.WARNING if self.cancelling else logging.INFO  # An outage is told of once.

    def _restart(self, reason: str) -> None:
        self.ledger = Ledger()  # What it held has had the microphones for its output, or soon will.
        super()._restart(reason)
        self._trouble, self._server_now, self._stale = reason, 0, self.room.latency_samples
        self._queue.resend()

    def end(self, error: StillroomError | None) -> None:
        started = self.info is not None and self.phase is not Phase.DONE
        if not started or self.abandoned or error is None or isinstance(error, ClosedError):
            super().end(error)
        else:
            self._restart(str(error))
            self.phase, self.lost_at_s = Phase.PARKED, None
