"""The recordings that calls are made from, decoded once and mapped from one file."""

from __future__ import annotations

import hashlib
import pickle
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy import signal

Audio = NDArray[np.float32]
WIDEBAND, FULLBAND = 16000, 48000  # The rates at which calls are simulated.
KINDS = ("speech", "noise", "rooms", "loudspeakers", "music")
SUFFIXES = (".wav", ".flac", ".ogg", ".opus", ".mp3")
LEAST_SECONDS = {"speech": 1, "noise": 1, "rooms": 0.004, "loudspeakers": 0.001, "music": 1}
HELD_OUT_SHARE = 16  # One file of speech in so many is heard only in the calls that are kept aside.
LEAST_TREBLE = 3e-4  # Of a fullband clip's power above 2 kHz, this share must lie above 10 kHz.


class CorpusError(Exception):
    """A folder cannot be used. The message says why."""


@dataclass(frozen=True)
class Clip:
    kind: str
    rate: int
    first: int  # Its place in the corpus's samples, which have unit power.
    size: int
    range_db: float  # From its pauses to its loud stretches. A clean recording's is wide.
    held_out: bool


@dataclass(frozen=True)
class Corpus:
    name: str  # A hash of the files' contents.
    samples: NDArray[np.float16]
    shelves: dict[tuple[str, int], list[Clip]]  # By kind and rate.

    def part(self, held_out: bool) -> Corpus:
        """With the speech that is held out, or with the rest; or with all, if that is none."""
        shelves = dict(self.shelves)
        for rate in WIDEBAND, FULLBAND:
            speech = shelves["speech", rate]
            shelves["speech", rate] = [c for c in speech if c.held_out == held_out] or speech
        return Corpus(self.name, self.samples, shelves)

    def read(self, clip: Clip, first: int = 0, size: int | None = None) -> Audio:
        return self.samples[clip.first : clip.first + clip.size][first:][:size].astype(np.float32)


def load(folders: dict[str, list[Path]], cache: Path) -> Corpus:
    """Decodes every file under the folders of each kind, unless `cache` holds just those."""
    files = [(kind, path) for kind in KINDS for path in _files(kind, folders[kind])]
    listing = [(kind, path.name, zlib.crc32(path.read_bytes())) for kind, path in files]
    name = hashlib.sha256(repr(listing).encode()).hexdigest()[:16]
    tape, index = cache / f"corpus-{name}.samples", cache / f"corpus-{name}.index"
    if not index.exists():
        clips: list[Clip] = []
        with tape.open("wb") as out:
            for kind, path in files:
                held_out = zlib.crc32(path.name.encode()) % HELD_OUT_SHARE == 0
                for rate, sound in _versions(kind, path):
                    first, range_db = out.tell() // 2, _range_db(sound, rate)
                    clips.append(Clip(kind, rate, first, len(sound), range_db, held_out))
                    out.write((sound / np.sqrt(np.mean(sound**2))).astype(np.float16).tobytes())
        if not any(clip.kind == "speech" for clip in clips):
            raise CorpusError("there is no speech to train on; name a folder of it with --speech")
        index.with_suffix(".partial").write_bytes(pickle.dumps(clips))
        index.with_suffix(".partial").rename(index)
    clips = pickle.loads(index.read_bytes())
    shelves = {
        (kind, rate): [clip for clip in clips if (clip.kind, clip.rate) == (kind, rate)]
        for kind in KINDS
        for rate in (WIDEBAND, FULLBAND)
    }
    return Corpus(name, np.memmap(tape, np.float16, "r").view(np.ndarray), shelves)


def _files(kind: str, folders: list[Path]) -> list[Path]:
    files: list[Path] = []
    for folder in folders:
        found = sorted(path for path in folder.rglob("*") if path.suffix.lower() in SUFFIXES)
        if not found:
            raise CorpusError(f"{folder} holds no {kind}; give a folder of {', '.join(SUFFIXES)}")
        files += found
    return files


def _versions(kind: str, path: Path) -> Iterator[tuple[int, Audio]]:
    """The file's first channel at 16 kHz, and at 48 kHz too if it was recorded that wide."""
    try:
        channels, rate = soundfile.read(path, always_2d=True, dtype="float32")
    except soundfile.LibsndfileError as error:
        raise CorpusError(f"{path} cannot be read ({error.error_string}); move it away") from error
    sound = np.nan_to_num(channels[:, 0])
    if len(sound) < LEAST_SECONDS[kind] * rate or not sound.any():
        print(f"train: {path} is silent or too short, and is left out")
        return
    yield WIDEBAND, signal.resample_poly(sound, WIDEBAND, rate)
    if rate >= 32000 and (kind != "speech" or _has_treble(sound, rate)):
        yield FULLBAND, signal.resample_poly(sound, FULLBAND, rate)


def _has_treble(sound: Audio, rate: int) -> bool:
    hz, power = signal.welch(sound[: 6 * rate], rate, noverlap=0)
    return bool(power[hz > 10000].sum() > LEAST_TREBLE * power[hz > 2000].sum())


def _range_db(sound: Audio, rate: int) -> float:
    block = min(rate // 50, len(sound))
    powers = np.mean(sound[: len(sound) // block * block].reshape(-1, block) ** 2, 1)
    quiet, loud = np.percentile(powers, [10, 95]) + 1e-12
    return float(10 * np.log10(loud / quiet))
