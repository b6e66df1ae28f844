"""A room's snapshot on its way from one server to the next, in parts that fit any message."""

from collections.abc import Iterator

from stillroom._errors import ServerError
from stillroom.v1 import room_service_pb2 as pb

_PART_BYTES = 512 << 10
# A default server's limit on a message, less what `open` holds beside its snapshot.
_MOST_WHOLE_BYTES = (16 << 20) - 1024
_MOST_BYTES = 1 << 30  # No room's snapshot is as large.


class SnapshotParts:
    def __init__(self) -> None:
        self._coming: list[bytes] = []
        self._coming_bytes = 0
        self._held: list[bytes] = []

    def __bool__(self) -> bool:
        """Whether the next `open` has a snapshot."""
        return bool(self._held)

    def hold(self, snapshot: bytes) -> None:
        """Takes a user's. It goes whole if it can, which a server of any release takes."""
        step = _PART_BYTES if len(snapshot) > _MOST_WHOLE_BYTES else _MOST_WHOLE_BYTES
        self._held = [snapshot[at : at + step] for at in range(0, len(snapshot), step)]

    def receive(self, part: bytes) -> None:
        self._coming.append(part)
        self._coming_bytes += len(part)
        if self._coming_bytes > _MOST_BYTES:
            raise ServerError("the server sent a snapshot without end")

    def finish(self, last: bytes) -> list[bytes]:
        """All the parts of the snapshot that `last` ends."""
        parts, self._coming, self._coming_bytes = [*self._coming, last], [], 0
        return parts

    def hold_received(self, last: bytes) -> None:
        """Takes a server's. It goes on as it was cut, so whole if the server takes no parts."""
        self._held = self.finish(last)

    def requests(self, settings: pb.OpenRoom) -> Iterator[pb.StreamRoomRequest]:
        """`open`, and then the rest of its snapshot, for a new stream."""
        self.finish(b"")
        opening, (first, *rest) = pb.StreamRoomRequest(open=settings), self._held or [b""]
        opening.open.snapshot, opening.open.snapshots_in_parts = first, True
        opening.open.snapshot_bytes = sum(map(len, self._held)) if rest else 0
        yield opening
        for part in rest:
            yield pb.StreamRoomRequest(snapshot_part=pb.SnapshotPart(data=part))
