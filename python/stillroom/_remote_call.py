"""A call on a server: a CallCore on a stream of its own, or on that of `Rooms`."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

from stillroom import _operations
from stillroom._call_core import CallCore
from stillroom._config import CallConfig, RoomConfig
from stillroom._errors import ClosedError
from stillroom._pcm import Floats
from stillroom._remote_room import RoomsHandle, link_to
from stillroom._reports import QueueStatistics, RoomInfo, Statistics
from stillroom._server import AnyServer


class RemoteCall:
    def __init__(
        self,
        server: AnyServer | RoomsHandle,
        config: RoomConfig,
        call: CallConfig,
        deadline_s: float,
        name: str,
    ) -> None:
        self._core = CallCore(config, call, deadline_s, name)
        self._server = server  # Keeps its Rooms alive.
        self._link = link_to(server)
        self._abandon = weakref.finalize(self, self._link.abandon, self._core)
        self._capturing = threading.Lock()

    @property
    def cancelling(self) -> bool:
        return self._core.cancelling

    def open(self) -> RoomInfo:
        self._link.add(self._core)
        self._link.run(_operations.opened(self._core))
        return self._core.room

    async def open_async(self) -> RoomInfo:
        self._link.add(self._core)
        await self._link.run_async(_operations.opened(self._core))
        return self._core.room

    def close(self) -> None:
        """As in this process, a capture that has begun still gets its answer."""
        self._core.hung_up = True
        if not self._capturing.locked():
            self._abandon()

    @contextmanager
    def _capture_turn(self) -> Iterator[None]:
        self._link.check_process()
        try:
            with self._capturing:
                if self._core.hung_up:
                    raise ClosedError("the call is closed")
                yield
        finally:
            if self._core.hung_up:
                self._abandon()

    def play(self, far: Floats, position: int | None) -> None:
        self._link.do(lambda: self._core.play(far, position))

    def clear(self) -> None:
        self._link.do(self._core.clear)

    def capture(self, mic: Floats, position: int | None) -> Floats:
        with self._capture_turn():
            return self._link.run(self._core.capture(mic, position))

    async def capture_async(self, mic: Floats, position: int | None) -> Floats:
        with self._capture_turn():  # It is free, since AsyncCall lets in one task at a time.
            return await self._link.run_async(self._core.capture(mic, position))

    def statistics(self) -> Statistics:
        return self._link.run(self._core.statistics())

    async def statistics_async(self) -> Statistics:
        return await self._link.run_async(self._core.statistics())

    def queue(self) -> QueueStatistics:
        return self._link.do(self._core.clock.statistics)
