"""A call on the engine in this process, through its C API. ctypes releases the GIL meanwhile."""

import asyncio
import ctypes
import dataclasses
import functools
import json
import logging
import weakref
from ctypes import c_char_p, c_int, c_int64, c_size_t, c_void_p
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from . import _config
from ._config import CallConfig, RoomConfig
from ._errors import ClosedError, InvalidArgumentError, QueueFullError, StillroomError
from ._pcm import Floats
from ._reports import BackendInfo, QueueStatistics, RoomInfo, Statistics

T = TypeVar("T")

_LOG = logging.getLogger("stillroom")
_LIBRARY = "libstillroom.so.0"
_SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "error": (c_char_p, []),
    "call_open": (c_int, [c_char_p, ctypes.POINTER(c_void_p)]),
    "call_close": (None, [c_void_p]),
    "call_play_f32": (c_int, [c_void_p, c_void_p, c_size_t, c_int64]),
    "call_clear": (c_int, [c_void_p]),
    "call_capture_f32": (c_int, [c_void_p, c_void_p, c_void_p, c_size_t, c_int64]),
    "call_info": (c_char_p, [c_void_p]),
    "call_statistics": (c_char_p, [c_void_p]),
}
_ERRORS = {1: InvalidArgumentError, 2: QueueFullError}
_NO_POSITION = -1
# The class of each field that holds one, or a list of them.
_CLASSES: dict[str, Any] = {
    "config": RoomConfig,
    "call": CallConfig,
    "backend": BackendInfo,
    "array": _config.ArrayConfig,
    "positions_m": _config.Position,
    "beams": _config.BeamsConfig,
    "directions": _config.Direction,
    "custom": _config.CustomBeam,
    "taps": _config.FirFilter,
    "subband": _config.SubbandConfig,
}
# Values at once that an event loop computes itself: a thread would cost more than they do.
_INLINE_VALUES = 8192


@functools.cache
def _library() -> ctypes.CDLL:
    """The wheel's, or else the system's."""
    wheel = find_spec("stillroom_embedded")
    path = str(Path(wheel.origin).with_name(_LIBRARY)) if wheel and wheel.origin else _LIBRARY
    try:
        library = ctypes.CDLL(path)
    except OSError as error:
        raise StillroomError(
            f"server=None needs the engine: install the wheel stillroom-embedded ({error})"
        ) from None
    for name, signature in _SIGNATURES.items():
        function = getattr(library, f"stillroom_{name}")
        function.restype, function.argtypes = signature
    return library


def _check(status: int) -> None:
    if status:
        text = _library().stillroom_error().decode(errors="replace")
        raise _ERRORS.get(status, StillroomError)(text)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy's.
        return value.tolist()
    return vars(value) if dataclasses.is_dataclass(value) else repr(value)


def _read(kind: type[T], report: dict[str, Any]) -> T:
    def value(name: str, held: Any) -> Any:
        if isinstance(held, list):
            return tuple(value(name, item) for item in held)
        return _read(_CLASSES[name], held) if isinstance(held, dict) else held

    return kind(**{name: value(name, report[name]) for name in kind.__annotations__})


class _Handle:
    """Whoever is inside the library holds one, so the call is never freed under them."""

    def __init__(self, settings: bytes) -> None:
        self._as_parameter_ = c_void_p()
        _check(_library().stillroom_call_open(settings, ctypes.byref(self._as_parameter_)))
        weakref.finalize(self, _library().stillroom_call_close, self._as_parameter_).atexit = False


class EmbeddedCall:
    cancelling = True

    def __init__(self, config: RoomConfig, call: CallConfig) -> None:
        self._settings = json.dumps(vars(config) | vars(call), default=_plain).encode()
        self._opened: _Handle | None = None
        self._channels = self._rate_hz = 0
        self._unchecked: int | None = (
            0  # Samples since it last looked for a notice, until it has one.
        )

    @property
    def _handle(self) -> _Handle:
        if (handle := self._opened) is None:
            raise ClosedError("the call is closed")
        return handle

    def _report(self, name: str) -> dict[str, Any]:
        text = getattr(_library(), f"stillroom_call_{name}")(self._handle)
        _check(-1 if text is None else 0)
        report: dict[str, Any] = json.loads(text)
        return report

    def open(self) -> RoomInfo:
        self._opened = _Handle(self._settings)
        info = _read(
            RoomInfo, self._report("info") | {"decorrelation": None, "next_sample_position": 0}
        )
        self._channels, self._rate_hz = info.output_channels, info.config.sample_rate_hz
        return info

    async def open_async(self) -> RoomInfo:
        return await asyncio.to_thread(self.open)

    def close(self) -> None:
        self._opened = None

    def play(self, far: Floats, position: int | None) -> None:
        at = _NO_POSITION if position is None else position
        _check(_library().stillroom_call_play_f32(self._handle, far.ctypes.data, len(far), at))

    def clear(self) -> None:
        _check(_library().stillroom_call_clear(self._handle))

    def capture(self, mic: Floats, position: int | None) -> Floats:
        out = np.empty((len(mic), self._channels), np.float32)
        at = _NO_POSITION if position is None else position
        capture = _library().stillroom_call_capture_f32
        _check(capture(self._handle, mic.ctypes.data, out.ctypes.data, len(mic), at))
        self._check_for_notice(len(mic))
        return out

    def _check_for_notice(self, samples: int) -> None:
        """Looks once for each second of audio, and logs the first that there is."""
        if self._unchecked is None:
            return
        self._unchecked += samples
        if self._unchecked >= self._rate_hz:
            notice = self._report("statistics")["notice"]
            self._unchecked = None if notice else 0
            if notice:
                _LOG.warning("in a call, %s", notice)

    async def capture_async(self, mic: Floats, position: int | None) -> Floats:
        if mic.size <= _INLINE_VALUES:
            return self.capture(mic, position)
        return await asyncio.to_thread(self.capture, mic, position)

    def statistics(self) -> Statistics:
        return _read(Statistics, self._report("statistics"))

    async def statistics_async(self) -> Statistics:
        return self.statistics()

    def queue(self) -> QueueStatistics:
        return _read(QueueStatistics, self._report("statistics"))
