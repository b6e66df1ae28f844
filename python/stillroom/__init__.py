"""Stillroom takes echo out of calls, on a server or, given None for one, in this process.

with Call("127.0.0.1:50051", RoomConfig(sample_rate_hz=16000), play_rate_hz=24000) as call:
    call.play(reply)
    clean = call.capture(packet)
"""

from importlib import import_module
from typing import TYPE_CHECKING

from stillroom._call import AsyncCall, Call
from stillroom._config import (
    ArrayConfig,
    BeamsConfig,
    CallConfig,
    CustomBeam,
    Decorrelation,
    Direction,
    FirFilter,
    Position,
    RoomConfig,
    SubbandConfig,
)
from stillroom._errors import (
    AuthenticationError,
    CapacityError,
    ClosedError,
    IdleError,
    InvalidArgumentError,
    QueueFullError,
    ServerError,
    StillroomError,
    UnavailableError,
)
from stillroom._pcm import Audio
from stillroom._reports import (
    BackendInfo,
    CallStatistics,
    QueueStatistics,
    Resumption,
    RoomInfo,
    Statistics,
)
from stillroom._room import AsyncRoom, Room
from stillroom._room_options import RoomOptions

if TYPE_CHECKING:
    from stillroom._rooms import AsyncRooms, Rooms
    from stillroom._server import Server
else:  # These need gRPC, which an embedded call or room never loads.
    _MODULES = {"AsyncRooms": "_rooms", "Rooms": "_rooms", "Server": "_server"}

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'stillroom' has no attribute {name!r}")
        return getattr(import_module(f"stillroom.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*globals(), *_MODULES]


__all__ = [
    "ArrayConfig",
    "AsyncCall",
    "AsyncRoom",
    "AsyncRooms",
    "Audio",
    "AuthenticationError",
    "BackendInfo",
    "BeamsConfig",
    "Call",
    "CallConfig",
    "CallStatistics",
    "CapacityError",
    "ClosedError",
    "CustomBeam",
    "Decorrelation",
    "Direction",
    "FirFilter",
    "IdleError",
    "InvalidArgumentError",
    "Position",
    "QueueFullError",
    "QueueStatistics",
    "Resumption",
    "Room",
    "RoomConfig",
    "RoomInfo",
    "RoomOptions",
    "Rooms",
    "Server",
    "ServerError",
    "Statistics",
    "StillroomError",
    "SubbandConfig",
    "UnavailableError",
]
