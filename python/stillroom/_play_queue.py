"""What a remote call has played, by play time, and which parts of it the server still lacks.

The server gets a burst a part at a time, so that no packet is held up, and a new server needs
nothing that is not still here.
"""

from collections.abc import Iterator

import numpy as np

from stillroom._pcm import Floats

_BLOCK_SAMPLES = 2048
_MOST_BLOCKS_AT_ONCE = 16


class PlayQueue:
    def __init__(self, channels: int) -> None:
        self._channels = channels
        self._blocks: dict[int, Floats] = {}
        self._unsent: dict[int, tuple[int, int]] = {}  # A stretch of play time within each block.
        self._first = 0  # No block has a lower number.

    def write(self, time: int, audio: Floats) -> None:
        forgotten = max(self._first * _BLOCK_SAMPLES - time, 0)
        time, audio = time + forgotten, audio[forgotten:]
        start = time
        while len(audio):
            number, at = divmod(time, _BLOCK_SAMPLES)
            if number not in self._blocks:
                self._blocks[number] = np.zeros((_BLOCK_SAMPLES, self._channels), "<f4")
            part, audio = audio[: _BLOCK_SAMPLES - at], audio[_BLOCK_SAMPLES - at :]
            self._blocks[number][at : at + len(part)] = part
            time += len(part)
        self.resend(start, time)

    def cut(self, time: int) -> None:
        """Silences everything from `time` on."""
        last, at = divmod(time, _BLOCK_SAMPLES)
        self._blocks = {number: block for number, block in self._blocks.items() if number <= last}
        self._unsent = {n: (a, min(b, time)) for n, (a, b) in self._unsent.items() if a < time}
        if last in self._blocks:
            self._blocks[last][at:] = 0

    def release(self, time: int) -> None:
        """Forgets what lies before `time`."""
        first = max(time, 0) // _BLOCK_SAMPLES
        few = first - self._first < len(self._blocks)
        for number in range(self._first, first) if few else [n for n in self._blocks if n < first]:
            self._blocks.pop(number, None)
            self._unsent.pop(number, None)
        self._first = first

    def resend(self, start: int, end: int) -> None:
        """Notes that the server lacks this stretch."""
        numbers = range(start // _BLOCK_SAMPLES, -(-end // _BLOCK_SAMPLES) if end > start else 0)
        for number in numbers if len(numbers) < len(self._blocks) else self._blocks:
            if number in self._blocks and number in numbers:
                lo, hi = (
                    max(start, number * _BLOCK_SAMPLES),
                    min(end, (number + 1) * _BLOCK_SAMPLES),
                )
                before = self._unsent.get(number, (lo, hi))
                self._unsent[number] = min(lo, before[0]), max(hi, before[1])

    def due(self, needed_to: int, more_samples: int, limit: int) -> Iterator[tuple[int, bytes]]:
        """The play time and audio of what the server lacks before `needed_to`, and of some more.

        Nothing reaches past `limit`.
        """
        start = end = 0
        parts: list[bytes] = []
        for number in sorted(self._unsent):
            lo, hi = self._unsent[number]
            if hi > limit or (lo >= needed_to and more_samples <= 0):
                break
            more_samples -= (hi - lo) * (lo >= needed_to)
            if parts and (lo != end or len(parts) == _MOST_BLOCKS_AT_ONCE):
                yield start, b"".join(parts)
                parts = []
            start, end, origin = start if parts else lo, hi, number * _BLOCK_SAMPLES
            parts.append(self._blocks[number][lo - origin : hi - origin].tobytes())
            del self._unsent[number]
        if parts:
            yield start, b"".join(parts)
