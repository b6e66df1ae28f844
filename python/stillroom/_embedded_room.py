"""A room on the engine in this process. It gives the samples and reports that a server would.

An operation is a generator, as for a server. It yields callbacks to be run, of which those that
take long are `_Slow`, so that an event loop can leave them to a thread.
"""

import ctypes
import operator
from collections.abc import Callable, Generator
from functools import partial
from typing import TypeAlias, TypeVar

import numpy as np

from ._audio import Encoding
from ._config import RoomConfig
from ._errors import ClosedError, InvalidArgumentError, StillroomError
from ._library import INLINE_VALUES, Handle, NoticeWatch, finish_in_thread, read
from ._pcm import Audio, Floats, as_floats, in_form_of
from ._reports import RoomInfo, Statistics
from ._room_options import RoomOptions, check_beam, check_loss, checked_playback, checked_sides

T = TypeVar("T")
_Steps: TypeAlias = Generator[Callable[[], object] | float | None, None, T]

_NO_BEAM = -1
_NO_SNAPSHOTS = "snapshot: only a room on a server has snapshots; give a server in place of None"


class _Slow(partial[object]):
    pass


def _work(values: int, action: Callable[..., object], *arguments: object) -> Callable[[], object]:
    return (_Slow if values > INLINE_VALUES else partial)(action, *arguments)


def _pointer(audio: Floats | None) -> object:
    return None if audio is None else audio.ctypes.data_as(ctypes.c_void_p)  # It keeps `audio`.


class EmbeddedRoom:
    def __init__(self, config: RoomConfig | None, options: RoomOptions) -> None:
        if options.get("snapshot"):
            raise InvalidArgumentError(_NO_SNAPSHOTS)
        if not isinstance(config, RoomConfig):
            found = type(config).__name__
            raise InvalidArgumentError(f"config: must be a RoomConfig, not a {found}")
        self._on_statistics = options.get("on_statistics")
        self._subject = f"room {name!r}" if (name := options.get("name")) else "a room"
        self._settings = vars(config) | {
            "statistics_interval_ms": options.get("statistics_interval_ms", 0),
            "decorrelation": options.get("decorrelation"),
        }
        self._encoding = Encoding(options.get("dtype", "float32"))
        self._handle: Handle | None = None
        self._info: RoomInfo | None = None
        self._final_statistics: Statistics | None = None
        self._closed = False

    def run(self, steps: _Steps[T]) -> T:
        while True:
            try:
                step = next(steps)
            except StopIteration as done:
                result: T = done.value
                return result
            assert callable(step)
            step()

    async def run_async(self, steps: _Steps[T]) -> T:
        while True:
            try:
                step = next(steps)
            except StopIteration as done:
                result: T = done.value
                return result
            assert callable(step)
            await finish_in_thread(step) if isinstance(step, _Slow) else step()

    def open(self) -> _Steps[None]:
        if self._info is None and not self._closed:
            yield _Slow(self._open)
        self._usable()

    def _open(self) -> None:
        handle = Handle("room", self._settings)
        self._handle, self._info = None if self._closed else handle, handle.info()
        self._notices = NoticeWatch(self._subject, self._info.config.sample_rate_hz)

    def _usable(self) -> Handle:
        handle = self._handle
        if self._final_statistics:
            raise ClosedError("the room has been flushed; open another")
        if handle is None:
            self.info()
            raise ClosedError("the room is closed")
        return handle

    def process(self, far: Audio | None, mic: Audio | None, wait: bool) -> _Steps[Audio]:
        handle = self._usable()
        sides = checked_sides(self.info(), self._encoding, far, mic)
        floats = [None if side is None else as_floats("", side, side.shape[1]) for side in sides]
        known = [side for side in floats if side is not None]
        values, pointers = sum(side.size for side in known), map(_pointer, floats)
        yield _work(values, handle.do, "process_f32", *pointers, len(known[0]))
        yield partial(self._notices.advance, handle, len(known[0]))
        return (yield from self._take(handle))

    def lose(self, samples: int) -> _Steps[Audio]:
        handle, samples = self._usable(), operator.index(samples)
        check_loss(samples, 0)
        yield _work(samples, handle.do, "lose", samples)
        return (yield from self._take(handle))

    def read(self) -> _Steps[Audio]:
        return (yield from self._take(self._handle))

    def flush(self) -> _Steps[Audio]:
        if not self._final_statistics:
            handle = self._usable()
            handle.do("flush")
            self._final_statistics = read(Statistics, handle.report("statistics"))
        return (yield from self._take(self._handle))

    def _take(self, handle: Handle | None) -> _Steps[Audio]:
        samples, channels = ctypes.c_size_t(0), self.info().output_channels
        while handle and (report := handle.report("periodic_statistics")):
            if self._on_statistics:
                yield partial(self._on_statistics, read(Statistics, report))
        if handle:
            handle.do("read_f32", None, ctypes.byref(samples))
        out = np.empty((samples.value, channels), np.float32)
        if handle:
            handle.do("read_f32", _pointer(out), ctypes.byref(samples))
        return self._encoded(out)

    def _encoded(self, floats: Floats) -> Audio:
        form = np.empty((0, 0), self._encoding.dtype)
        return in_form_of(form, form, floats)

    def steer(self, beam: int | None) -> _Steps[None]:
        handle = self._usable()
        check_beam(self.info(), beam)
        yield partial(handle.do, "steer", _NO_BEAM if beam is None else operator.index(beam))

    def statistics(self) -> _Steps[Statistics]:
        yield from ()
        return self._final_statistics or read(Statistics, self._usable().report("statistics"))

    def decorrelate(self, far: Audio) -> _Steps[Audio]:
        handle = self._usable()
        far = checked_playback(self.info(), self._encoding, far)
        out = as_floats("far", far, far.shape[1]).copy()
        yield _work(out.size, handle.do, "decorrelate_f32", _pointer(out), _pointer(out), len(out))
        return self._encoded(out)

    def snapshot(self) -> _Steps[bytes]:
        raise InvalidArgumentError(_NO_SNAPSHOTS)

    def close(self) -> None:
        self._closed, self._handle = True, None

    def info(self) -> RoomInfo:
        if self._info is None:
            raise ClosedError("the room is not open; use `async with`, or await its open()")
        return self._info

    def error(self) -> StillroomError | None:
        ended = self._closed and not self._final_statistics
        return ClosedError("the room is closed") if ended else None

    def address(self) -> str:
        return ""

    def moves(self) -> int:
        return 0

    def reopenings(self) -> int:
        return 0
