"""Rooms: measured impulse responses, and made-up ones of a direct sound and a decaying tail."""

from __future__ import annotations

import numpy as np
from scipy import signal

from training.corpus import Audio
from training.dice import Dice, audio, convolved

LONGEST_MS = 600


class Room:
    def __init__(self, dice: Dice) -> None:
        self.dice, self.rt60_s = dice, dice.spread(0.15, 0.8)

    def response(self, direct_db: float) -> Audio:
        """With unit energy. `direct_db` is the direct sound's over the reverberation's."""
        dice, ms = self.dice, self.dice.ms
        if dice.clips("rooms") and dice.chance(0.45):
            taps = dice.read(dice.pick("rooms"))
            taps = taps[max(0, int(np.argmax(np.abs(taps))) - ms) :][: LONGEST_MS * ms]
            direct, tail = taps[: 7 * ms // 2], taps[7 * ms // 2 :]
            wanted = float(np.linalg.norm(direct)) * 10 ** (-direct_db / 20)
            tail *= min(
                wanted / (float(np.linalg.norm(tail)) + 1e-9), 1.5
            )  # As at another distance.
            return audio(taps / np.linalg.norm(taps))
        time = audio(np.arange(int(min(1000 * self.rt60_s, LONGEST_MS) * ms)) / dice.rate)
        pole = 0.6 ** (16 / ms)
        low = signal.lfilter([1 - pole], [1, -pole], dice.white(len(time)))
        high = np.diff(dice.white(len(time) + 1)) * 0.35
        decay = -6.9 * time / self.rt60_s
        tail = (low * np.exp(decay) + high * np.exp(decay / dice.between(0.5, 1))) * (time > 0.003)
        taps = audio(tail / np.linalg.norm(tail) * 10 ** (-direct_db / 20))
        taps[0] += 1
        early = np.exp(-np.arange(3 * ms - 1) / (dice.between(0.12, 0.75) * ms))
        taps[1 : 3 * ms] += 1.6 / np.sqrt(ms) * dice.white(3 * ms - 1) * early
        return audio(taps / np.linalg.norm(taps))

    def heard(self, sound: Audio, direct_db: float, moving: bool = False) -> Audio:
        """With `moving`, somebody or the device itself moves, and the path wanders."""
        dice = self.dice
        out = convolved(sound, self.response(direct_db))
        carried = dice.chance(0.2)  # The device is in somebody's hand.
        for _ in range(2 * moving):
            share = dice.wander(dice.spread(0.2, 3)) * dice.db(-28, -5)
            if carried:
                share = dice.wander(dice.spread(1, 8)) * dice.db(-8, 4)
            other = convolved(sound, self.response(direct_db - dice.between(0, 10)))
            out += other * dice.stretched(share)
        return out
