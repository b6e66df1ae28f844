"""The training loop: truncated back-propagation through time, on a sliding window of shards."""

from __future__ import annotations

import copy
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch

from training import gradients
from training.batches import pieces
from training.examples import Example
from training.loss import TERMS
from training.muon import Muon
from training.network import Network, Size

SEATS, CHECKPOINT_STEPS, WARM_STEPS, MOST_GRADIENT = 16, 1000, 150, 0.1
WINDOW_SHARDS, FIRST_SHARDS, ASIDE_SHARDS = 36, 8, 4
FALLING_SHARE, LAST_RATE = 0.6, 0.02  # The rate falls over this share of the steps, to that share.
AVERAGE_STEPS = 500  # What is judged and shipped is a running mean of the weights, over so many.


@dataclass(frozen=True)
class Round:
    folder: Path  # Its checkpoint and its weights go here.
    size: Size
    steps: int
    rate: float
    first_shard: int
    shard_steps: int  # After so many steps a new shard takes the place of the oldest.
    seed: int
    start_from: Path | None  # Another round's checkpoint, or its best network.


class Trainer:
    def __init__(self, plan: Round, shard: Callable[[int], list[Example]], libraries: Path) -> None:
        self.plan, self.shard = plan, shard
        self.device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
        self.backend = gradients.quickest(self.device, libraries)
        torch.manual_seed(plan.seed)
        torch.set_flush_denormal(True)
        self.network = Network(plan.size).to(self.device)
        self.muon = Muon(self.network, self.backend.orthogonalised)
        self.step, self.best = 0, float("inf")
        self.checkpoint = plan.folder / "checkpoint.pt"
        saved = None
        if self.checkpoint.exists():
            saved = self._restore(self.checkpoint)
        elif plan.start_from:
            self._restore(plan.start_from)
        self.average = copy.deepcopy(self.network)
        if saved:
            self.step, self.best = saved["step"], saved["best"]
            self.average.load_state_dict(saved["average"])

    def run(self, keep: Callable[[Network], None]) -> None:
        """`keep` is given each network that does better on the calls kept aside than any before."""
        aside = [call for n in range(ASIDE_SHARDS) for call in self.shard(-1 - n)]
        self.backend.check(self.network, next(pieces(iter(aside), SEATS)))
        dealt, run = (
            pieces(self._calls(), SEATS),
            self.backend.runner(self.network, SEATS, learns=True),
        )
        while self.step < self.plan.steps:
            start, total = time.monotonic(), 0.0
            count = min(CHECKPOINT_STEPS, self.plan.steps - self.step)
            for _ in range(count):
                total += run(next(dealt)).sum().item() / count
                self._descend()
            terms = self._judge(aside)
            if sum(terms) < self.best:
                self.best = sum(terms)
                keep(self.average)
            self._save()
            left_min = (time.monotonic() - start) / count * (self.plan.steps - self.step) / 60
            parts = ", ".join(f"{name} {term:.5f}" for name, term in zip(TERMS, terms, strict=True))
            print(
                f"step {self.step} of {self.plan.steps}, {left_min:.0f} min left: loss {total:.5f},"
                f" aside {sum(terms):.5f} ({parts})",
                flush=True,
            )

    def _calls(self) -> Iterator[Example]:
        """At random, from the shards that are in the window at the present step."""
        plan, window = self.plan, dict[int, list[Example]]()
        rng = np.random.default_rng([plan.seed, self.step])
        while True:
            end = plan.first_shard + FIRST_SHARDS + self.step // plan.shard_steps
            numbers = range(max(end - WINDOW_SHARDS, plan.first_shard), end)
            window = {number: window.get(number) or self.shard(number) for number in numbers}
            calls = window[rng.choice(numbers)]
            yield calls[rng.integers(len(calls))]

    def _judge(self, aside: list[Example]) -> list[float]:
        """The loss's terms."""
        run = self.backend.runner(self.average, SEATS, learns=False)
        return list(
            torch.stack([run(piece) for piece in pieces(iter(aside), SEATS)]).mean(0).tolist()
        )

    def _descend(self) -> None:
        self.step += 1
        falling = LAST_RATE + (1 - self.step / self.plan.steps) / FALLING_SHARE
        torch.nn.utils.clip_grad_norm_(
            self.network.parameters(), MOST_GRADIENT, error_if_nonfinite=True, foreach=True
        )
        self.muon.step(self.plan.rate * min(self.step / WARM_STEPS, 1, falling))
        with torch.no_grad():
            for mean, now in zip(self.average.parameters(), self.network.parameters(), strict=True):
                mean.lerp_(now, max(1 / AVERAGE_STEPS, min(8 / self.step, 1)))

    def _save(self) -> None:
        saved = {"network": self.network.state_dict(), "average": self.average.state_dict()}
        saved |= {"muon": self.muon.state_dict(), "step": self.step, "best": self.best}
        torch.save(saved, self.checkpoint.with_suffix(".partial"))
        self.checkpoint.with_suffix(".partial").rename(self.checkpoint)

    def _restore(self, path: Path) -> Any:
        saved = torch.load(path, self.device, weights_only=True)
        self.network.load_state_dict(saved["network"])
        if "muon" in saved:
            self.muon.load_state_dict(saved["muon"])
        return saved
