"""The loss of a piece and its gradient: by PyTorch, or by training/fast where that is quicker."""

from __future__ import annotations

import copy
import ctypes
import weakref
from collections.abc import Callable
from pathlib import Path

import torch
from torch import Tensor

from training import loss, muon
from training.batches import Piece
from training.examples import INPUT_STEPS, WIDTHS
from training.network import Network

# Takes successive pieces, and gives the loss's terms. If it learns, it sets the gradients too.
Runner = Callable[[Piece], Tensor]
MOST_DISAGREEMENT = 0.1  # Of a gradient's norm. bfloat16's rounding alone gives a few hundredths.


class ByTorch:
    def orthogonalised(self, tall: Tensor) -> Tensor:
        return muon.newton_schulz(tall)

    def runner(self, network: Network, seats: int, learns: bool) -> Runner:
        state, device = network.start(seats), network.entry.weight.device

        def run(piece: Piece) -> Tensor:
            nonlocal state
            inputs, spectra, frames = (
                torch.stack([call[name] for call in piece.calls], 1).to(device)
                for name in ("inputs", "spectra", "frames")
            )
            goes_on = torch.tensor(piece.goes_on, device=device)[:, None]
            masks = [goes_on.repeat(last.shape[1] // seats, 1) for last, _ in state]
            state = [(last * on, cell * on) for (last, cell), on in zip(state, masks, strict=True)]
            with torch.set_grad_enabled(learns):
                outputs, state = network(inputs.permute(2, 0, 1, 3) / INPUT_STEPS, state)
                terms = loss.losses(outputs, spectra, frames)
            if learns:
                network.zero_grad()
                terms.sum().backward()
            return terms.detach()

        return run

    def check(self, network: Network, piece: Piece) -> None:
        """Raises RuntimeError unless the terms and gradients are PyTorch's, within rounding."""
        found = []
        for backend in self, ByTorch():
            twin = copy.deepcopy(network)
            run = backend.runner(twin, len(piece.calls), learns=True)
            run(piece)
            terms = run(Piece(piece.calls, [True] * len(piece.calls)))  # With a state, this time.
            found.append({"terms": terms} | {name: p.grad for name, p in twin.named_parameters()})
        for name, theirs in found[1].items():
            if not (found[0][name] - theirs).norm() <= MOST_DISAGREEMENT * theirs.norm():
                raise RuntimeError(
                    f"training/fast and PyTorch disagree on {name}; change both alike"
                )


def _at(values: Tensor) -> ctypes.c_void_p:
    assert values.is_contiguous()
    return ctypes.c_void_p(values.data_ptr())


class ByLibrary(ByTorch):
    def __init__(self, path: Path) -> None:
        self.library = ctypes.CDLL(str(path.resolve()))
        self.library.stillroom_network_new.restype = ctypes.c_void_p

    def orthogonalised(self, tall: Tensor) -> Tensor:
        tall = tall.contiguous()
        self.library.stillroom_orthogonalise(_at(tall), tall[..., 0, 0].numel(), *tall.shape[-2:])
        return tall

    def runner(self, network: Network, seats: int, learns: bool) -> Runner:
        library, size = self.library, network.size
        numbers = [*loss.WEIGHTS, loss.LOST_SPEECH, loss.PHASE_SHARE, loss.STRETCH, loss.TAP_SCALE]
        thirds = torch.where(loss.THIRDS.any(1), loss.THIRDS.argmax(1), loss.THIRDS.shape[1])
        floats = torch.cat(
            [torch.tensor([*numbers, loss.NEGLIGIBLE_SHARE]), WIDTHS, loss.PLACE_WEIGHTS]
        )
        settings = torch.cat([floats.view(torch.int32), thirds.int()])
        own = ctypes.c_void_p(
            library.stillroom_network_new(size.width, size.whole, size.depth, _at(settings))
        )
        states = torch.zeros(seats, sum(2 * last.numel() for last, _ in network.start(1)))

        def run(piece: Piece) -> Tensor:
            for value in network.parameters():
                value.grad = torch.zeros_like(value)
            addresses = torch.tensor(
                [[p.data_ptr(), p.grad.data_ptr()] for p in network.parameters()]
            )
            library.stillroom_network_load(own, _at(addresses))
            terms, share = torch.zeros(len(loss.TERMS)), ctypes.c_float(1 / seats)
            states.mul_(torch.tensor(piece.goes_on)[:, None])
            for call, state in zip(piece.calls, states, strict=True):
                parts = [_at(call[name]) for name in ("inputs", "spectra", "frames")]
                library.stillroom_network_run(
                    own, *parts, _at(state), share, int(learns), _at(terms)
                )
            return terms

        weakref.finalize(run, library.stillroom_network_delete, own)
        return run


def quickest(device: torch.device, libraries: Path) -> ByTorch:
    path = libraries / "libstillroom_gradients.so"
    usable = (
        device.type == "cpu"
        and path.exists()
        and "avx512_bf16" in Path("/proc/cpuinfo").read_text()
    )
    return ByLibrary(path) if usable else ByTorch()
