"""A call on the engine in this process."""

import asyncio

import numpy as np

from ._config import CallConfig, RoomConfig
from ._errors import ClosedError
from ._library import INLINE_VALUES, Handle, NoticeWatch, finish_in_thread, read
from ._pcm import Floats
from ._reports import QueueStatistics, RoomInfo, Statistics

_NO_POSITION = -1


class EmbeddedCall:
    cancelling = True

    def __init__(self, config: RoomConfig, call: CallConfig) -> None:
        self._settings = vars(config) | vars(call)
        self._opened: Handle | None = None
        self._channels = 0

    @property
    def _handle(self) -> Handle:
        if (handle := self._opened) is None:
            raise ClosedError("the call is closed")
        return handle

    def open(self) -> RoomInfo:
        self._opened = Handle("call", self._settings)
        info = self._opened.info()
        self._channels = info.output_channels
        self._notices = NoticeWatch("a call", info.config.sample_rate_hz)
        return info

    async def open_async(self) -> RoomInfo:
        return await asyncio.to_thread(self.open)

    def close(self) -> None:
        self._opened = None

    def play(self, far: Floats, position: int | None) -> None:
        at = _NO_POSITION if position is None else position
        self._handle.do("play_f32", far.ctypes.data, len(far), at)

    def clear(self) -> None:
        self._handle.do("clear")

    def capture(self, mic: Floats, position: int | None) -> Floats:
        return self._capture(self._handle, mic, position)

    async def capture_async(self, mic: Floats, position: int | None) -> Floats:
        handle = self._handle
        if mic.size <= INLINE_VALUES:
            return self._capture(handle, mic, position)
        return await finish_in_thread(lambda: self._capture(handle, mic, position))

    def _capture(self, handle: Handle, mic: Floats, position: int | None) -> Floats:
        out = np.empty((len(mic), self._channels), np.float32)
        at = _NO_POSITION if position is None else position
        handle.do("capture_f32", mic.ctypes.data, out.ctypes.data, len(mic), at)
        self._notices.advance(handle, len(mic))
        return out

    def statistics(self) -> Statistics:
        return read(Statistics, self._handle.report("statistics"))

    async def statistics_async(self) -> Statistics:
        return await asyncio.to_thread(self.statistics)  # It waits for a capture that is running.

    def queue(self) -> QueueStatistics:
        return read(QueueStatistics, self._handle.report("statistics"))
