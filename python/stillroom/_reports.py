"""What a room tells of itself. room_service.proto describes each field."""

from dataclasses import dataclass
from typing import Literal

from ._config import CallConfig, Decorrelation, RoomConfig


@dataclass(frozen=True, kw_only=True)
class BackendInfo:
    backend: Literal["cpu", "cuda", "cuda_on_host"] | None
    detail: str


@dataclass(frozen=True, kw_only=True)
class RoomInfo:
    """What the server made of the settings, when the room last opened."""

    config: RoomConfig
    output_channels: int
    frame_samples: int
    latency_samples: int
    backend: BackendInfo
    beam_count: int
    decorrelation: Decorrelation | None
    next_sample_position: int
    call: CallConfig | None = None


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """Flags tell of the newest frame. Counts run from the room's opening, or its last restart."""

    frames: int
    invalid_samples: int
    beam: int | None
    lost_samples: int
    restarts: int
    echo_loss_db: float | None
    linear_erle_db: float | None
    total_erle_db: float | None
    converged: bool
    delay_ms: float
    delay_found: bool
    drift_ppm: float
    microphones_lead: bool
    advised_microphone_delay_ms: int
    far_speech: bool
    far_speech_frames: int
    near_speech: bool
    near_speech_frames: int
    double_talk: bool
    double_talk_frames: int
    clipping: bool
    clipped_frames: int
    lost_frames: int
    missing_reference_frames: int
    missing_microphone_frames: int = 0
    near_speech_probability: float = 0
    shifts: int = 0
    muted: bool = False
    mutes: int = 0
    leaking: bool = False
    leaked_frames: int = 0
    leak_cause: Literal["reference_late", "delay_held", "delay_missed", "distortion"] | None = None
    leak_delay_ms: float = 0


@dataclass(frozen=True, kw_only=True)
class QueueStatistics:
    """Of a call. Late samples are those whose time had passed, and which were dropped."""

    queued_samples: int
    late_play_samples: int
    late_capture_samples: int


@dataclass(frozen=True, kw_only=True)
class CallStatistics(Statistics, QueueStatistics):
    """A call's room and its queue together."""


@dataclass(frozen=True, kw_only=True)
class Resumption:
    """The room goes on over a new connection, with no sample lost or repeated."""

    # "moved" keeps all that the room had learnt. After "reopened" it has to learn again.
    kind: Literal["moved", "reopened"]
    address: str
    reason: str
