"""What people say and sing in a simulated call."""

from __future__ import annotations

import numpy as np
from scipy import linalg, signal

from training.corpus import Audio, Clip
from training.dice import Dice, audio, block_powers, unit

LONG_S = 10  # A clip this long is enough for a call's talker, and is picked the most often.


def _clip(dice: Dice, clean: bool) -> Clip:
    """Long clips are preferred, and for a target so are those with little noise of their own."""
    while True:
        clip = dice.pick("speech")
        liking = min(clip.size / (LONG_S * clip.rate), 1)
        if clean:
            liking *= float(np.interp(clip.range_db, [22, 42], [0.03, 1]))
        if dice.chance(liking):
            return clip


def _voice(dice: Dice, clean: bool) -> Audio:
    """A stretch of one talker at another pitch and pace, perhaps with the pauses cut short."""
    clip, pace, block = _clip(dice, clean), dice.whole(13, 21), 20 * dice.ms
    size = dice.seconds * clip.rate
    sound = dice.read(clip, dice.whole(0, max(clip.size - size, 1)), size)
    if pace != 16 and dice.chance(0.7):
        sound = audio(signal.resample_poly(sound, 16, pace))
    powers = block_powers(sound, block)
    quiet, peak = np.percentile(powers, [10, 95])
    loud = powers > np.clip(4 * quiet, 3e-4 * peak, 0.01 * peak)
    # A recording's own noise is no part of the talker, so its pauses are faded.
    fade = np.convolve(loud, np.hanning(9) / 2, "full")[4:-4].clip(0.02, 1)
    fade = dice.stretched(
        audio(np.interp(np.arange(20 * len(fade)) / 20 - 0.5, np.arange(len(fade)), fade))
    )
    blocks = (sound[: len(fade)] * fade).reshape(-1, block)
    if dice.chance(0.6):
        blocks = blocks[np.convolve(loud, np.ones(11), "full")[5:-5] > 0]
    return unit(blocks.ravel()) if blocks.size > dice.rate // 2 else unit(sound)


def talk(dice: Dice, start_s: float, turn_s: float, pause_s: float, clean: bool = False) -> Audio:
    """Turns of up to `turn_s`, with pauses of about `pause_s` between them."""
    out, at, voice = dice.silence(), int(start_s * dice.rate), _voice(dice, clean)
    while at < dice.size - 125 * dice.ms:
        if len(voice) < 400 * dice.ms:  # What was said is not said again.
            voice = _voice(dice, clean)
        length = int(dice.rate * dice.spread(max(turn_s / 8, 0.2), turn_s))
        length = min(length, dice.size - at, len(voice))
        rise = audio(np.arange(length)) / (dice.spread(5, 40) * dice.ms)
        edges = np.minimum(np.minimum(rise, rise[::-1]), 1) * dice.db(-3, 3)
        out[at : at + length], voice = voice[:length] * edges, voice[length:]
        at += length + int(dice.rate * dice.rng.exponential(pause_s))
    return out


def _vowel(dice: Dice, voice: Audio) -> Audio:
    """The all-pole filter of a loud moment of `voice`, by linear prediction."""
    size, order = 30 * dice.ms, 18 if dice.ms == 16 else 36
    block = int(dice.rng.choice(np.argsort(block_powers(voice, size))[-8:]))
    piece = voice[block * size :][:size] * np.hanning(size)
    lags = np.correlate(piece, piece, "full")[size - 1 :][: order + 1]
    lags[0] = lags[0] * 1.00001 + 1e-9
    poles = np.r_[1, -linalg.solve_toeplitz(lags[:-1], lags[1:])]
    return np.asarray(poles * 0.985 ** (np.arange(order + 1) * 16 / dice.ms))


def song(dice: Dice, start_s: float) -> Audio:
    """Held notes: a real talker's vowels, on a pitch with vibrato, jitter and a little breath."""
    out, at, voice = dice.silence(), int(start_s * 1000), _voice(dice, True)
    key_hz, time = dice.spread(95, 420), np.arange(1000 * dice.seconds) / 1000
    vibrato = np.sin(2 * np.pi * dice.between(4.5, 7) * time) * dice.spread(0.002, 0.04)
    bend = 1 + vibrato + 0.005 * dice.wander(12) + 0.01 * dice.wander(1.5)
    swell = 10 ** (0.08 * dice.wander(3) + 0.02 * dice.wander(25))
    while at < len(time) - 200:
        span = slice(at, min(at + int(dice.spread(250, 3000)), len(time)))
        age = np.arange(span.stop - at)
        hz = key_hz * 2 ** (dice.whole(-4, 8) / 12) * bend[span] * (1 - 0.08 * np.exp(-age / 50))
        turns = np.cumsum(dice.stretched(audio(hz / dice.rate)), dtype=np.float64)
        half, count = np.pi * (turns % 1) + 1e-6, int(0.42 * dice.rate / hz.max())
        pulses = np.sin((2 * count + 1) * half) / np.sin(half) - 1  # `count` equal harmonics.
        pulses += dice.white(len(pulses)) * pulses.std() * dice.db(-35, -15)
        note = signal.lfilter([1], _vowel(dice, voice), pulses)
        edges = np.minimum(np.minimum(age, age[::-1]) / dice.spread(25, 120), 1) * swell[span]
        out[at * dice.ms :][: len(note)] += note / note.std() * dice.stretched(audio(edges))
        at = span.stop + (int(dice.spread(150, 1500)) if dice.chance(0.4) else -20)
    return out
