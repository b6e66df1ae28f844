"""Synthetic voices, such as a voice agent has: Piper reads sentences and strings of digits."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import soundfile

REPOSITORY = "rhasspy/piper-voices"  # On huggingface.co. These voices are of public-domain data.
VOICES = ("en_US-ljspeech-medium", "en_US-john-medium", "en_GB-cori-high")
TEXT = Path("/usr/share/common-licenses/Apache-2.0")  # Some English that every Debian has.
FILES_OF_VOICE = 12


def made(folder: Path) -> Path:
    """Fills `folder`, unless that has been done. The voices are downloaded the first time."""
    if folder.exists():
        return folder
    from huggingface_hub import hf_hub_download
    from piper import PiperVoice

    partial, rng = folder.with_suffix(".partial"), np.random.default_rng(0)
    partial.mkdir(parents=True, exist_ok=True)
    words = re.findall(r"[A-Za-z]+[,.]?", TEXT.read_text())
    for name in VOICES:
        locale, speaker, quality = name.split("-")
        stem = f"{locale[:2]}/{locale}/{speaker}/{quality}/{name}"
        voice = PiperVoice.load(
            *(hf_hub_download(REPOSITORY, stem + end) for end in (".onnx", ".onnx.json"))
        )
        for number in range(FILES_OF_VOICE):
            first = rng.integers(len(words) - 25)
            digits = ", ".join(map(str, rng.integers(10, size=5)))
            text = f"{' '.join(words[first : first + 25])}. {digits}."
            sound = np.concatenate([part.audio_float_array for part in voice.synthesize(text)])
            soundfile.write(
                partial / f"{name}-{number}.flac", 0.7 * sound, voice.config.sample_rate
            )
    partial.rename(folder)
    return folder
