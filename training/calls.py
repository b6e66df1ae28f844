"""Puts one random call together: an echo, a talker and noise, as a microphone gives them."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from training import devices, echo, music, noise, speech, transport
from training.acoustics import Room
from training.corpus import FULLBAND, WIDEBAND, Audio, Corpus
from training.dice import Dice, audio, convolved, delayed, filtered, unit

FAR_MISSING, MIC_MISSING = 1, 2


@dataclass
class Call:
    rate: int
    far: Audio  # [sample][loudspeaker]
    mic: Audio  # [sample][microphone]
    talker: Audio  # These two are as the first beam has them.
    noise: Audio
    gaps: NDArray[np.uint8]  # For each frame: 0, FAR_MISSING or MIC_MISSING.
    speaks: bool  # Or else the talker's sound is a keypad's or an alarm's.
    settings: dict[str, int]
    taps: Audio = field(default_factory=lambda: np.zeros((0, 0), np.float32))  # A beam's, if any.


def _near_end(dice: Dice) -> tuple[Audio, bool]:
    """The dry sound, and whether it is a voice."""
    if dice.chance(0.025):
        return music.tones(dice, 1.5), False
    start_s = dice.between(0, 1) if dice.chance(0.4) else dice.between(0, 0.6 * dice.seconds)
    if dice.chance(0.03):
        return speech.song(dice, start_s), True
    if dice.chance(0.16):  # Lone words.
        return speech.talk(dice, start_s, 0.5, 1.5, clean=True), True
    pause_s = 0.15 if dice.chance(0.5) else dice.between(0.6, 2.5)
    return speech.talk(dice, start_s, 7, pause_s, clean=True), True


def _captured(dice: Dice, parts: list[Audio], clean: bool) -> list[Audio]:
    """Echo, talker and noise through the microphone's gain, processing and mute button."""
    if dice.chance(0.06 if clean else 0.15):
        parts = devices.denoised(dice, parts)
    if dice.chance(0.1 if dice.rate == WIDEBAND else 0.3):
        low_pass = dice.band("low", dice.between(0.2, 0.45) * dice.rate, 8)
        parts = [filtered(low_pass, part) for part in parts]
    heard = audio(sum(parts))
    gain = dice.during(-1, 99) * (dice.db(-14, -5) if dice.chance(0.06) else dice.db(-46, -14))
    gain *= np.sqrt(np.sum(unit(heard) ** 2) / (np.sum(heard**2) + 1e-9))
    if dice.chance(0.06 if clean else 0.18):
        gain *= devices.gain_control(dice, heard)
    if not clean and dice.chance(0.07):
        gain *= devices.gate(dice, heard)
    if dice.chance(0.1):
        start_s = -1 if dice.chance(0.5) else dice.between(2, dice.seconds - 3)
        muted = dice.during(start_s, max(start_s, 0) + dice.spread(0.3, 5))
        gain *= 1 - muted * (1 if dice.chance(0.7) else 1 - dice.db(-70, -45))
    gain = dice.stretched(gain)
    return [audio(part * gain) for part in parts]


def _sounds(dice: Dice, kind: echo.Kind) -> tuple[list[Audio], list[Audio], bool]:
    """The reference; the echo, the talker and the noise; and whether the talker is a voice."""
    room, plays = Room(dice), dice.chance(0.87)
    talker, speaks = dice.silence(), True
    if dice.chance(0.85):
        talker, speaks = _near_end(dice)
        if dice.chance(0.85 if plays else 0.6):
            talker = room.heard(talker, dice.between(-4, 18))
        talker = unit(talker if kind.clean else dice.coloured(talker, 8, dice.spread(30, 300)))
    around = noise.noise(
        dice, dice.chance(0.6 * kind.clean if plays else 0.4), foreground=not plays
    )
    if not plays:
        return [dice.silence()], [dice.silence(), talker, around * dice.db(-22, 5)], speaks

    if dice.rate == WIDEBAND and dice.chance(0.13 if kind.clean else 0.04):
        far, played = echo.aliased_reference(dice, kind)
    else:
        far = played = echo.reference(dice, kind)
    heard = echo.echo_of(dice, room, played, kind)
    if len(far) == 1 and dice.chance(0.035):  # The reference is a second microphone in this room.
        level = float(np.sqrt(np.sum(far[0] ** 2) / (np.sum(unit(far[0]) ** 2) + 1e-9)))
        bleed, apart = dice.db(-22, -7), dice.whole(dice.ms, 10 * dice.ms)
        heard = room.heard(delayed(unit(far[0]), apart), dice.between(-5, 8)) * bleed
        far = [far[0] + room.heard(delayed(talker, apart), dice.between(-5, 8)) * bleed * level]
        return far, [heard, talker, around * dice.db(-60, -25)], speaks
    echo_db = dice.between(-6, 18) if kind.clean else dice.rng.triangular(-22, 6, 19)
    noise_db = dice.between(-55, -28) if kind.clean else dice.between(-50, -8)
    if not kind.clean and dice.chance(0.3):  # A faint talker is as far under the noise as the echo.
        noise_db = min(echo_db - dice.between(8, 35), 2)
    return far, [heard * 10 ** (echo_db / 20), talker, around * 10 ** (noise_db / 20)], speaks


def make(corpus: Corpus, seed: list[int]) -> Call:
    rng = np.random.default_rng(seed)
    seconds = int(rng.choice([6, 11, 20], p=[0.3, 0.55, 0.15]))
    dice = Dice(corpus, rng, seconds, WIDEBAND)
    if dice.chance(0.1):
        dice = Dice(corpus, rng, min(seconds, 11), FULLBAND)
    kind = echo.Kind(clean=dice.chance(0.33), agent=dice.chance(0.14))
    far, parts, speaks = _sounds(dice, kind)
    heard, talker, around = _captured(dice, parts, kind.clean)

    mic = audio(np.clip(heard + talker + around, -1, 1))
    if dice.rate == WIDEBAND and dice.chance(0.35 if kind.agent else 0.02):
        mic = transport.narrowed(mic, companded=dice.chance(0.7))
        talker, around = transport.narrowed(talker), transport.narrowed(around)
    elif dice.chance(0.03):
        mic = transport.coded(dice, mic)
    settings = {
        "fdaf": len(far) > 2 or dice.chance(0.5),
        "classic": dice.chance(0.02),
        "tail_ms": dice.whole(8, 60) * 10 if dice.chance(0.08) else 300,
    }
    call = Call(
        dice.rate, np.stack(far, 1), mic[:, None], talker, around, _gaps(dice), speaks, settings
    )
    if dice.rate == WIDEBAND and dice.chance(0.03):
        _form_beam(dice, call)
    elif dice.chance(0.07 if dice.rate == WIDEBAND else 0.2):
        _resample(call, 8000 if dice.rate == WIDEBAND else int(rng.choice([24000, 32000, 44100])))
    return _delivered(dice, call)


def _form_beam(dice: Dice, call: Call) -> None:
    """Adds a second microphone, nearby, and a beam of the two."""
    beside = audio(np.r_[0, 0, 0.8, 0.1 * dice.white(12)])
    call.taps = 0.08 * dice.white(64).reshape(2, 32)
    call.taps[0, 18] += 0.5
    call.taps[1, 16] += 0.5
    call.mic = np.stack([call.mic[:, 0], convolved(call.mic[:, 0], beside)], 1)
    whole = audio(np.convolve(beside, call.taps[1]))
    whole[:32] += call.taps[0]
    call.talker, call.noise = convolved(call.talker, whole), convolved(call.noise, whole)


def _resample(call: Call, rate: int) -> None:
    call.far, call.mic, call.talker, call.noise = (
        audio(signal.resample_poly(sound, rate, call.rate))
        for sound in (call.far, call.mic, call.talker, call.noise)
    )
    call.rate = rate


def _gaps(dice: Dice) -> NDArray[np.uint8]:
    gaps = np.zeros(dice.seconds * 50, np.uint8)
    for kind, chance, longest in (FAR_MISSING, 0.04, 300), (MIC_MISSING, 0.07, 50):
        if dice.chance(chance):
            gaps[dice.rng.random(len(gaps)) < dice.spread(0.002, 0.03)] = kind
            first = dice.whole(100, len(gaps))
            gaps[first : first + int(dice.spread(longest / 30, longest))] = kind
    return np.repeat(gaps, 2)


def _delivered(dice: Dice, call: Call) -> Call:
    """Without what is missing, and perhaps in 16 bits."""
    heard = np.repeat(call.gaps != MIC_MISSING, call.rate // 100)
    call.mic, call.talker, call.noise = (
        call.mic * heard[:, None],
        call.talker * heard,
        call.noise * heard,
    )
    if dice.chance(0.6):
        call.mic = audio(np.round(call.mic * 32768) / 32768)
    return call
