"""Deals calls out side by side, a piece at a time, so that each keeps its recurrent state."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from training.examples import Example

FRAMES = 100


@dataclass
class Piece:
    calls: list[Example]  # FRAMES of each.
    goes_on: list[bool]  # False where one begins.


def pieces(calls: Iterator[Example], seats: int) -> Iterator[Piece]:
    """Ends when a seat falls empty and no call is left."""
    rest: list[Example | None] = [None] * seats
    while True:
        goes_on = [call is not None and len(call["frames"]) >= FRAMES for call in rest]
        rest = [call if on else next(calls, None) for call, on in zip(rest, goes_on, strict=True)]
        seated = [call for call in rest if call is not None]
        if len(seated) < seats:
            return
        yield Piece(
            [{name: part[:FRAMES] for name, part in call.items()} for call in seated], goes_on
        )
        rest = [{name: part[FRAMES:] for name, part in call.items()} for call in seated]
