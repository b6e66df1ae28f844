"""Muon (Jordan and others, 2024) for the matrices, and Adam for the biases."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn

MOMENTUM, DECAY = 0.95, 0.02
# A token's own matrix sees a 32nd of what a shared one does, so its gradient is the noisier.
OWN_SHARE, BIAS_SHARE = 0.55, 0.45


def newton_schulz(tall: Tensor) -> Tensor:
    """Five steps bring all singular values near 1, for a stack of tall matrices of norm 1."""
    for _ in range(5):
        gram = tall.mT @ tall
        tall = 3.4445 * tall + tall @ (2.0315 * gram @ gram - 4.775 * gram)
    return tall


class Muon:
    def __init__(self, network: nn.Module, orthogonalised: Callable[[Tensor], Tensor]) -> None:
        named = list(network.named_parameters())
        self.matrices = [value for name, value in named if not name.endswith("bias")]
        self.momenta = [torch.zeros_like(matrix) for matrix in self.matrices]
        self.orthogonalised = orthogonalised
        biases = [value for name, value in named if name.endswith("bias")]
        self.adam = torch.optim.Adam(biases, betas=(0.9, 0.98), fused=True)

    def step(self, rate: float) -> None:
        self.adam.param_groups[0]["lr"] = BIAS_SHARE * rate
        self.adam.step()
        with torch.no_grad():
            for matrix, momentum in zip(self.matrices, self.momenta, strict=True):
                momentum.lerp_(matrix.grad, 1 - MOMENTUM)
                step = matrix.grad.lerp(momentum, MOMENTUM)
                step /= step.norm(dim=(-2, -1), keepdim=True) + 1e-12
                wide = step.shape[-2] < step.shape[-1]
                step = self.orthogonalised(step.mT).mT if wide else self.orthogonalised(step)
                size = (OWN_SHARE if matrix.dim() == 3 else 1) * (
                    max(matrix.shape[-2:]) / 64
                ) ** 0.5
                matrix.mul_(1 - DECAY * rate).sub_(step, alpha=rate * size)

    def state_dict(self) -> dict[str, Any]:
        return {"adam": self.adam.state_dict(), "momenta": self.momenta}

    def load_state_dict(self, saved: dict[str, Any]) -> None:
        self.adam.load_state_dict(saved["adam"])
        self.momenta = saved["momenta"]
