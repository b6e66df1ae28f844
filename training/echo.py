"""The far end of a simulated call, and its way through a network and a device to the microphone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import signal

from training import devices, music, noise, speech, transport
from training.acoustics import Room
from training.corpus import FULLBAND, Audio
from training.dice import Dice, audio, delayed, filtered, unit


@dataclass(frozen=True)
class Kind:
    clean: bool  # The device is linear and steady.
    agent: bool  # The far end is a voice agent, which gives short replies.


def _source(dice: Dice, kind: Kind) -> Audio:
    if kind.agent:
        sound = speech.talk(dice, dice.between(0, 0.6), 5, 1.2, clean=True)
    elif dice.chance(0.09):
        return music.music(dice)
    elif dice.chance(0.035):
        return music.tones(dice, 0)
    elif dice.chance(0.01):
        sound = speech.song(dice, 0)
    else:
        pause_s = 0.08 if dice.chance(0.55) else dice.between(0.4, 2)
        sound = speech.talk(dice, min(dice.rng.exponential(0.5), 4), 8, pause_s)
    return unit(dice.coloured(sound, 6, dice.spread(30, 200)))


def reference(dice: Dice, kind: Kind) -> list[Audio]:
    """One signal for each loudspeaker: mono, or a far room through several microphones."""
    source, speakers = _source(dice, kind), 1
    if not kind.agent and dice.chance(0.12):
        speakers = 2 if dice.chance(0.85) else dice.whole(3, 6)
    if speakers == 1:
        channels = [Room(dice).heard(source, dice.between(0, 15)) if dice.chance(0.3) else source]
    else:  # Partway through, the far talker may move.
        room, first = (
            Room(dice),
            dice.stretched(dice.during(-1, dice.between(3, 1.5 * dice.seconds))),
        )
        channels = [
            room.heard(source * first, 3) + room.heard(source * (1 - first), 3)
            for _ in range(speakers)
        ]
        if dice.chance(0.4):  # Decorrelated by half-wave rectifiers.
            channels = [c + 0.25 * (c + (-1) ** n * np.abs(c)) for n, c in enumerate(channels)]
    if dice.chance(0.2 if kind.agent else 0.7):
        floor = dice.db(-65, -18)
        channels = [channel + noise.hiss(dice) * floor for channel in channels]
    level = dice.db(-36, -11)
    return [audio(np.clip(channel * level, -1, 1)) for channel in channels]


def aliased_reference(dice: Dice, kind: Kind) -> tuple[list[Audio], list[Audio]]:
    """The reference, and what a careless resampler plays or records in its place."""
    full = dice.at(FULLBAND)
    source = _source(full, kind)
    treble = filtered(full.band("high", dice.spread(3000, 7000)), source)
    source = audio(np.clip(unit(source + treble * dice.between(0, 4)) * dice.db(-36, -18), -1, 1))
    proper = audio(signal.resample_poly(source, dice.rate, full.rate))
    return [proper], [transport.carelessly_resampled(full, source, dice.rate)]


def _played(dice: Dice, channel: Audio, kind: Kind) -> Audio:
    """Through a network and a player."""
    late_ms = 500 if kind.agent else dice.rng.choice([120, 600, 2000], p=[0.62, 0.33, 0.05])
    delay = int(dice.between(4, late_ms) * dice.ms)
    if dice.chance(0.05):
        channel = transport.lossy(dice, channel)
    if kind.agent and dice.chance(0.75):
        return (transport.chunked if dice.chance(0.2) else transport.rebuffered)(
            dice, channel, delay
        )
    if dice.chance(0.3 if kind.clean else 0.12):
        return transport.jitter_buffer(dice, channel, delay)
    return delayed(channel, delay)


def _in_room(dice: Dice, room: Room, played: list[Audio], kind: Kind) -> Audio:
    direct_db = dice.between(-6, 8) if kind.clean else dice.between(-5, 20)
    moving, distorts = (not kind.clean and dice.chance(chance) for chance in (0.45, 0.9))
    changes, change_s = dice.chance(0.1), dice.between(3, dice.seconds)
    echo = dice.silence()
    for channel in played:
        if dice.chance(0.025):
            channel = transport.coded(dice, channel.clip(-1, 1))
        if distorts:
            channel = devices.loudspeaker(dice, channel)
        elif dice.chance(0.1):
            channel = devices.virtual_bass(dice, channel)
        heard = room.heard(channel, direct_db, moving)
        if changes:
            moved = room.heard(delayed(channel, dice.whole(0, 4 * dice.ms)), direct_db)
            if dice.chance(0.3):  # From the earpiece to the loudspeaker, with buffers of its own.
                heard, moved = (
                    heard * dice.db(-40, -18),
                    delayed(moved, dice.whole(0, 60 * dice.ms)),
                )
            heard += (moved - heard) * dice.stretched(dice.during(change_s, 99))
        echo += heard
    return unit(echo)


def _handled(dice: Dice, echo: Audio, kind: Kind) -> Audio:
    """Headsets, changes of route, volume knobs, and the device's own canceller."""
    when_s = dice.between(2, dice.seconds - 2)
    if dice.chance(0.11):
        spans = [(when_s, 99), (when_s, 99), (-1, when_s)]
        kept = dice.during(*spans[dice.whole(0, 3)])
        if dice.chance(0.25):
            kept = 1 - dice.during(when_s, when_s + dice.between(1, 4))
        return audio(echo * dice.stretched(kept))
    if dice.chance(0.06):
        echo = audio(echo * dice.stretched(1 + dice.during(when_s, 99) * (dice.db(-15, 10) - 1)))
    if not kind.clean and dice.chance(0.22):
        echo = devices.smeared(dice, echo)
    return devices.own_canceller(dice, echo) if not kind.clean and dice.chance(0.14) else echo


def echo_of(dice: Dice, room: Room, far: list[Audio], kind: Kind) -> Audio:
    """At about unit level; or silent, as on a headset."""
    if dice.chance(0.06):
        return dice.silence()
    network = dice.rng.integers(1 << 32)  # Every channel takes the same.
    played = [
        _played(Dice(dice.corpus, np.random.default_rng(network), dice.seconds, dice.rate), c, kind)
        for c in far
    ]
    echo = _in_room(dice, room, played, kind)
    if dice.chance(0.06):  # A second device in the room, with a buffer and a clock of its own.
        other = room.heard(delayed(played[0], dice.whole(12 * dice.ms, 250 * dice.ms)), 0)
        other = unit(transport.drifted(other, dice.between(-80, 80)))
        echo = unit(echo + other * dice.db(-15, 3))
    if dice.chance(0.06 if kind.clean else 0.3):
        echo = transport.drifted(echo, float(np.clip(dice.rng.normal(0, 80), -250, 250)))
    return _handled(dice, echo, kind)
