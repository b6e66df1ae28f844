"""The suppressor's network, whose weights are mostly shared across frequency.

Four neighbouring places of the spectrum make a token. A small LSTM runs on every token with the
same weights, a larger one sees the whole frame, and mixers carry values from token to token.
"""

from __future__ import annotations

from dataclasses import dataclass

import torch
from torch import Tensor, nn

from training.examples import PLACES, TOKEN_INPUTS, TOKENS

# For each place: two gains' logits, two complex taps, a vote on near-end speech, and one to spare.
OUTPUTS, VOTE = 8, 6
SUMMARY = 16  # What the whole frame's LSTM is told of each pair of tokens, and tells it.
MEMORY_GAIN, MOST_CELL = 2.0, 50.0
State = list[tuple[Tensor, Tensor]]


@dataclass(frozen=True)
class Size:
    width: int  # Of a token.
    whole: int  # Of the whole frame's LSTM.
    depth: int  # How many times the tokens' LSTM and a mixer follow each other.


SIZES = {"default": Size(32, 128, 1), "large": Size(64, 256, 2)}


class Dense(nn.Module):
    """On [token][frame and call][input]. With `own`, each token has weights of its own."""

    def __init__(
        self, inputs: int, outputs: int, own: bool = False, biases: int = TOKENS, scale: float = 1
    ) -> None:
        super().__init__()
        weight = torch.randn(inputs, outputs) * scale / inputs**0.5
        self.weight = nn.Parameter(weight.repeat(TOKENS, 1, 1) if own else weight)
        self.bias = nn.Parameter(torch.zeros(biases, 1, outputs)) if biases else None

    def forward(self, values: Tensor) -> Tensor:
        return values @ self.weight + (0 if self.bias is None else self.bias)


class Mixer(nn.Module):
    """h + relu(W [h, A h] + b), where A mixes the tokens and starts as their neighbours' mean."""

    def __init__(self, width: int) -> None:
        super().__init__()
        beside = torch.eye(TOKENS).roll(1, 0) + torch.eye(TOKENS).roll(-1, 0)
        self.across = nn.Parameter(0.4 * beside + 0.05 * torch.randn(TOKENS, TOKENS))
        self.dense = Dense(2 * width, width, scale=0.8)

    def forward(self, values: Tensor) -> Tensor:
        others = (self.across @ values.flatten(1)).view_as(values)
        return values + self.dense(torch.cat([values, others], -1)).relu()


class Memory(nn.Module):
    """An LSTM on [frame][row][input], with its gates in the order input, forget, cell, output."""

    def __init__(self, inputs: int, width: int) -> None:
        super().__init__()
        self.given = Dense(inputs, 4 * width, biases=1, scale=0.6)
        self.own = Dense(width, 4 * width, biases=0, scale=0.6)
        forget = torch.linspace(0, 3.4, width)  # Its units start by remembering for 20 to 300 ms.
        self.given.get_parameter("bias").data[..., : 2 * width] = torch.cat([-0.5 * forget, forget])

    def forward(
        self, values: Tensor, state: tuple[Tensor, Tensor]
    ) -> tuple[Tensor, tuple[Tensor, Tensor]]:
        bias = self.given.get_parameter("bias").flatten()
        weights = [self.given.weight.T.contiguous(), self.own.weight.T.contiguous(), bias, 0 * bias]
        out, last, cell = torch.lstm(values, state, weights, True, 1, 0.0, True, False, False)
        return out, (last.detach(), cell.detach().clamp(-MOST_CELL, MOST_CELL))


class Network(nn.Module):
    def __init__(self, size: Size) -> None:
        super().__init__()
        self.size, width = size, size.width
        self.entry = Dense(TOKEN_INPUTS, width, own=True)
        self.mixers = nn.ModuleList(Mixer(width) for _ in range(size.depth + 1))
        self.gather = Dense(width, SUMMARY, own=True, scale=0.5)
        self.whole = Memory(SUMMARY * TOKENS // 2, size.whole)
        self.spread = Dense(size.whole, SUMMARY * TOKENS // 2, biases=0)
        self.widen = Dense(SUMMARY, width, own=True)
        self.memories = nn.ModuleList(Memory(width, width) for _ in range(size.depth))
        self.context = Dense(width + TOKEN_INPUTS, 2 * width)
        self.exit = Dense(2 * width, OUTPUTS * PLACES // TOKENS, own=True, scale=0.1)
        self.exit.get_parameter("bias").data[..., : PLACES // TOKENS] = (
            1  # It starts by keeping much.
        )

    def start(self, calls: int) -> State:
        shapes = [(calls, self.size.whole)] + [(TOKENS * calls, self.size.width)] * self.size.depth
        return [tuple(self.spread.weight.new_zeros(2, 1, *shape)) for shape in shapes]

    def forward(self, inputs: Tensor, state: State) -> tuple[Tensor, State]:
        """From [token][frame][call][input] to [output][frame][call][place], and the next state."""
        frames, calls = inputs.shape[1:3]
        inputs = inputs.flatten(1, 2)
        hidden = self.mixers[0](self.entry(inputs).relu())
        summary = self.gather(hidden).view(TOKENS // 2, 2, frames, calls, SUMMARY).sum(1)
        step, whole = self.whole(summary.permute(1, 2, 0, 3).reshape(frames, calls, -1), state[0])
        told = self.spread(step).view(-1, TOKENS // 2, SUMMARY)
        hidden = hidden + self.widen(told.transpose(0, 1).repeat_interleave(2, 0))
        after = [whole]
        for n, memory in enumerate(self.memories, 1):
            rows = hidden.view(TOKENS, frames, calls, -1).transpose(0, 1).flatten(1, 2)
            step, last = memory(rows, state[n])
            step = step.view(frames, TOKENS, calls, -1).transpose(0, 1).flatten(1, 2)
            hidden = self.mixers[n](hidden + MEMORY_GAIN * step)
            after.append(last)
        outputs = self.exit(self.context(torch.cat([hidden, inputs], -1)).relu())
        outputs = outputs.view(TOKENS, frames, calls, OUTPUTS, -1).permute(3, 1, 2, 0, 4)
        return outputs.flatten(3), after
