"""What gRPC's statuses mean to a room."""

from collections.abc import Iterable
from dataclasses import dataclass

from grpc import StatusCode

from stillroom._errors import (
    AuthenticationError,
    CapacityError,
    IdleError,
    InvalidArgumentError,
    ServerError,
    StillroomError,
    UnavailableError,
)

_ERRORS: dict[StatusCode, type[StillroomError]] = {
    StatusCode.INVALID_ARGUMENT: InvalidArgumentError,
    StatusCode.UNAUTHENTICATED: AuthenticationError,
    StatusCode.PERMISSION_DENIED: AuthenticationError,
    StatusCode.RESOURCE_EXHAUSTED: CapacityError,
    StatusCode.DEADLINE_EXCEEDED: IdleError,
}


@dataclass(frozen=True)
class Status:
    """How a stream, or one room of it, ended."""

    code: StatusCode
    message: str
    address: str

    @property
    def lost(self) -> bool:
        """The server or the way to it is gone. A proxy tells of that by resetting the stream."""
        reset = self.code is StatusCode.INTERNAL and "rst_stream" in self.message.lower()
        gone = (StatusCode.UNAVAILABLE, StatusCode.CANCELLED, StatusCode.UNKNOWN)
        return reset or self.code in gone

    @property
    def full(self) -> bool:
        return self.code is StatusCode.RESOURCE_EXHAUSTED

    def __str__(self) -> str:
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in self.message)
        return f"{text} ({self.code.name} from {self.address})"

    def error(self) -> StillroomError:
        if self.lost:
            hint = "is `stillroom serve` running there, with matching TLS settings?"
            return UnavailableError(f"{self}; {hint}")
        return _ERRORS.get(self.code, ServerError)(str(self))


def describe(statuses: Iterable[Status]) -> str:
    """What each server has said. Those that are full come first, since that can be mended."""
    return "; ".join(map(str, sorted(statuses, key=lambda status: not status.full)))


def error_of(statuses: Iterable[Status]) -> StillroomError:
    """For a room that every server has turned away."""
    *others, last = statuses
    if any(status.full for status in (*others, last)):
        return CapacityError(describe([*others, last]))
    error = last.error()
    return type(error)(f"{describe(others)}; {error}") if others else error
