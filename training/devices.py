"""What loudspeakers, microphones and a device's own processing do to sound."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from training.corpus import Audio
from training.dice import Dice, audio, block_powers, convolved, filtered, unit

Spectra = NDArray[np.complex64]
HOP_MS = 16  # Of a device's own spectra, whose windows are twice as long.


def level(dice: Dice, sound: Audio, attack_ms: float, release_ms: float) -> Audio:
    """The amplitude as a compressor follows it, as a control signal."""
    powers = block_powers(unit(sound), dice.ms) + 1e-12
    fast, slow = (
        signal.lfilter([1 / ms], [1, 1 / ms - 1], powers) for ms in (attack_ms, release_ms)
    )
    return audio(np.sqrt(np.maximum(fast, slow)))


def _compressed(dice: Dice, sound: Audio) -> Audio:
    """Over the whole band, or over two."""
    parts, out = [sound], dice.silence()
    if dice.chance(0.4):
        low = filtered(dice.band("low", dice.spread(300, 2000), 1), sound)
        parts = [low, sound - low]
    for part in parts:
        over = level(dice, part, dice.spread(2, 30), dice.spread(30, 400)) / dice.db(-15, 3)
        out += part * dice.stretched(audio(np.maximum(over, 1) ** -dice.between(0.15, 0.9)))
    return unit(out)


def virtual_bass(dice: Dice, sound: Audio) -> Audio:
    """A small loudspeaker is given harmonics of the bass in place of the bass itself."""
    hz = dice.spread(110, 300)
    bass = filtered(dice.band("low", hz, 4), sound)
    driven = unit(bass) * dice.db(-6, 10)
    harmonics = np.tanh(driven) * dice.between(0, 1) + np.abs(driven) * dice.between(0.1, 1)
    edges = [*dice.band("high", 1.2 * hz, 4), *dice.band("low", hz * dice.between(3, 6), 4)]
    rest = unit(filtered(dice.band("high", 1.2 * hz, 4), sound))
    return unit(rest + unit(filtered(edges, audio(harmonics))) * dice.db(-22, -4))


def loudspeaker(dice: Dice, sound: Audio) -> Audio:
    """A small loudspeaker behind a device's own processing."""
    x = unit(dice.coloured(sound, 6))
    if dice.chance(0.14):
        x = virtual_bass(dice, x)
    if dice.chance(0.45):
        x = _compressed(dice, x)
    if dice.chance(0.6):
        limit, bias = dice.db(-2, 18), dice.between(-0.4, 0.4)
        if dice.chance(0.3):
            x = audio(np.clip(x, -limit * (1 + bias), limit))
        else:
            x = audio(limit * (np.tanh(x / limit + bias) - float(np.tanh(bias))))
    if dice.chance(0.45):  # The bass moves the cone far: it modulates the rest, or rattles.
        bass = unit(filtered(dice.band("low", dice.spread(250, 900)), x))
        if dice.chance(0.5):
            x += x * np.tanh(bass * 0.5) * dice.db(-24, -5)
        else:
            rattle = audio(np.maximum(bass - dice.db(-6, 6), 0) * dice.white())
            x += dice.coloured(rattle, 12, 800) * dice.db(-28, -6)
    if dice.clips("loudspeakers") and dice.chance(0.3):
        taps = dice.read(dice.pick("loudspeakers"))
        return unit(
            convolved(x, taps[max(int(np.argmax(np.abs(taps))) - dice.ms, 0) :][: 60 * dice.ms])
        )
    return dice.coloured(x, 12, dice.spread(80, 900))


def _window(dice: Dice) -> Audio:
    size = 2 * HOP_MS * dice.ms
    return audio(np.sin(np.pi * (np.arange(size) + 0.5) / size))


def _spectra(dice: Dice, sounds: Audio) -> Spectra:
    """[sound][frame][bin], of sounds that are a row each."""
    hop = HOP_MS * dice.ms
    padded = np.pad(sounds, ((0, 0), (hop, 2 * hop - sounds.shape[1] % hop)))
    frames = np.lib.stride_tricks.sliding_window_view(padded, 2 * hop, 1)[:, ::hop]
    return np.asarray(fft.rfft(frames * _window(dice)), np.complex64)


def _sounds(dice: Dice, spectra: Spectra) -> list[Audio]:
    frames, hop = fft.irfft(spectra) * _window(dice), HOP_MS * dice.ms
    return [audio(part.ravel()[: dice.size]) for part in frames[:, 1:, :hop] + frames[:, :-1, hop:]]


def _field(dice: Dice, shape: tuple[int, ...], hz: float, knots: int) -> Audio:
    """[frame][bin]: of about unit size, and smooth over time and over frequency."""
    knots = knots * dice.ms // 16
    values = dice.white((int(dice.seconds * hz) + 2) * knots).reshape(-1, knots)
    for places in np.arange(shape[0]) * (HOP_MS * hz / 1000), np.linspace(0, knots - 1, shape[1]):
        whole = places.astype(np.int64).clip(0, len(values) - 2)
        values = values[whole].T + (values[whole + 1] - values[whole]).T * audio(places - whole)
    return values


def smeared(dice: Dice, echo: Audio) -> Audio:
    """Through a device's own adaptive filter and suppressor, which leave its phase and its level
    in each band wandering, and perhaps only its peaks. A linear filter can predict little of it."""
    (spectra,) = _spectra(dice, echo[None])
    level_db = _field(dice, spectra.shape, dice.spread(1, 15), dice.whole(3, 40))
    level_db *= dice.between(1, 11)
    level_db += audio(np.minimum(np.arange(spectra.shape[1]) / 256, 1) * dice.between(-12, 24))
    gain = np.exp(level_db * np.float32(np.log(10) / 20))
    if dice.chance(0.55):
        power = np.abs(spectra) ** 2 + 1e-12
        knee = power.mean(0 if dice.chance(0.6) else None) * dice.db(-12, 6) ** 2
        gain *= (power / (power + knee)) ** dice.between(0.3, 1.2)
    turn = _field(dice, spectra.shape, dice.spread(1, 25), dice.whole(8, 120)) * dice.spread(0.3, 3)
    return unit(_sounds(dice, (spectra * gain * (np.cos(turn) + 1j * np.sin(turn)))[None])[0])


def gate(dice: Dice, heard: Audio) -> Audio:
    """The gain of a microphone's noise gate, as a control signal."""
    over = level(dice, heard, 3, dice.spread(8, 60)) / dice.db(-35, -14)
    floor = dice.db(-50, -15) * dice.chance(0.6)
    return audio(np.clip(np.minimum(over, 1) ** dice.between(2, 8), floor, 1))


def own_canceller(dice: Dice, echo: Audio) -> Audio:
    """What a device's own canceller or gate lets through of the echo."""
    if dice.chance(0.5):
        decades = dice.wander(dice.between(2, 10)) * dice.between(0.3, 1) - dice.between(0.2, 0.9)
        return audio(echo * dice.stretched(audio(np.minimum(10**decades, 1))))
    kept = np.full(1000 * dice.seconds, dice.db(-45, -20), np.float32)
    for start_s in dice.rng.uniform(0, dice.seconds, dice.whole(2, dice.seconds)):
        kept += dice.during(start_s, start_s + dice.spread(0.06, 0.5)) * dice.db(-14, -2)
    return audio(echo * dice.stretched(kept))


def gain_control(dice: Dice, heard: Audio) -> Audio:
    """The gain of a microphone's automatic control, as a control signal."""
    if dice.chance(0.35):
        return audio(10 ** (dice.wander(dice.spread(0.3, 3)) * dice.between(1, 5) / 20))
    most = dice.db(4, 14)
    followed = level(dice, heard, dice.spread(10, 150), dice.spread(200, 2000))
    return audio(np.clip(followed ** -dice.between(0.4, 1), 1 / most, most))


def denoised(dice: Dice, parts: list[Audio]) -> list[Audio]:
    """Spectral subtraction of the last part's mean, done to each part as it is to their sum."""
    spectra = _spectra(dice, np.stack(parts))
    power = signal.lfilter([0.6], [1, -0.4], np.abs(spectra.sum(0)) ** 2, axis=0) + 1e-20
    floor = np.mean(np.abs(spectra[-1]) ** 2, 0) * dice.between(1.5, 5)
    return _sounds(dice, spectra * audio(np.maximum(1 - floor / power, dice.db(-30, -10))))
