"""A room's settings, field for field as in room_config.proto, which gives their limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal, Self


@dataclass(frozen=True)
class Position:
    """In metres: x points to azimuth 0, y to azimuth 90 and z up."""

    x: float = 0
    y: float = 0
    z: float = 0


@dataclass(frozen=True, kw_only=True)
class ArrayConfig:
    """Where the microphones are. Designed beams need it."""

    layout: Literal["line", "circle", "coordinates"] | None = None
    spacing_m: float = 0
    radius_m: float = 0
    positions_m: Sequence[Position] = ()
    gains_db: Sequence[float] = ()


@dataclass(frozen=True)
class Direction:
    azimuth_deg: float = 0
    elevation_deg: float = 0


@dataclass(frozen=True)
class FirFilter:
    """Up to 512 taps, earliest first."""

    values: Sequence[float]


@dataclass(frozen=True)
class CustomBeam:
    """A filter for each microphone. Their outputs are summed."""

    taps: Sequence[FirFilter]


@dataclass(frozen=True, kw_only=True)
class BeamsConfig:
    """Fixed beams: along `directions`, along `count` evenly spread azimuths, or `custom`."""

    design: Literal["delay_and_sum", "superdirective", "custom"] | None = None
    directions: Sequence[Direction] = ()
    count: int = 0
    white_noise_gain_floor_db: float | None = None
    custom: Sequence[CustomBeam] = ()
    custom_delay_samples: int = 0
    output_all: bool = False


@dataclass(frozen=True, kw_only=True)
class SubbandConfig:
    frls_below_hz: int | None = None
    delayless: bool | None = None


@dataclass(frozen=True, kw_only=True)
class RoomConfig:
    """None leaves a setting to the server, and `Room.info.config` tells what it chose."""

    sample_rate_hz: int = 16000
    loudspeakers: int = 1
    microphones: int = 1
    engine: Literal["auto", "fdaf", "subband"] | None = None
    tail_ms: int | None = None
    delay_ms: int = 0
    align: bool | None = None
    microphone_delay_ms: int = 0
    suppress: bool | None = None
    suppression: Literal["low", "moderate", "high"] | None = None
    array: ArrayConfig | None = None
    beams: BeamsConfig | None = None
    subband: SubbandConfig | None = None
    noise_reduction: Literal["off", "low", "high"] | None = "off"

    @classmethod
    def load(cls, path: str | PathLike[str], **defaults: Any) -> Self:
        """Reads a room.toml. `defaults` give the settings that it leaves out, such as the rate."""
        from ._room_file import read_room_file

        return cls(**defaults | read_room_file(path))


@dataclass(frozen=True, kw_only=True)
class CallConfig:
    """What a `Call` has beside its room's settings."""

    play_rate_hz: int = 0
    shared_clock: bool = False


@dataclass(frozen=True)
class Decorrelation:
    """How `Room.decorrelate` makes the loudspeakers less alike. Strength runs from 0 to 1."""

    method: Literal["half_wave", "masked_noise"]
    strength: float | None = None
