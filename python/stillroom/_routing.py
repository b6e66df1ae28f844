"""A stream and a room's seat on it, as a Session keeps them. No I/O."""

from collections import deque
from dataclasses import dataclass, field
from weakref import WeakSet

from stillroom._room_core import Phase, RoomCore
from stillroom._status import Status
from stillroom.v1 import room_service_pb2 as pb

# With one more chunk, a message stays under 1 MiB and the server's limit on nested messages.
_BATCH_BYTES = 256 << 10
_BATCH_REQUESTS = 256
# The pause after every address has turned a room away doubles from the first to the last.
_FIRST_PAUSE_S, _LAST_PAUSE_S = 0.05, 1.0


@dataclass(eq=False)
class Seat:
    """A room, and how its search for a server stands."""

    room_id: int
    room: RoomCore
    stream: "Stream | None" = None
    open_there: bool = False
    tried: set[str] = field(default_factory=set)  # The addresses that turned it away this round.
    rounds: int = 0
    retry_at_s: float = 0

    def end_round(self, now_s: float) -> None:
        self.tried.clear()
        self.retry_at_s = now_s + min(_FIRST_PAUSE_S * 2 ** min(self.rounds, 16), _LAST_PAUSE_S)
        self.rounds += 1


class Stream:
    """One RPC on a connection of its own, and the rooms aboard it."""

    def __init__(self, address: str, many: bool) -> None:
        self.address, self.many = address, many
        self.seats: dict[int, Seat] = {}
        self._turns: deque[Seat] = deque()
        # Rooms that it turned away. Behind a proxy, only a new stream can find them another server.
        self.turned_away: WeakSet[Seat] = WeakSet()
        self.takes_rooms = True
        self.served = False  # Some room has opened here.
        self.give_up: Status | None = None  # Asks the driver to cancel it.
        self.silent_s, self.was_owed = 0.0, False

    def add(self, seat: Seat) -> None:
        seat.stream, seat.open_there, seat.room.phase = self, False, Phase.WAITING
        self.seats[seat.room_id] = seat
        self._turns.append(seat)

    def remove(self, seat: Seat) -> None:
        seat.stream = None
        del self.seats[seat.room_id]
        self._turns.remove(seat)

    def outgoing(self) -> list[pb.RoomRequest]:
        """The next message's requests, of which a stream of one room gets one at a time.

        The rooms take turns, so that one's backlog or snapshot does not hold up the others.
        """
        batch: list[pb.RoomRequest] = []
        size = passed = 0
        most = _BATCH_REQUESTS if self.many else 1
        while passed < len(self._turns) and size < _BATCH_BYTES and len(batch) < most:
            room_id, room, passed = self._turns[0].room_id, self._turns[0].room, passed + 1
            if room.phase is Phase.WAITING:
                # With a whole snapshot, `open` may need all of a message's limit.
                return batch or [pb.RoomRequest(room_id=room_id, request=room.open_request())]
            self._turns.rotate(-1)
            if room.phase is Phase.OPEN and room.take_close():
                batch.append(pb.RoomRequest(room_id=room_id, close=pb.CloseRoom()))
            elif (request := room.next_request()) is not None:
                batch.append(pb.RoomRequest(room_id=room_id, request=request))
                size, passed = size + request.ByteSize(), 0
        return batch
