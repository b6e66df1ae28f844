"""Keeps simulated calls as sound, in shards that are named by a hash of whatever made them.

The hash covers the recordings and the simulator's source, so a change to either makes new shards.
Features are never kept: the product computes them whenever a shard is used.
"""

from __future__ import annotations

import dataclasses
import hashlib
import pickle
from pathlib import Path

import numpy as np

from training import calls
from training.corpus import Corpus

CALLS_IN_SHARD = 50
SIMULATOR = "acoustics calls corpus devices dice echo music noise shards speech transport"
SOUNDS = ("far", "mic", "talker", "noise")
HEADROOM = 4096  # Sounds are kept as 16-bit floats, times this, so that faint ones keep their bits.


class Shards:
    """A negative number names a shard that is kept aside, whose talkers no other shard has."""

    def __init__(self, corpus: Corpus, work: Path, seed: int) -> None:
        sources = [Path(__file__).with_name(f"{name}.py").read_text() for name in SIMULATOR.split()]
        self.name = hashlib.sha256(repr([corpus.name, seed, sources]).encode()).hexdigest()[:16]
        self.corpus, self.folder, self.seed = corpus, work / f"calls-{self.name}", seed
        self.folder.mkdir(parents=True, exist_ok=True)

    def read(self, number: int) -> list[calls.Call]:
        """Simulates the shard first, if it is not there yet."""
        path = self.folder / f"{number}.calls"
        if not path.exists():
            corpus, seed = (
                self.corpus.part(held_out=number < 0),
                [self.seed, number < 0, abs(number)],
            )
            made = [calls.make(corpus, [*seed, n]) for n in range(CALLS_IN_SHARD)]
            kept = [_scaled(call, HEADROOM, np.float16) for call in made]
            path.with_suffix(".partial").write_bytes(pickle.dumps(kept))
            path.with_suffix(".partial").rename(path)
        return [_scaled(call, 1 / HEADROOM, np.float32) for call in pickle.loads(path.read_bytes())]


def _scaled(call: calls.Call, gain: float, kind: type) -> calls.Call:
    sounds = {name: np.multiply(getattr(call, name), gain, dtype=np.float32) for name in SOUNDS}
    return dataclasses.replace(call, **{name: sound.astype(kind) for name, sound in sounds.items()})
