"""One room's side of the protocol, across any number of streams. No I/O, and no clock."""

import logging
from collections import deque
from collections.abc import Callable, Iterator
from enum import Enum, auto
from functools import partial
from typing import Literal

from grpc import StatusCode

from stillroom import _convert
from stillroom._audio import Encoding
from stillroom._config import RoomConfig
from stillroom._errors import ServerError, StillroomError
from stillroom._ledger import Ledger
from stillroom._reports import Resumption, RoomInfo, Statistics
from stillroom._room_options import RoomOptions
from stillroom._snapshot_parts import SnapshotParts
from stillroom._status import Status, error_of
from stillroom.v1 import room_service_pb2 as pb

_LOG = logging.getLogger("stillroom")


class Phase(Enum):
    WAITING = auto()  # To send `open`.
    OPENING = auto()
    OPEN = auto()
    PARKED = auto()  # Until the next stream.
    DONE = auto()


def _open_request(config: RoomConfig | None, options: RoomOptions) -> pb.OpenRoom:
    request = pb.OpenRoom(statistics_interval_ms=options.get("statistics_interval_ms", 0))
    if config is not None or not options.get("snapshot"):
        _convert.fill(request.config, config, "config")
    if decorrelation := options.get("decorrelation"):
        _convert.fill(request.decorrelation, decorrelation, "decorrelation")
    return request


class RoomCore:
    kept_open = False  # Whether it must hear of `keep_open`, even while its owner does nothing.

    def __init__(self, config: RoomConfig | None, options: RoomOptions) -> None:
        self._options = options
        self._open = _open_request(config, options)
        self.encoding = Encoding(options.get("dtype", "float32"))
        self._open.sample_format = (
            pb.SAMPLE_FORMAT_FLOAT32 if self.encoding.dtype.kind == "f" else pb.SAMPLE_FORMAT_INT16
        )
        self._snapshot = SnapshotParts()
        self._snapshot.hold(options.get("snapshot") or b"")
        self._opening: Iterator[pb.StreamRoomRequest] = iter(())  # What is still to be sent of it.
        self.ledger = Ledger()
        self.phase = Phase.WAITING
        self.info: RoomInfo | None = None
        self.address = ""
        self.position = 0  # Of the next input sample.
        self.output: list[bytes] = []
        self.callbacks: deque[Callable[[], object]] = deque()
        self.closing = self.close_sent = self.abandoned = False
        self.final_statistics: Statistics | None = None
        self.error: StillroomError | None = None
        self.moves = self.reopenings = 0
        self.setbacks: dict[str, Status] = {}  # The newest from each address, since it was open.
        self.lost_at_s: float | None = None  # Since when it has got nowhere.
        self._notice_given = False
        self._resuming: tuple[Literal["moved", "reopened"], str] | None = None
        # A snapshot from the user holds audio that the ledger never saw, up to this position.
        self._inherited_until: int | None = None

    @property
    def owed(self) -> bool:
        """Whether the next step is the server's."""
        if self.phase is Phase.OPEN:
            return self.ledger.owed > 0 or self.close_sent
        return self.phase in (Phase.WAITING, Phase.OPENING)

    def keep_open(self) -> None:
        pass

    def open_request(self) -> pb.StreamRoomRequest:
        self.phase, self.close_sent = Phase.OPENING, False
        self._opening = self._snapshot.requests(self._open)
        return next(self._opening)

    def next_request(self) -> pb.StreamRoomRequest | None:
        if self.phase is Phase.OPENING:
            return next(self._opening, None)
        return self.ledger.send() if self.phase is Phase.OPEN and not self.close_sent else None

    def take_close(self) -> bool:
        """True once on each stream, when all else is sent."""
        due = self.closing and not self.close_sent and (self.abandoned or not self.ledger.unsent)
        self.close_sent |= due
        return due

    def receive(self, response: pb.StreamRoomResponse, address: str) -> None:
        kind = response.WhichOneof("response")
        if kind == "opened" and self.phase is Phase.OPENING:
            self._opened(response.opened, address)
        elif self.phase is not Phase.OPEN or kind is None:
            return
        elif kind == "move":
            self._move(response.move)
        elif kind == "snapshot_part":
            self._snapshot.receive(response.snapshot_part.data)
        elif kind == "periodic_statistics":
            if callback := self._options.get("on_statistics"):
                report = _convert.read(response.periodic_statistics)
                self.callbacks.append(partial(callback, report))
        else:
            self.lost_at_s = None
            if kind == "snapshot":
                response.snapshot.data = b"".join(self._snapshot.finish(response.snapshot.data))
            if self.ledger.owed:
                self.ledger.answer(response)
            elif self.close_sent and kind == "statistics":
                self.final_statistics = _convert.read(response.statistics)
            elif not (self.close_sent and kind == "audio"):
                raise ServerError(f"the server sent {kind} unasked")
            if kind == "audio":
                self._hear(response.audio)
                if response.audio.notice and not self._notice_given:
                    self._notice_given, name = True, self._options.get("name", "")
                    room = f"room {name!r}" if name else "a room"
                    _LOG.warning("in %s, %s", room, repr(response.audio.notice)[1:-1])

    def _opened(self, opened: pb.RoomOpened, address: str) -> None:
        if self.info is None and self._snapshot:
            self.position = self._inherited_until = opened.next_sample_position
        self.info, self.address, self.phase = _convert.read(opened), address, Phase.OPEN
        self._open.config.CopyFrom(opened.config)
        self._snapshot.hold(b"")
        self._opening = iter(())
        self.setbacks.clear()
        if not self.ledger.unanswered and not self.closing:
            self.lost_at_s = None
        if self._resuming is None:
            return
        (kind, reason), self._resuming = self._resuming, None
        name = self._options.get("name", "")
        room = f"room {name!r}" if name else "a room"
        if kind == "moved":
            self.moves += 1
            _LOG.info("%s moved to %s: %s", room, address, reason)
        else:
            self.reopenings += 1
            text = "%s reopened on %s and must learn its echo anew: %s"
            _LOG.log(self._reopening_level(), text, room, address, reason)
        if callback := self._options.get("on_resume"):
            event = Resumption(kind=kind, address=address, reason=reason)
            self.callbacks.append(partial(callback, event))

    def _reopening_level(self) -> int:
        return logging.WARNING

    def _sample_bytes(self) -> int:
        assert self.info
        return self.info.output_channels * self.encoding.dtype.itemsize

    def _hear(self, audio: pb.OutputAudio) -> None:
        data = audio.data
        samples, stray = divmod(len(data), self._sample_bytes())
        if stray:
            raise ServerError("the server sent part of a sample")
        if samples:
            self.output.append(data)
            if self._inherited_until is not None:
                self.ledger.heard = audio.sample_position - self._inherited_until
                self._inherited_until = None
        self.ledger.hear(samples)

    def _move(self, move: pb.Move) -> None:
        self.phase = Phase.PARKED
        if move.snapshot.data:
            self.ledger.move(move.requests_taken)
            self._snapshot.hold_received(move.snapshot.data)
            self._resuming = ("moved", f"{self.address} is shutting down")
        else:
            self._restart(f"{self.address} is shutting down, and gave no snapshot")

    def _restart(self, reason: str) -> None:
        if self.ledger.heard < 0:  # Inherited audio cannot be sent again: keep the count whole.
            self.output.append(bytes(-self.ledger.heard * self._sample_bytes()))
        self._inherited_until = None
        self.ledger.restart()
        self._snapshot.hold(b"")
        self._resuming = ("reopened", reason)

    def interrupt(self, status: Status, now_s: float, patience_s: float) -> None:
        """Gets an opened room ready to open again, or fails it if it has tried for too long."""
        if self.lost_at_s is None:
            self.lost_at_s = now_s
        tried_s = now_s - self.lost_at_s
        # A server that is full may soon have space, but one that takes no parts says the same of a
        # snapshot that will never fit.
        too_large = status.full and tried_s > patience_s / 2
        if tried_s >= patience_s:
            self.end(error_of(self.setbacks.values()))
            return
        if self.phase is Phase.OPEN:
            self._restart(str(status))
        elif self.moving and (too_large or status.code is StatusCode.INVALID_ARGUMENT):
            self._restart(f"its snapshot was refused: {status}")
        self.phase = Phase.PARKED

    @property
    def moving(self) -> bool:
        return self._resuming is not None and self._resuming[0] == "moved"

    def end(self, error: StillroomError | None) -> None:
        if self.phase is not Phase.DONE:
            self.phase, self.error, self.ledger = Phase.DONE, self.error or error, Ledger()
