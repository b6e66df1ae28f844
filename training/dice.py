"""Seeded chance, and the small signal tools that every part of the simulator uses.

A *control signal* has one value for each millisecond, whatever the call's rate.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import signal

from training.corpus import WIDEBAND, Audio, Clip, Corpus


def audio(values: Any) -> Audio:
    return np.asarray(values, np.float32)


def unit(sound: Audio) -> Audio:
    """Scaled so that its loud stretches have a power of 1."""
    powers = block_powers(sound, 320)
    return audio(sound / np.sqrt(np.mean(powers[powers >= 0.01 * powers.max()]) + 1e-20))


def block_powers(sound: Audio, size: int) -> Audio:
    blocks = sound[: len(sound) // size * size].reshape(-1, size)
    return audio(np.einsum("ij,ij->i", blocks, blocks) / size)


def filtered(sections: Any, sound: Audio) -> Audio:
    # In double precision, and with no digital silence, whose decay would be slow denormals.
    return audio(signal.sosfilt(np.asarray(sections), sound.astype(np.float64) + 1e-15))


def convolved(sound: Audio, taps: Audio) -> Audio:
    return audio(signal.oaconvolve(sound, taps)[: len(sound)])


def delayed(sound: Audio, samples: int) -> Audio:
    return audio(np.pad(sound, (samples, 0))[: len(sound)])


class Dice:
    """The random choices of one call, whose signals are `size` samples long at `rate`."""

    def __init__(self, corpus: Corpus, rng: np.random.Generator, seconds: int, rate: int) -> None:
        self.corpus, self.rng, self.seconds, self.rate = corpus, rng, seconds, rate
        self.size, self.ms = seconds * rate, rate // 1000

    def at(self, rate: int) -> Dice:
        """For the same call's signals at another rate."""
        return Dice(self.corpus, self.rng, self.seconds, rate)

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def between(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def spread(self, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return float(low * (high / low) ** self.rng.random())

    def whole(self, low: int, end: int) -> int:
        return int(self.rng.integers(low, end))

    def db(self, low: float, high: float) -> float:
        return float(10 ** (self.between(low, high) / 20))

    def clips(self, kind: str) -> list[Clip]:
        """Those at the call's rate, or failing them those at 16 kHz."""
        return self.corpus.shelves[kind, self.rate] or self.corpus.shelves[kind, WIDEBAND]

    def read(self, clip: Clip, first: int = 0, size: int | None = None) -> Audio:
        sound = self.corpus.read(clip, first, size)
        return (
            sound
            if clip.rate == self.rate
            else audio(signal.resample_poly(sound, self.rate, clip.rate))
        )

    def pick(self, kind: str) -> Clip:
        return self.clips(kind)[self.whole(0, len(self.clips(kind)))]

    def looped(self, kind: str) -> Audio:
        clip = self.pick(kind)
        first = self.whole(0, clip.size)
        sound = self.read(clip, first, self.size)
        if len(sound) < self.size:
            sound = np.r_[sound, self.read(clip, 0, min(first, self.size - len(sound)) + 1)]
        return audio(np.resize(sound, self.size))

    def white(self, size: int | None = None) -> Audio:
        return self.rng.standard_normal(size or self.size, np.float32)

    def silence(self) -> Audio:
        return np.zeros(self.size, np.float32)

    def stretched(self, control: Audio) -> Audio:
        """From a control signal to one value for every sample, in straight lines."""
        steps = np.diff(control, append=control[-1])
        ramp = audio(np.arange(self.ms) / self.ms)
        return audio(control[:, None] + steps[:, None] * ramp).ravel()

    def wander(self, hz: float) -> Audio:
        """A control signal of about unit size that changes so often."""
        knots = self.rng.standard_normal(int(self.seconds * hz) + 2)
        places = np.arange(1000 * self.seconds) * hz / 1000
        return audio(np.interp(places, np.arange(len(knots)), knots))

    def during(self, start_s: float, stop_s: float) -> Audio:
        """A control signal that is 1 between two times, with ramps of 5 ms."""
        time = np.arange(1000 * self.seconds) / 1000
        return audio(np.clip(np.minimum(time - start_s, stop_s - time) / 0.005 + 0.5, 0, 1))

    def band(self, kind: str, hz: float, order: int = 2) -> Any:
        return signal.butter(order, hz, kind, fs=self.rate, output="sos")

    def coloured(self, sound: Audio, db: float, cut_hz: float = 30) -> Audio:
        """Through a random causal equaliser: a low cut, and three peaks or dips of up to `db`."""
        angle = 2 * np.pi * cut_hz / self.rate
        width, cosine = np.sin(angle) / np.sqrt(2), np.cos(angle)
        half = (1 + cosine) / 2
        sections = [[half, -2 * half, half, 1 + width, -2 * cosine, 1 - width]]
        for _ in range(3):
            angle = 2 * np.pi * self.spread(100, 0.44 * self.rate) / self.rate
            width, pole = np.sin(angle) / self.between(0.8, 5), -2 * np.cos(angle)
            gain = self.db(-db, db) ** 0.5
            above = [1 + width * gain, pole, 1 - width * gain]
            sections.append([*above, 1 + width / gain, pole, 1 - width / gain])
        return filtered([np.array(section) / section[3] for section in sections], sound)
