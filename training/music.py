"""Music and signalling tones, recorded and made up."""

from __future__ import annotations

import numpy as np
from scipy import signal

from training.corpus import Audio
from training.dice import Dice, audio, filtered, unit

SCALE = (0, 2, 4, 5, 7, 9, 11)  # In semitones.
KEYPAD_HZ = ((697, 770, 852, 941), (1209, 1336, 1477, 1633))


def tones(dice: Dice, pause_s: float) -> Audio:
    """Beeps, ring tones or a keypad's digits."""
    out, at = dice.silence(), int(dice.between(0, 2) * dice.rate)
    regular, keyed = dice.chance(0.5), dice.chance(0.7)
    length_s, gap_s = dice.spread(0.06, 1), dice.spread(0.1, 1) + pause_s
    pitches = [dice.spread(350, 3000) for _ in range(dice.whole(1, 3))]
    while at < dice.size - 400:
        if not regular:
            pitches = [dice.spread(350, 3000) for _ in pitches]
            if keyed:
                pitches = [group[dice.whole(0, 4)] for group in KEYPAD_HZ]
            length_s, gap_s = dice.spread(0.05, 0.4), dice.spread(0.05, 1) + pause_s
        time = np.arange(min(int(length_s * dice.rate), dice.size - at)) / dice.rate
        edges = (np.minimum(time, time[::-1]) / 0.005).clip(0, 1)
        out[at : at + len(time)] = edges * sum(np.sin(2 * np.pi * hz * time) for hz in pitches)
        at += len(time) + int(gap_s * dice.rate)
    return unit(out)


def _part(dice: Dice, key_hz: float, beat_ms: int, chord: int) -> Audio:
    """One instrument, plucked or bowed, which plays `chord` notes at a time."""
    out, at, size = dice.silence(), 0, 512
    harmonics = np.arange(1, 1 + int(np.clip(0.15 * dice.rate / key_hz, 1, 30)))
    weights = dice.rng.lognormal(0, 0.7, len(harmonics)) * harmonics ** -dice.between(0.7, 2.5)
    phases = np.outer(harmonics, np.arange(size) * 2 * np.pi / size)
    wave = audio(weights @ np.sin(phases + dice.rng.uniform(0, 7, (len(harmonics), 1))))
    slope, attack_s, decay_s = (
        np.roll(wave, -1) - wave,
        dice.spread(0.003, 0.1),
        dice.spread(0.1, 3),
    )
    while at < dice.size:
        length = beat_ms * int(dice.rng.choice([1, 1, 2, 4])) * dice.ms
        time = audio(np.arange(min(length * 3 // 2, dice.size - at)) / dice.rate)
        shape = np.minimum(np.minimum(time / attack_s, time[::-1] / 0.05), 1) * np.exp(
            -time / decay_s
        )
        degree = dice.whole(0, 7)
        for step in range(degree, degree + 2 * chord * dice.chance(0.85), 2):
            places = time * (size * key_hz * 2 ** (SCALE[step % 7] / 12))
            whole = places.astype(np.int32)
            note = wave[whole % size] + slope[whole % size] * (places - np.floor(places))
            out[at : at + len(time)] += note * shape
        at += length
    return unit(out)


def _drums(dice: Dice, beat_ms: int) -> Audio:
    out = dice.silence()
    for kind, hz in ("low", 120), ("high", dice.spread(500, 6000)):
        hits = np.zeros(1000 * dice.seconds)
        hits[::beat_ms] = np.resize(dice.rng.random(8) < 0.5, len(hits[::beat_ms]))
        decay = audio(signal.lfilter([1], [1, -dice.between(0.96, 0.99)], hits))
        out += unit(filtered(dice.band(kind, hz), dice.white() * dice.stretched(decay)))
    return unit(out)


def music(dice: Dice) -> Audio:
    if dice.clips("music") and dice.chance(0.4):
        return unit(dice.coloured(dice.looped("music"), 8))
    key_hz, beat_ms = dice.spread(40, 80), dice.whole(150, 450)
    out = _part(dice, key_hz * 2 ** dice.whole(2, 4), beat_ms, 1)
    if dice.chance(0.8):
        out += _part(dice, key_hz, beat_ms, 1) * dice.db(-6, 10)
    if dice.chance(0.6):
        out += _part(dice, 4 * key_hz, 2 * beat_ms, 3) * dice.db(-8, 3)
    if dice.chance(0.6):
        out += _drums(dice, beat_ms) * dice.db(-12, 3)
    return unit(dice.coloured(out, 6))
