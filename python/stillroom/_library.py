"""libstillroom, the engine's C API. ctypes releases the GIL while a function of it runs."""

import asyncio
import ctypes
import dataclasses
import functools
import json
import logging
import weakref
from collections.abc import Callable
from ctypes import c_char_p, c_int, c_int64, c_size_t, c_void_p
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal, TypeVar

from . import _config
from ._errors import InvalidArgumentError, QueueFullError, StillroomError
from ._reports import BackendInfo, RoomInfo

T = TypeVar("T")

# Values at once that an event loop computes itself: a thread would cost more than they do.
INLINE_VALUES = 8192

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
    "room_open": (c_int, [c_char_p, ctypes.POINTER(c_void_p)]),
    "room_close": (None, [c_void_p]),
    "room_process_f32": (c_int, [c_void_p, c_void_p, c_void_p, c_size_t]),
    "room_lose": (c_int, [c_void_p, c_int64]),
    "room_flush": (c_int, [c_void_p]),
    "room_read_f32": (c_int, [c_void_p, c_void_p, ctypes.POINTER(c_size_t)]),
    "room_steer": (c_int, [c_void_p, c_int]),
    "room_decorrelate_f32": (c_int, [c_void_p, c_void_p, c_void_p, c_size_t]),
    "room_info": (c_char_p, [c_void_p]),
    "room_statistics": (c_char_p, [c_void_p]),
    "room_periodic_statistics": (c_char_p, [c_void_p]),
}
_ERRORS = {1: InvalidArgumentError, 2: QueueFullError}
# The class of each field that holds one, or a list of them.
_CLASSES: dict[str, Any] = {
    "config": _config.RoomConfig,
    "call": _config.CallConfig,
    "decorrelation": _config.Decorrelation,
    "backend": BackendInfo,
    "array": _config.ArrayConfig,
    "positions_m": _config.Position,
    "beams": _config.BeamsConfig,
    "directions": _config.Direction,
    "custom": _config.CustomBeam,
    "taps": _config.FirFilter,
    "subband": _config.SubbandConfig,
}


@functools.cache
def _library() -> ctypes.CDLL:
    """The wheel's, or else the system's."""
    wheel = find_spec("stillroom_embedded")
    path = str(Path(wheel.origin).with_name(_LIBRARY)) if wheel and wheel.origin else _LIBRARY
    try:
        return ctypes.CDLL(path)
    except OSError as error:
        raise StillroomError(
            f"server=None needs the engine: install the wheel stillroom-embedded ({error})"
        ) from None


@functools.cache
def _function(name: str) -> Any:
    function = getattr(_library(), f"stillroom_{name}", None)
    if function is None:
        raise StillroomError(f"the engine lacks stillroom_{name}; upgrade stillroom-embedded")
    function.restype, function.argtypes = _SIGNATURES[name]
    return function


def _check(status: int) -> None:
    if status:
        raise _ERRORS.get(status, StillroomError)(_function("error")().decode(errors="replace"))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy's.
        return value.tolist()
    return vars(value) if dataclasses.is_dataclass(value) else repr(value)


def read(kind: type[T], report: dict[str, Any]) -> T:
    """The dataclass that a report describes."""

    def value(name: str, held: Any) -> Any:
        if isinstance(held, list):
            return tuple(value(name, item) for item in held)
        return read(_CLASSES[name], held) if isinstance(held, dict) else held

    return kind(
        **{name: value(name, report[name]) for name in kind.__annotations__ if name in report}
    )


class Handle:
    """A call or a room. Whoever is inside the library holds it, so it is never freed under them."""

    def __init__(self, kind: Literal["call", "room"], settings: dict[str, Any]) -> None:
        self._kind, self._as_parameter_ = kind, c_void_p()
        text = json.dumps(settings, default=_plain).encode()
        _check(_function(f"{kind}_open")(text, ctypes.byref(self._as_parameter_)))
        weakref.finalize(self, _function(f"{kind}_close"), self._as_parameter_).atexit = False

    def do(self, name: str, *arguments: object) -> None:
        _check(_function(f"{self._kind}_{name}")(self, *arguments))

    def report(self, name: str) -> Any:
        text = _function(f"{self._kind}_{name}")(self)
        _check(-1 if text is None else 0)
        return json.loads(text)

    def info(self) -> RoomInfo:
        return read(
            RoomInfo, {"decorrelation": None, "next_sample_position": 0} | self.report("info")
        )


class NoticeWatch:
    """Looks for the engine's notice once for each second of audio, and logs the first."""

    def __init__(self, subject: str, rate_hz: int) -> None:
        self._subject, self._rate_hz = subject, rate_hz
        self._unchecked_samples, self._told = 0, False

    def advance(self, handle: Handle, samples: int) -> None:
        self._unchecked_samples += samples
        if self._told or self._unchecked_samples < self._rate_hz:
            return
        self._unchecked_samples = 0
        if notice := handle.report("statistics").get("notice"):
            self._told = True
            _LOG.warning("in %s, %s", self._subject, notice)


async def finish_in_thread(work: Callable[[], T]) -> T:
    """If it is cancelled, it still waits for the thread, so that later work cannot overtake it."""
    done = asyncio.get_running_loop().run_in_executor(None, work)
    try:
        return await asyncio.shield(done)
    except asyncio.CancelledError:
        await asyncio.wait([done])
        raise
