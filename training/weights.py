"""Writes a network as the file that docs/reference/models.md describes."""

from __future__ import annotations

import struct
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from training.examples import PLACES, TOKEN_INPUTS, TOKENS
from training.network import MEMORY_GAIN, OUTPUTS, VOTE, Dense, Memory, Mixer, Network

MAGIC, FEATURES, RUN = "SRSUPPR2", "signals-1", PLACES // TOKENS
Array = NDArray[Any]


def _array(values: Tensor) -> Array:
    return np.asarray(values.detach().cpu().numpy(), "<f4")


def _bias(dense: Dense) -> Array:
    return _array(dense.get_parameter("bias")[:, 0])


class _Writer:
    """Each method adds a layer, and returns the name of its output."""

    def __init__(self) -> None:
        self.tensors: dict[str, Array] = {}
        self.layers: list[str] = []

    def layer(self, kind: str, name: str, *inputs: str, **settings: float) -> str:
        words = [kind, name, *inputs, *(f"{key}={value:g}" for key, value in settings.items())]
        self.layers.append(" ".join(words))
        return name

    def product(self, name: str, weight: Array, bias: Array) -> None:
        """`weight` is [group][output][input]. It is rounded to 8 bits, by each output's scale."""
        scale = np.abs(weight).max(-1) / 127 + np.float32(1e-20)
        self.tensors[f"{name}.weight"] = np.round(weight / scale[..., None]).astype("i1")
        self.tensors |= {f"{name}.scale": scale, f"{name}.bias": bias}

    def dense(self, name: str, dense: Dense, *inputs: str, **settings: float) -> str:
        weight = _array(dense.weight.mT)
        self.product(name, weight.reshape(-1, *weight.shape[-2:]), _bias(dense))
        return self.layer("dense", name, *inputs, **settings)

    def lstm(self, name: str, memory: Memory, given: str) -> str:
        weight = np.vstack([_array(memory.given.weight), _array(memory.own.weight)]).T
        self.product(name, weight[None], _bias(memory.given))
        return self.layer("lstm", name, given)

    def mixer(self, name: str, mixer: Mixer, given: str) -> str:
        self.tensors[f"{name}_across.weight"] = _array(mixer.across)
        others = self.layer("mix", f"{name}_across", given)
        step = self.dense(f"{name}_step", mixer.dense, given, others, least=0)
        return self.layer("add", name, given, step)

    def whole_frame(self, network: Network, given: str) -> str:
        """Here a row is a pair of tokens, whose weights are put side by side."""
        pairs, width = TOKENS // 2, network.size.width
        gather, widen, spread = network.gather, network.widen, _array(network.spread.weight.T)
        weight = _array(gather.weight.reshape(pairs, 2 * width, -1).mT)
        self.product("summary", weight, _bias(gather).reshape(pairs, 2, -1).sum(1))
        memory = self.lstm("whole", network.whole, self.layer("dense", "summary", given))
        self.product("spread", spread[None], np.zeros((1, len(spread)), "<f4"))
        weight = _array(widen.weight.mT.reshape(pairs, 2 * width, -1))
        self.product("widen", weight, _bias(widen).reshape(pairs, -1))
        told = self.layer("dense", "widen", self.layer("dense", "spread", memory))
        return self.layer("add", "told", given, told)

    def file(self) -> bytes:
        lines = [MAGIC, f"features {FEATURES}"]
        for name, values in self.tensors.items():
            lines.append(f"tensor {name} {values.dtype.name} {' '.join(map(str, values.shape))}")
        data = "\n".join([*lines, *self.layers, "data", ""]).encode()
        data += b"".join(values.tobytes() for values in self.tensors.values())
        digest = 0xCBF29CE484222325  # FNV-1a
        for byte in data:
            digest = (digest ^ byte) * 0x100000001B3 % 2**64
        return data + struct.pack("<Q", digest)


def encode(network: Network) -> bytes:
    out = _Writer()
    tokens = out.layer(
        "transpose", "tokens", "features", outer=TOKEN_INPUTS // RUN, inner=TOKENS, run=RUN
    )
    hidden = out.mixer(
        "mixer0", network.mixers[0], out.dense("entry", network.entry, tokens, least=0)
    )
    hidden = out.whole_frame(network, hidden)
    for n, memory in enumerate(network.memories, 1):
        step = out.lstm(f"memory{n}", memory, hidden)
        hidden = out.layer("add", f"remembered{n}", hidden, step, gain=MEMORY_GAIN)
        hidden = out.mixer(f"mixer{n}", network.mixers[n], hidden)
    last = out.dense(
        "exit", network.exit, out.dense("context", network.context, hidden, tokens, least=0)
    )
    controls = out.layer("transpose", "controls", last, outer=TOKENS, inner=OUTPUTS, run=RUN)
    out.layer("transpose", "speech", controls, first=VOTE * PLACES, outer=1, inner=1, run=PLACES)
    return out.file()


def probe(network: Network) -> bytes:
    """What the network makes of 40 frames of fixed inputs, for tests/engine/network_test.cc: each
    frame's logit of near-end speech, then the last frame's other outputs, as 32-bit floats."""
    frame, at = torch.arange(40)[:, None], torch.arange(TOKENS * TOKEN_INPUTS)
    features = ((at * at + frame * (at + 7)) % 97 - 48) / 32
    inputs = features.view(40, 1, -1, TOKENS, RUN).permute(3, 0, 1, 2, 4).flatten(3)
    with torch.no_grad():
        outputs, _ = network(inputs.to(network.entry.weight.device), network.start(1))
    return _array(torch.cat([outputs[VOTE, :, 0].mean(-1), outputs[:VOTE, -1].flatten()])).tobytes()
