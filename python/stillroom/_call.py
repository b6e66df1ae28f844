"""A call, blocking and asyncio: the same front for the embedded engine and for a server."""

import asyncio
import operator
from typing import TYPE_CHECKING, Protocol, Self, TypeAlias

from ._config import CallConfig, RoomConfig
from ._embedded import EmbeddedCall
from ._errors import ClosedError, InvalidArgumentError
from ._library import finish_in_thread
from ._pcm import Floats, Pcm, PcmT, as_array, as_floats, in_form_of
from ._reports import CallStatistics, QueueStatistics, RoomInfo, Statistics

if TYPE_CHECKING:
    from stillroom._remote_room import RoomsHandle
    from stillroom._server import AnyServer

CallServer: TypeAlias = "AnyServer | RoomsHandle | None"

_LAST_POSITION = 1 << 56
_INLINE_PLAY_VALUES = 1 << 18  # An event loop copies so many in about a millisecond.
_DEFAULT_ROOM = RoomConfig()


class _Engine(Protocol):
    @property
    def cancelling(self) -> bool: ...
    def open(self) -> RoomInfo: ...
    async def open_async(self) -> RoomInfo: ...
    def close(self) -> None: ...
    def play(self, far: Floats, position: int | None) -> None: ...
    def clear(self) -> None: ...
    def capture(self, mic: Floats, position: int | None) -> Floats: ...
    async def capture_async(self, mic: Floats, position: int | None) -> Floats: ...
    def statistics(self) -> Statistics: ...
    async def statistics_async(self) -> Statistics: ...
    def queue(self) -> QueueStatistics: ...


def _checked(position: int | None) -> int | None:
    if position is None:
        return None
    if not hasattr(position, "__index__") or not 0 <= operator.index(position) <= _LAST_POSITION:
        raise InvalidArgumentError(
            f"position: must count samples, from 0 to 2^56, not {position!r}"
        )
    return operator.index(position)


class _CallHandle:
    def __init__(
        self,
        server: CallServer,
        config: RoomConfig = _DEFAULT_ROOM,
        *,
        play_rate_hz: int | None = None,
        shared_clock: bool = False,
        deadline_s: float = 0.2,
        name: str = "",
    ) -> None:
        """With `server` None, the engine runs in this process.

        `play_rate_hz` is the room's unless given. With `shared_clock`, both sides' positions count
        from one instant. `deadline_s` is how long `capture` waits for a server; `name` is logged.
        """
        if not isinstance(config, RoomConfig):
            found = type(config).__name__
            raise InvalidArgumentError(f"config: must be a RoomConfig, not a {found}")
        if not deadline_s > 0:
            raise InvalidArgumentError(f"deadline_s: must be over 0, not {deadline_s}")
        call = CallConfig(play_rate_hz=play_rate_hz or 0, shared_clock=shared_clock)
        self._engine: _Engine
        if server is None:
            self._engine = EmbeddedCall(config, call)
        elif __package__ == "stillroom":
            from stillroom._remote_call import RemoteCall  # Only this needs gRPC.

            self._engine = RemoteCall(server, config, call, deadline_s, name)
        else:
            raise InvalidArgumentError("server: must be None here; use the package stillroom")
        self._info: RoomInfo | None = None
        self._closed = False
        self._start()

    def _start(self) -> None:
        pass

    def close(self) -> None:
        """Ends the call. It does not wait."""
        self._closed = True
        self._engine.close()

    @property
    def info(self) -> RoomInfo:
        """The effective settings, the output's channels and the back end."""
        if self._info is None:
            raise ClosedError("the call is not open; use `async with`, or await its open()")
        return self._info

    @property
    def latency_samples(self) -> int:
        """How far the output lags the microphones. It never changes."""
        return self.info.latency_samples

    @property
    def cancelling(self) -> bool:
        """False while the server is gone or late, and the microphones pass as they are."""
        return self._engine.cancelling

    @property
    def queue(self) -> QueueStatistics:
        self._config()
        return self._engine.queue()

    def _config(self) -> RoomConfig:
        if self._closed:
            raise ClosedError("the call is closed")
        return self.info.config

    def _with_queue(self, room: Statistics) -> CallStatistics:
        return CallStatistics(**vars(room) | vars(self._engine.queue()))

    def _play(self, pcm: Pcm, position: int | None) -> None:
        far = as_floats("play", as_array("play", pcm), self._config().loudspeakers)
        self._engine.play(far, _checked(position))

    def _clear(self) -> None:
        self._config()
        self._engine.clear()


class Call(_CallHandle):
    """A room whose two sides come apart. Any threads may share it.

    Captures that overlap run one after the other, in no set order, so capture from one thread.
    Audio is int16 bytes, or an array of int16 or floats: samples by channels, or interleaved.
    """

    def _start(self) -> None:
        try:
            self._info = self._engine.open()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def play(self, pcm: Pcm, position: int | None = None) -> None:
        """Queues what goes out: behind the last, or at `position`, which counts played samples.

        It never waits. Past 120 s it raises QueueFullError, and queues none of `pcm`.
        """
        self._play(pcm, position)

    def clear(self) -> None:
        """Drops what is queued, since playback was cut."""
        self._clear()

    def capture(self, pcm: PcmT, position: int | None = None) -> PcmT:
        """Returns as much without its echo, in the same type, `latency_samples` behind.

        `position` counts microphone samples. A jump marks a loss; samples whose time has passed
        come back as silence, and change nothing.
        """
        audio = as_array("capture", pcm)
        mic = as_floats("capture", audio, self._config().microphones)
        return in_form_of(pcm, audio, self._engine.capture(mic, _checked(position)))

    def statistics(self) -> CallStatistics:
        """Raises UnavailableError if a server does not answer within the deadline."""
        self._config()
        return self._with_queue(self._engine.statistics())


class AsyncCall(_CallHandle):
    """As `Call`, but it is opened by `async with`, or by awaiting `open`.

    Captures that overlap take turns, and return in the order in which they began. `play` and
    `clear` take turns likewise, but apart from the captures.
    """

    def _start(self) -> None:
        self._turn, self._play_turn = asyncio.Lock(), asyncio.Lock()

    async def open(self) -> Self:
        try:
            if self._closed:
                raise ClosedError("the call is closed")
            self._info = self._info or await self._engine.open_async()
        except BaseException:
            self.close()
            raise
        return self

    async def __aenter__(self) -> Self:
        return await self.open()

    async def __aexit__(self, *_: object) -> None:
        self.close()

    async def play(self, pcm: Pcm, position: int | None = None) -> None:
        audio = as_array("play", pcm)
        async with self._play_turn:
            if audio.size <= _INLINE_PLAY_VALUES:
                self._play(audio, position)
            else:
                await finish_in_thread(lambda: self._play(audio, position))

    async def clear(self) -> None:
        async with self._play_turn:
            self._clear()

    async def capture(self, pcm: PcmT, position: int | None = None) -> PcmT:
        audio = as_array("capture", pcm)
        mic = as_floats("capture", audio, self._config().microphones)
        position = _checked(position)
        async with self._turn:
            return in_form_of(pcm, audio, await self._engine.capture_async(mic, position))

    async def statistics(self) -> CallStatistics:
        self._config()
        return self._with_queue(await self._engine.statistics_async())
