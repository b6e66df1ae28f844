"""Finds each room a stream, and decides what becomes of it when that ends. No I/O.

Rooms share a stream for as long as its server takes them all. A room that is told to move, or is
turned away, goes at once to another stream, and the others stay where they are.

The driver calls `route` while the session is `unsettled`, and runs each stream that this returns:
`Stream.outgoing` and `receive` in any order, then `end`. It calls `tick` often.
"""

from itertools import count

from grpc import StatusCode

from stillroom._errors import ClosedError, ServerError, StillroomError
from stillroom._room_core import Phase, RoomCore
from stillroom._routing import Seat, Stream
from stillroom._server import Server
from stillroom._status import Status, error_of
from stillroom.v1 import room_service_pb2 as pb

_CODES = {code.value[0]: code for code in StatusCode}
# A longer time between ticks may be this process's own stall, and is not held against the server.
_LONGEST_TICK_S = 1.0


class Session:
    def __init__(self, server: Server, addresses: list[str], many: bool) -> None:
        self._server, self._many = server, many
        self._addresses = list(dict.fromkeys(addresses))  # The last to fail comes last.
        self._seats: dict[RoomCore, Seat] = {}
        self._ids = count(1)
        self._reached = False
        self._ticked_at_s = 0.0
        self.streams: list[Stream] = []  # The newest is last.
        self.unsettled = False

    def add(self, room: RoomCore) -> None:
        self._seats[room] = Seat(next(self._ids), room)
        self.unsettled = True

    def route(self, now_s: float) -> list[Stream]:
        """Seats the rooms whose time has come, and returns the streams that this has begun."""
        self.unsettled, known = False, len(self.streams)
        for seat in list(self._seats.values()):
            if seat.room.phase is Phase.DONE:
                del self._seats[seat.room]
                if seat.stream:
                    seat.stream.remove(seat)
            elif seat.stream is None and now_s >= seat.retry_at_s:
                self._stream_for(seat).add(seat)
        for stream in self.streams:  # The newest is kept for rooms to come.
            kept = stream is self.streams[-1] and stream.takes_rooms and stream.served
            if not stream.seats and not (self._many and kept):
                self._give_up(stream, "it has no rooms")
        return self.streams[known:]

    def next_retry_s(self) -> float | None:
        """When `route` is next due, if any room waits for that."""
        waiting = (seat.retry_at_s for seat in self._seats.values() if seat.stream is None)
        return min(waiting, default=None)

    def _stream_for(self, seat: Seat) -> Stream:
        for stream in reversed(self.streams):
            new_to_it = stream.address not in seat.tried and seat not in stream.turned_away
            if stream.takes_rooms and new_to_it:
                return stream
        address = next(each for each in self._addresses if each not in seat.tried)
        self.streams.append(Stream(address, self._many))
        return self.streams[-1]

    def _give_up(self, stream: Stream, reason: str) -> None:
        stream.takes_rooms = False
        stream.give_up = stream.give_up or Status(StatusCode.UNAVAILABLE, reason, stream.address)

    def receive(
        self, stream: Stream, message: pb.StreamRoomResponse | pb.StreamRoomsResponse, now_s: float
    ) -> None:
        stream.silent_s = 0
        if isinstance(message, pb.StreamRoomResponse):
            for only in list(stream.seats.values()):
                self._deliver(stream, only, message, now_s)
            return
        for answer in message.responses:
            if (seat := stream.seats.get(answer.room_id)) is None:
                continue  # It left at its Move.
            if answer.HasField("response"):
                self._deliver(stream, seat, answer.response, now_s)
            elif answer.HasField("closed"):
                code = _CODES.get(answer.closed.code, StatusCode.INTERNAL)
                status = Status(code, answer.closed.message, stream.address)
                self._leave(stream, seat, status, now_s, lost=status.lost)

    def _deliver(
        self, stream: Stream, seat: Seat, response: pb.StreamRoomResponse, now_s: float
    ) -> None:
        seat.room.receive(response, stream.address)
        if response.HasField("opened"):
            seat.open_there = stream.served = self._reached = True
            seat.tried.clear()
            seat.rounds = 0
        if seat.room.phase in (Phase.PARKED, Phase.DONE):  # It was told to move, or cannot stay.
            reason = "is shutting down" if response.HasField("move") else "cannot run the room"
            status = Status(StatusCode.UNAVAILABLE, f"the server {reason}", stream.address)
            self._leave(stream, seat, status, now_s, lost=True)

    def _leave(self, stream: Stream, seat: Seat, status: Status, now_s: float, lost: bool) -> None:
        """Ends a room that is off its stream, or parks it for another try."""
        room, was_open = seat.room, seat.open_there
        stream.remove(seat)
        self.unsettled = True
        if room.phase is Phase.DONE or room.final_statistics or room.abandoned:
            room.end(None)
            return
        full = status.full and not was_open
        refused_snapshot = status.code is StatusCode.INVALID_ARGUMENT and room.moving
        room.setbacks[stream.address] = status
        stream.turned_away.add(seat)
        stream.takes_rooms &= not lost
        if not (lost and was_open):  # Or else a proxy may have another server at the same address.
            seat.tried.add(stream.address)
        if lost or full:
            self._addresses.sort(key=lambda address: address == stream.address)
        tried_all = len(seat.tried) == len(self._addresses)

        if status.code is StatusCode.OK:
            room.end(ServerError(f"the server at {status.address} ended the room early"))
        elif not (lost or full or refused_snapshot):
            room.end(status.error())
        elif room.info or (self._reached and not any(s.full for s in room.setbacks.values())):
            room.interrupt(status, now_s, self._server.resume_timeout_s)
        elif tried_all:  # A first connection gets one try at each address.
            room.end(error_of(room.setbacks.values()))
        else:
            room.phase = Phase.PARKED
        if tried_all:
            seat.end_round(now_s)

    def end(self, stream: Stream, code: StatusCode, message: str, now_s: float) -> None:
        status = stream.give_up or Status(code, message, stream.address)
        self.streams.remove(stream)
        # One room's request can be over the limit, and that is no fault of the rooms beside it.
        lost = status.lost or (self._many and status.full)
        idle = self._many and status.code is StatusCode.DEADLINE_EXCEEDED
        for seat in list(stream.seats.values()):
            # An `open` may cross the end of a stream that had stood empty for too long.
            crossed = idle and not seat.open_there
            self._leave(stream, seat, status, now_s, lost or crossed)

    def tick(self, now_s: float) -> None:
        passed_s, self._ticked_at_s = min(now_s - self._ticked_at_s, _LONGEST_TICK_S), now_s
        for stream in self.streams:
            owed = any(seat.room.owed for seat in stream.seats.values())
            # A wait may have begun just now, so its first tick only starts the count.
            stream.silent_s = stream.silent_s + passed_s if owed and stream.was_owed else 0
            stream.was_owed = owed
            if stream.silent_s > self._server.timeout_s:
                self._give_up(stream, f"no answer for {self._server.timeout_s:g} s")

    def keep_open(self) -> bool:
        """False if no room needs it."""
        rooms = [room for room in self._seats if room.kept_open and room.phase is not Phase.DONE]
        for room in rooms:
            room.keep_open()
        return bool(rooms)

    def abandon(self, room: RoomCore) -> None:
        """Drops a room with whatever it has yet to send."""
        if room.phase in (Phase.OPENING, Phase.OPEN):
            room.closing = room.abandoned = True
            room.error = ClosedError("the room is closed")
        else:
            room.end(ClosedError("the room is closed"))
            self.unsettled = True

    def fail(self, error: StillroomError, stream: Stream | None = None) -> None:
        """Ends that stream and its rooms, or else all."""
        for seat in list((stream.seats if stream else self._seats).values()):
            seat.room.end(error)
        for each in [stream] if stream else self.streams:
            self._give_up(each, str(error))
        self.unsettled = True
