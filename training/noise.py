"""The noise around a simulated call."""

from __future__ import annotations

import numpy as np
from scipy import signal

from training import music, speech
from training.acoustics import Room
from training.corpus import Audio
from training.dice import Dice, audio, filtered, unit


def hiss(dice: Dice) -> Audio:
    """From white to brown, by way of pink."""
    sound = dice.white()
    if dice.chance(0.2):
        return sound
    # Poles and zeros in turn give any slope between those.
    slope, corners = dice.between(0.1, 1), dice.spread(20, 150) * 5.0 ** np.arange(4)
    poles, zeros = (np.exp(-2 * np.pi * corners * 5**k / dice.rate) for k in (0, slope))
    pairs = [[*np.poly(zeros[k : k + 2]), *np.poly(poles[k : k + 2])] for k in (0, 2)]
    return unit(filtered(pairs, sound))


def _strokes(dice: Dice, per_second: float, kept: float) -> Audio:
    """Bursts of noise, each of which keeps that share of its size from one ms to the next."""
    hits = audio(dice.rng.random(1000 * dice.seconds) < per_second / 1000)
    return dice.white() * dice.stretched(audio(signal.lfilter([1], [1, -kept], hits)))


def _babble(dice: Dice) -> Audio:
    voices = [speech.talk(dice, 0, 8, 0.1) for _ in range(3)]
    crowd = sum(np.roll(voices[n % 3], dice.whole(0, dice.size)) for n in range(12))
    return unit(Room(dice).heard(audio(crowd), -8))


def noise(dice: Dice, steady: bool, foreground: bool) -> Audio:
    """Steady noise, perhaps with a fan's or the mains' hum, keys, knocks or a recorded scene.
    With `foreground` it is more often something that might be taken for a talker."""
    sound = hiss(dice)
    if dice.chance(0.7):
        sound = unit(dice.coloured(sound, 14, dice.spread(15, 100)))
    if dice.chance(0.25):  # Rumble, which is most of the power in many a laptop's noise.
        sound += unit(filtered(dice.band("low", dice.spread(30, 200)), dice.white())) * dice.db(
            -5, 15
        )
    if dice.chance(0.18):
        period = dice.white(int(dice.rate / dice.spread(50, 400)))
        hum = filtered(dice.band("low", dice.spread(150, 3000)), np.resize(period, dice.size))
        sound += unit(hum - hum.mean()) * dice.db(-15, 6)
    if steady:
        return unit(sound)
    if dice.chance(0.06):
        keys = _strokes(dice, dice.spread(1, 6), dice.between(0.7, 0.93))
        sound += dice.coloured(keys, 12, 300) * dice.db(5, 25)
    if dice.chance(0.1):  # The device is handled, or its table knocked.
        knocks = _strokes(dice, dice.spread(0.2, 2), dice.between(0.95, 0.99))
        sound += unit(filtered(dice.band("low", dice.spread(100, 2500), 1), knocks)) * dice.db(
            10, 30
        )
    if dice.chance(0.22 if foreground else 0.02):
        played = music.music(dice)
        sound = sound * dice.db(-45, -15) + unit(Room(dice).heard(played, dice.between(-5, 12)))
    elif dice.chance(0.05 if foreground else 0.015):
        sound = sound * dice.db(-20, 0) + _babble(dice)
    elif dice.clips("noise") and dice.chance(0.5 if foreground else 0.35):
        sound = sound * dice.db(-30, 0) + unit(dice.coloured(dice.looped("noise"), 8))
    return unit(sound)
