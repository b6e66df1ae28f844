"""Stillroom's engine in this process, without gRPC: `Call(None, config)`, `Room(None, config)`.

In the wheel stillroom-embedded this file is the package's __init__, beside the modules that it
imports. That is why those import one another relatively.
"""

from ._call import AsyncCall, Call
from ._config import (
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
from ._errors import (
    CapacityError,
    ClosedError,
    InvalidArgumentError,
    QueueFullError,
    StillroomError,
)
from ._pcm import Audio
from ._reports import BackendInfo, CallStatistics, QueueStatistics, RoomInfo, Statistics
from ._room import AsyncRoom, Room
from ._room_options import RoomOptions

__all__ = [
    "ArrayConfig",
    "AsyncCall",
    "AsyncRoom",
    "Audio",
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
    "InvalidArgumentError",
    "Position",
    "QueueFullError",
    "QueueStatistics",
    "Room",
    "RoomConfig",
    "RoomInfo",
    "RoomOptions",
    "Statistics",
    "StillroomError",
    "SubbandConfig",
]
