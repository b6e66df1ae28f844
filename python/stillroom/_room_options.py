"""The keywords of a room, and the checks on its arguments, wherever it runs."""

from collections.abc import Callable
from typing import TypedDict

from numpy.typing import DTypeLike

from ._audio import Encoding
from ._config import Decorrelation
from ._errors import InvalidArgumentError
from ._pcm import Audio
from ._reports import Resumption, RoomInfo, Statistics


class RoomOptions(TypedDict, total=False):
    """The keywords of Room and AsyncRoom. Callbacks run inside the room's calls."""

    dtype: DTypeLike  # float32, the default, or int16.
    snapshot: bytes | None  # Go on from it. The config may then be left out.
    decorrelation: Decorrelation | None
    statistics_interval_ms: int
    on_statistics: Callable[[Statistics], object] | None
    on_resume: Callable[[Resumption], object] | None
    name: str  # For the log.


def check_options(options: RoomOptions) -> None:
    if unknown := sorted(options.keys() - RoomOptions.__optional_keys__):
        raise TypeError(f"{unknown[0]} is no option of a room; its settings go in RoomConfig")
    if options.get("snapshot") == b"":
        raise InvalidArgumentError("snapshot: is empty; give what Room.snapshot returned")


def checked_sides(
    info: RoomInfo, encoding: Encoding, far: Audio | None, mic: Audio | None
) -> tuple[Audio | None, Audio | None]:
    if far is None and mic is None:
        raise InvalidArgumentError("mic: cannot be None as well as far; call lose(samples) instead")
    if mic is not None:
        mic = encoding.checked("mic", mic, info.config.microphones)
    if far is not None:
        far = encoding.checked("far", far, info.config.loudspeakers)
        if mic is not None and len(far) != len(mic):
            raise InvalidArgumentError(f"far: must be as long as mic, {len(mic)}, not {len(far)}")
    return far, mic


def check_loss(samples: int, position: int) -> None:
    if not 0 <= samples <= (1 << 62) - position:
        raise InvalidArgumentError(f"samples: must be 0 or more, and within 2^62, not {samples}")


def check_beam(info: RoomInfo, beam: int | None) -> None:
    if not info.beam_count:
        raise InvalidArgumentError("beam: the room has no beams; give it RoomConfig.beams")
    if beam is not None and not 0 <= beam < info.beam_count:
        last = info.beam_count - 1
        raise InvalidArgumentError(f"beam: must be from 0 to {last}, or None, not {beam}")


def checked_playback(info: RoomInfo, encoding: Encoding, far: Audio) -> Audio:
    if info.decorrelation is None:
        raise InvalidArgumentError("decorrelation: give it when the room is opened")
    return encoding.checked("far", far, info.config.loudspeakers)
