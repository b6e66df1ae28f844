"""Runs a simulated call through the product (examples.cc), and gives what the loss needs of it."""

from __future__ import annotations

import ctypes
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from training import calls

# As kernels/suppressor/model.h has them.
PLACES, FINE, TOKENS, TOKEN_INPUTS, INPUT_STEPS = 128, 64, 32, 64, 32
UNALIGNED, FAR_AHEAD, FAR_MISSING, UNALIGNED_S = range(TOKEN_INPUTS - 4, TOKEN_INPUTS)
# The bins in each place, and how many places have so many.
_BINS, _RUNS = (1, 2, 4, 5, 7, 32, 48, 64, 96, 160), (64, 32, 8, 8, 8, 3, 2, 1, 1, 1)
WIDTHS = torch.tensor(np.repeat(_BINS, _RUNS), dtype=torch.float32)

# A target is the talker alone, or what is wanted: the talker and the room's noise where no echo
# hides in it. Its phase is given against the error's, by the versine (1 - cos) and the sine.
TARGET = [("power", "f4", PLACES), ("versine", "f4", PLACES), ("sine", "f4", FINE)]
RECORD = np.dtype(
    [
        ("inputs", "i1", (TOKENS, TOKEN_INPUTS)),
        ("taps", "f4", 4 * FINE),
        ("error_power", "f4", PLACES),
        *((name, TARGET) for name in ("talker", "wanted")),
        *((f"{name}_energy", "f4") for name in ("talker", "noise", "input")),
    ]
)

PAUSE_FRAMES, ONSET_FRAMES, LATEST_ECHO_S = 60, 20, 2
SPEAKING_SHARE, SILENT_SHARE = 0.01, 5e-4  # Of the talker's energy when loud.
# How much more some frames count. Echo alone counts while the reference is unaligned or missing,
# since a greeting's echo sets off a voice detector, and most where a reply's echo may come early,
# since there are only two or three such frames. A talker's first syllable counts, for barge-in,
# and so does a talker on a headset.
UNSURE_ECHO_STRESS, EARLY_ECHO_STRESS, ONSET_STRESS, HEADSET_STRESS = 2.0, 6.0, 2.0, 2.0
# A burst of echo in a call that is otherwise well cancelled, as when a jitter buffer skips, is rare
# but is what a listener hears. It counts by its energy over the usual residue's, up to this much.
MOST_BURST_STRESS, USUAL_RESIDUE_PERCENTILE = 8.0, 85

Example = dict[str, Tensor]  # Each tensor's first dimension is the frame.


class _Call(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int32) for name in ("rate", "loudspeakers", "microphones", "frames")),
        *((name, ctypes.c_int32) for name in ("fdaf", "classic", "tail_ms", "beam_taps")),
        *((name, ctypes.c_void_p) for name in ("taps", "far", "mic", "talker", "noise", "gaps")),
    )


def records_of(call: calls.Call, library: Path) -> NDArray[np.void]:
    arrays = {
        name: np.ascontiguousarray(getattr(call, name), np.uint8 if name == "gaps" else np.float32)
        for name in ("taps", "far", "mic", "talker", "noise", "gaps")
    }
    fields = _Call(
        rate=call.rate,
        loudspeakers=call.far.shape[1],
        microphones=call.mic.shape[1],
        frames=len(call.gaps),
        beam_taps=call.taps.shape[1],
        **call.settings,
        **{name: array.ctypes.data for name, array in arrays.items()},
    )
    records = np.empty(len(call.gaps), RECORD)
    run = ctypes.CDLL(str(library.resolve())).stillroom_examples
    if run(ctypes.byref(fields), ctypes.c_void_p(records.ctypes.data)) != RECORD.itemsize:
        raise RuntimeError(f"{library} could not run a call with {call.settings}")
    return records


def _onsets(speaks: NDArray[np.bool_]) -> NDArray[np.bool_]:
    frames, onsets = np.flatnonzero(speaks), np.zeros_like(speaks)
    for first in frames[np.diff(frames, prepend=-PAUSE_FRAMES) >= PAUSE_FRAMES]:
        onsets[first : first + ONSET_FRAMES] = True
    return onsets & speaks


def example_of(call: calls.Call, library: Path) -> Example:
    """Levels are against the call's own, so that a faint call counts as much as a loud one."""
    records = records_of(call, library)
    talker, noise, heard = (records[f"{name}_energy"] for name in ("talker", "noise", "input"))
    loud = max(np.percentile(talker, 95), 0.1 * talker.max())  # Lone words fill few frames.
    scale = 256 / float(loud + 0.1 * np.percentile(heard, 95) + 1e-7)  # For a mean over 256 bins.

    # Between these two bounds it is a matter of opinion whether the talker speaks.
    speaks = talker > np.maximum(loud * SPEAKING_SHARE, 0.5 * noise)
    silent = talker <= np.maximum(loud * SILENT_SHARE, 0.03 * noise)
    facts = records["inputs"][:, 0] / INPUT_STEPS
    stress = np.where(_onsets(speaks), ONSET_STRESS, 1)
    unsure = (facts[:, UNALIGNED_S] > 0) | (facts[:, FAR_MISSING] > 0)
    stress[silent & unsure] = UNSURE_ECHO_STRESS
    stress[silent & (facts[:, FAR_AHEAD] > 0)] = EARLY_ECHO_STRESS
    stress[~silent & (facts[:, UNALIGNED_S] > LATEST_ECHO_S)] = HEADSET_STRESS
    residue = np.maximum(records["error_power"] @ WIDTHS.numpy() - 2 * noise, 0)[silent]
    if residue.any():
        bursts = residue / (
            2 * np.percentile(residue + noise[silent], USUAL_RESIDUE_PERCENTILE) + 1e-12
        )
        stress[silent] = np.maximum(stress[silent], np.minimum(bursts, MOST_BURST_STRESS))

    def compressed(power: NDArray[np.float32]) -> Tensor:
        return (torch.from_numpy(power) * scale + 1e-18).log_().div_(6).exp_()

    spectra = [torch.from_numpy(records["taps"]), compressed(records["error_power"])]
    for target in records["talker"], records["wanted"]:
        spectra += [
            compressed(target["power"]),
            *(torch.from_numpy(target[k]) for k in ("versine", "sine")),
        ]
    negligible = (0.2 * noise + 1e-5 * heard) * scale + 1e-5
    frames = [stress, speaks & call.speaks, speaks | silent, speaks, negligible]
    return {
        "inputs": torch.from_numpy(records["inputs"].copy()),
        "spectra": torch.cat([part.half() for part in spectra], 1),
        "frames": torch.from_numpy(np.stack(frames, 1).astype(np.float32)),
    }
