"""Checks arrays of samples, and turns them into the wire's bytes and back."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike

from ._errors import InvalidArgumentError
from ._pcm import Audio

# Short chunks let a stream's rooms take turns, and stay under any server's limit on a message.
_CHUNKS_PER_SECOND = 10
_CHUNK_BYTES = 256 << 10


class Encoding:
    def __init__(self, dtype: DTypeLike) -> None:
        if dtype not in (np.float32, np.int16, "float32", "int16"):
            raise InvalidArgumentError(f"dtype: must be float32 or int16, not {dtype}")
        self.dtype = np.dtype(dtype).newbyteorder("<")

    def checked(self, name: str, audio: Audio, channels: int) -> Audio:
        """`audio` as samples by channels. Nothing is converted that would change its scale."""
        audio = np.asarray(audio)
        wanted = self.dtype
        if audio.dtype.kind != wanted.kind or (wanted.kind == "i" and audio.itemsize != 2):
            raise InvalidArgumentError(
                f"{name}: must be {wanted.name}, not {audio.dtype.name}; "
                "convert it, or open the room with another dtype"
            )
        if audio.ndim == 1 and audio.size % channels == 0:
            audio = audio.reshape(-1, channels)
        if audio.ndim != 2 or audio.shape[1] != channels:
            raise InvalidArgumentError(
                f"{name}: must have the shape (samples, {channels}), not {audio.shape}"
            )
        return audio.astype(wanted, copy=False)

    def chunks(self, samples: int, channels: int, rate_hz: int) -> Iterator[slice]:
        step = min(rate_hz // _CHUNKS_PER_SECOND, _CHUNK_BYTES // (channels * self.dtype.itemsize))
        return (slice(at, min(at + step, samples)) for at in range(0, samples, step))

    def decode(self, pieces: list[bytes], channels: int) -> Audio:
        return np.frombuffer(bytearray().join(pieces), self.dtype).reshape(-1, channels)
