"""A room on a server: a RoomCore on a stream of its own, or on that of `Rooms`."""

import weakref
from typing import TypeVar

from stillroom import _operations
from stillroom._config import RoomConfig
from stillroom._errors import StillroomError
from stillroom._link import Link
from stillroom._operations import Operation
from stillroom._pcm import Audio
from stillroom._reports import RoomInfo, Statistics
from stillroom._room_core import RoomCore
from stillroom._room_options import RoomOptions
from stillroom._server import AnyServer

T = TypeVar("T")


class RoomsHandle:
    """What `Rooms` and `AsyncRooms` have in common: all that never waits."""

    def __init__(self, server: AnyServer) -> None:
        """Connects when the first room opens."""
        self._link = Link(server, many=True)
        weakref.finalize(self, self._link.close)

    def close(self) -> None:
        """Drops the stream, and every room that has not been flushed. It does not wait."""
        self._link.close()


def link_to(server: AnyServer | RoomsHandle) -> Link:
    return server._link if isinstance(server, RoomsHandle) else Link(server, many=False)


class RemoteRoom:
    def __init__(
        self, server: AnyServer | RoomsHandle, config: RoomConfig | None, options: RoomOptions
    ) -> None:
        self.core = RoomCore(config, options)
        self._server = server  # Keeps its Rooms alive.
        self.link = link_to(server)
        self._abandon = weakref.finalize(self, self.link.abandon, self.core)
        self._added = False

    def run(self, steps: Operation[T]) -> T:
        return self.link.run(steps)

    async def run_async(self, steps: Operation[T]) -> T:
        return await self.link.run_async(steps)

    def open(self) -> Operation[None]:
        if not self._added:
            self._added = True
            self.link.add(self.core)
        return _operations.opened(self.core)

    def process(self, far: Audio | None, mic: Audio | None, wait: bool) -> Operation[Audio]:
        return _operations.process(self.core, far, mic, wait)

    def lose(self, samples: int) -> Operation[Audio]:
        return _operations.lose(self.core, samples)

    def read(self) -> Operation[Audio]:
        return _operations.read(self.core)

    def flush(self) -> Operation[Audio]:
        return _operations.flush(self.core)

    def steer(self, beam: int | None) -> Operation[None]:
        return _operations.steer(self.core, beam)

    def statistics(self) -> Operation[Statistics]:
        return _operations.statistics(self.core)

    def decorrelate(self, far: Audio) -> Operation[Audio]:
        return _operations.decorrelate(self.core, far)

    def snapshot(self) -> Operation[bytes]:
        return _operations.snapshot(self.core)

    def close(self) -> None:
        self._abandon()

    def info(self) -> RoomInfo:
        return _operations.info(self.core)

    def error(self) -> StillroomError | None:
        return self.core.error

    def address(self) -> str:
        return self.core.address

    def moves(self) -> int:
        return self.core.moves

    def reopenings(self) -> int:
        return self.core.reopenings
