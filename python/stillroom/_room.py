"""A room, blocking and asyncio: the same front for the embedded engine and for a server."""

import asyncio
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, Protocol, Self, TypeAlias, TypeVar, Unpack

from ._config import RoomConfig
from ._embedded_room import EmbeddedRoom
from ._errors import InvalidArgumentError, StillroomError
from ._pcm import Audio
from ._reports import RoomInfo, Statistics
from ._room_options import RoomOptions, check_options

if TYPE_CHECKING:
    from stillroom._remote_room import RoomsHandle
    from stillroom._server import AnyServer

T = TypeVar("T")
RoomServer: TypeAlias = "AnyServer | RoomsHandle | None"
_Steps: TypeAlias = Generator[Callable[[], object] | float | None, None, T]


class _Engine(Protocol):
    """It gives each operation as steps, which it can then run for a thread or for a task."""

    def run(self, steps: _Steps[T]) -> T: ...
    async def run_async(self, steps: _Steps[T]) -> T: ...
    def open(self) -> _Steps[None]: ...
    def process(self, far: Audio | None, mic: Audio | None, wait: bool) -> _Steps[Audio]: ...
    def lose(self, samples: int) -> _Steps[Audio]: ...
    def read(self) -> _Steps[Audio]: ...
    def flush(self) -> _Steps[Audio]: ...
    def steer(self, beam: int | None) -> _Steps[None]: ...
    def statistics(self) -> _Steps[Statistics]: ...
    def decorrelate(self, far: Audio) -> _Steps[Audio]: ...
    def snapshot(self) -> _Steps[bytes]: ...
    def close(self) -> None: ...
    def info(self) -> RoomInfo: ...
    def error(self) -> StillroomError | None: ...
    def address(self) -> str: ...
    def moves(self) -> int: ...
    def reopenings(self) -> int: ...


class RoomHandle:
    def __init__(
        self, server: RoomServer, config: RoomConfig | None = None, **options: Unpack[RoomOptions]
    ) -> None:
        """With `server` None, the engine runs in this process."""
        check_options(options)
        self._engine: _Engine
        if server is None:
            self._engine = EmbeddedRoom(config, options)
        elif __package__ == "stillroom":
            from stillroom._remote_room import RemoteRoom  # Only this needs gRPC.

            self._engine = RemoteRoom(server, config, options)
        else:
            raise InvalidArgumentError("server: must be None here; use the package stillroom")
        self._start()

    def _start(self) -> None:
        pass

    def close(self) -> None:
        """Drops the room, and the output still to come if it was not flushed. It does not wait."""
        self._engine.close()

    @property
    def info(self) -> RoomInfo:
        """The effective settings, the output's channels, the latency and the back end."""
        return self._engine.info()

    @property
    def address(self) -> str:
        """Where the room last opened. It is empty in this process."""
        return self._engine.address()

    @property
    def moves(self) -> int:
        """How often the room was handed over with all that it had learnt."""
        return self._engine.moves()

    @property
    def reopenings(self) -> int:
        """How often a new room had to take over, and learn the echo anew."""
        return self._engine.reopenings()

    @property
    def error(self) -> StillroomError | None:
        """What ended the room, if not `flush`."""
        return self._engine.error()


class Room(RoomHandle):
    """One room: in this process, on a stream of its own, or on that of `Rooms`.

    Output sample n belongs to microphone sample n, and after `flush` there are as many of each.
    One thread at a time may use a room; different rooms need no care.
    """

    def _start(self) -> None:
        try:
            self._engine.run(self._engine.open())
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def process(self, far: Audio | None, mic: Audio | None, *, wait: bool = False) -> Audio:
        """Sends audio of any length, and returns what output has arrived.

        `far` is None if what was played is not known, and `mic` if what was heard is not. With
        `wait`, the output covers this audio but for the room's latency. Without, the call waits
        only while 5 s are unanswered.
        """
        return self._engine.run(self._engine.process(far, mic, wait))

    def lose(self, samples: int) -> Audio:
        """Marks a gap on both sides. Its first second gives output, and the rest none."""
        return self._engine.run(self._engine.lose(samples))

    def read(self) -> Audio:
        """Returns what output has arrived, even after an error."""
        return self._engine.run(self._engine.read())

    def flush(self) -> Audio:
        """Finishes the room, and returns the rest of the output."""
        return self._engine.run(self._engine.flush())

    def steer(self, beam: int | None) -> None:
        """Holds the vote on one beam, or frees it."""
        self._engine.run(self._engine.steer(beam))

    def statistics(self) -> Statistics:
        """Covers all the audio given so far, so before `flush` it costs a round trip."""
        return self._engine.run(self._engine.statistics())

    def decorrelate(self, far: Audio) -> Audio:
        """Waits for what to play in place of `far`. Give what was played to `process`."""
        return self._engine.run(self._engine.decorrelate(far))

    def snapshot(self) -> bytes:
        """The room after all the audio given so far, whose output `read` then has ready."""
        return self._engine.run(self._engine.snapshot())


class AsyncRoom(RoomHandle):
    """As `Room`, but it is opened by `async with`, or by awaiting `open`.

    Calls that overlap take turns, in the order in which they began. Cancelling one loses no output.
    """

    def _start(self) -> None:
        self._turn = asyncio.Lock()

    async def _in_turn(self, steps: _Steps[T]) -> T:
        async with self._turn:
            return await self._engine.run_async(steps)

    async def open(self) -> Self:
        try:
            await self._in_turn(self._engine.open())
        except BaseException:
            self.close()
            raise
        return self

    async def __aenter__(self) -> Self:
        return await self.open()

    async def __aexit__(self, *_: object) -> None:
        self.close()

    async def process(self, far: Audio | None, mic: Audio | None, *, wait: bool = False) -> Audio:
        return await self._in_turn(self._engine.process(far, mic, wait))

    async def lose(self, samples: int) -> Audio:
        return await self._in_turn(self._engine.lose(samples))

    async def read(self) -> Audio:
        return await self._in_turn(self._engine.read())

    async def flush(self) -> Audio:
        return await self._in_turn(self._engine.flush())

    async def steer(self, beam: int | None) -> None:
        await self._in_turn(self._engine.steer(beam))

    async def statistics(self) -> Statistics:
        return await self._in_turn(self._engine.statistics())

    async def decorrelate(self, far: Audio) -> Audio:
        return await self._in_turn(self._engine.decorrelate(far))

    async def snapshot(self) -> bytes:
        return await self._in_turn(self._engine.snapshot())
