"""What networks, players, clocks and codecs do to sound."""

from __future__ import annotations

import io
import itertools

import numpy as np
import soundfile
from scipy import signal

from training.corpus import WIDEBAND, Audio
from training.dice import Dice, audio, block_powers, delayed

_STEEP = signal.firwin(161, 3750, window=("kaiser", 9), fs=WIDEBAND)
# From samples at -1, 0, 1 and 2 to the coefficients of the cubic through them, highest first.
_LAGRANGE = audio(np.linalg.inv(np.vander([-1, 0, 1, 2])))


def jitter_buffer(dice: Dice, sound: Audio, delay: int) -> Audio:
    """Delayed by about `delay` samples, which changes in steps."""
    gap_s, most_ms = dice.spread(0.5, 6), (10 if dice.chance(0.65) else dice.spread(1, 200))
    out, at, now = delayed(sound, delay), int(dice.between(1.5, 6) * dice.rate), delay
    fade = audio(np.arange(dice.size) / (5 * dice.ms)).clip(0, 1)
    while at < dice.size - 5 * dice.ms:
        step = int(dice.between(0.3, 1) * most_ms * dice.ms) + 1
        now += step if now < delay or now - step < 6 * dice.ms else -step
        out[at:] += (delayed(sound, now)[at:] - out[at:]) * fade[: dice.size - at]
        at += int(gap_s * dice.between(0.5, 1.5) * dice.rate)
    return out


def _replayed(sound: Audio, edges: list[int], delays: list[int]) -> Audio:
    out = np.zeros(len(sound) + max(delays), np.float32)
    for (first, end), delay in zip(itertools.pairwise([*edges, len(sound)]), delays, strict=True):
        out[first + delay : end + delay] += sound[first:end]
    return out[: len(sound)]


def _reply_starts(dice: Dice, sound: Audio) -> list[int]:
    powers = block_powers(sound, 20 * dice.ms)
    sounds = np.convolve(powers > 1e-3 * powers.max(), np.ones(15), "same") > 0
    return [0, *(20 * dice.ms * (1 + np.flatnonzero(sounds[1:] & ~sounds[:-1])))]


def rebuffered(dice: Dice, sound: Audio, delay: int) -> Audio:
    """As a voice agent's replies are played: after each pause with another delay."""
    edges, most = _reply_starts(dice, sound), int(dice.spread(10, 120) * dice.ms)
    return _replayed(sound, edges, [delay + dice.whole(0, 2 * most) for _ in edges])


def chunked(dice: Dice, sound: Audio, delay: int) -> Audio:
    """As a web page plays replies: in chunks, with a short gap after each."""
    size, gap = int(dice.spread(200, 1500) * dice.ms), int(dice.between(2, 8) * dice.ms)
    replies = itertools.pairwise([*_reply_starts(dice, sound), len(sound)])
    chunks = [each for first, end in replies for each in enumerate(range(first, end, size))]
    return _replayed(sound, [at for _, at in chunks], [delay + n * gap for n, _ in chunks])


def narrowed(sound: Audio, companded: bool = False) -> Audio:
    """From 16 kHz through a telephone line, and back."""
    line = audio(signal.resample_poly(sound, 1, 2))
    return audio(signal.resample_poly(_mu_law(line) if companded else line, 2, 1, window=_STEEP))


def carelessly_resampled(dice: Dice, sound: Audio, rate: int) -> Audio:
    """To `rate` with no filter, by way of one of the rates that players use. That folds the treble
    down into the band, where a proper resampler's output has no trace of it."""
    through = int(dice.rng.choice([22050, 24000, 24000, 32000, 44100, dice.rate]))
    source = signal.resample_poly(sound, through, dice.rate)
    places = np.arange(dice.seconds * rate) * (through / rate)
    return audio(np.interp(places, np.arange(len(source)), source))


def drifted(sound: Audio, ppm: float) -> Audio:
    """Through a clock that is off, by cubic interpolation at twice the rate."""
    fine = audio(np.pad(signal.resample_poly(sound, 2, 1), (1, len(sound) // 1000 + 4)))
    places = 2 * np.arange(len(sound)) * (1 - ppm * 1e-6)
    whole = places.astype(np.int64)
    neighbours = np.stack([fine[whole + k] for k in range(4)])
    return audio(np.polyval(_LAGRANGE @ neighbours, audio(places - whole)))


def lossy(dice: Dice, sound: Audio) -> Audio:
    """With some packets of 20 ms lost: silent, or concealed by what came a pitch period before."""
    lost = np.repeat(dice.rng.random(50 * dice.seconds) < dice.spread(0.005, 0.06), 20)
    share = dice.stretched(audio(np.convolve(lost, np.ones(4) / 4, "same")))
    concealed = delayed(sound, dice.whole(4 * dice.ms, 12 * dice.ms)) * (0.7 * dice.chance(0.5))
    return audio(sound + (concealed - sound) * share)


def _mu_law(sound: Audio) -> Audio:
    steps = np.round(np.sign(sound) * np.log1p(255 * np.abs(sound)) * (127 / np.log(256)))
    return audio(np.sign(steps) * np.expm1(np.abs(steps) * (np.log(256) / 127)) / 255)


def coded(dice: Dice, sound: Audio) -> Audio:
    """Through G.711's mu-law or through Opus. `sound` is within full scale."""
    if dice.chance(0.4):
        return _mu_law(sound)
    file = io.BytesIO()
    squeeze = dice.between(0.87, 0.97)  # From 38 down to 13 kbit/s.
    soundfile.write(file, sound, dice.rate, "OPUS", format="OGG", compression_level=squeeze)
    file.seek(0)
    return audio(np.resize(soundfile.read(file, dtype="float32")[0], len(sound)))
