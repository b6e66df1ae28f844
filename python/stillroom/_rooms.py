"""Many rooms on one stream, blocking and asyncio."""

from collections.abc import Mapping
from contextlib import AsyncExitStack
from typing import Self, TypeVar

from stillroom import _operations
from stillroom._errors import InvalidArgumentError
from stillroom._link import Link
from stillroom._pcm import Audio
from stillroom._remote_room import RemoteRoom, RoomsHandle
from stillroom._room import AsyncRoom, Room, RoomHandle

RoomT = TypeVar("RoomT", bound=RoomHandle)


def _process(
    link: Link, inputs: Mapping[RoomT, tuple[Audio | None, Audio | None]], wait: bool
) -> _operations.Operation[dict[RoomT, Audio]]:
    cores = []
    for room, (far, mic) in inputs.items():
        if not isinstance(room._engine, RemoteRoom) or room._engine.link is not link:
            raise InvalidArgumentError("inputs: every room must have been opened on these Rooms")
        cores.append((room._engine.core, far, mic))
    outputs = yield from _operations.process_many(cores, wait)
    return dict(zip(inputs, outputs, strict=True))


class Rooms(RoomsHandle):
    """One stream for many rooms. Open each with `Room(rooms, config)`."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def process(
        self, inputs: Mapping[Room, tuple[Audio | None, Audio | None]], *, wait: bool = False
    ) -> dict[Room, Audio]:
        """`Room.process` for each room's (far, mic), sent together.

        A room that has failed does not stop the others: look at its `error`.
        """
        return self._link.run(_process(self._link, inputs, wait))


class AsyncRooms(RoomsHandle):
    """As `Rooms`. Open each room with `await AsyncRoom(rooms, config).open()`."""

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    async def process(
        self, inputs: Mapping[AsyncRoom, tuple[Audio | None, Audio | None]], *, wait: bool = False
    ) -> dict[AsyncRoom, Audio]:
        async with AsyncExitStack() as turns:
            for room in sorted(inputs, key=id):  # In one order, so that no two calls deadlock.
                await turns.enter_async_context(room._turn)
            outputs = await self._link.run_async(_process(self._link, inputs, wait))
        return outputs
