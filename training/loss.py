"""What training minimises, for a piece of some calls.

The network's outputs make two signals of the error E. Both take E through the complex filter
1 + a D/E + b E'/E, where D is the predicted echo and E' the last frame. One then takes a gain that
keeps the talker alone, and the other a gain that keeps the room's noise too.
"""

from __future__ import annotations

import torch
from torch import Tensor
from torch.nn import functional

from training.examples import FINE, PLACES, WIDTHS
from training.network import VOTE

TERMS = ("wanted", "talker", "decibels", "envelopes", "flag")
WEIGHTS = (1.0, 0.5, 0.012, 0.15, 0.012)
LOST_SPEECH = 1.5  # A magnitude that is too low counts this many times one that is too high.
PHASE_SHARE = 0.3
NEGLIGIBLE_SHARE = 3e-4  # An error this far under what is wanted is not worth lessening.
STRETCH, TAP_SCALE = 1.01, 0.5  # As kernels/suppressor/tuning.h has them.
DECIBEL_FRAMES, ENVELOPE_FRAMES = 50, 33
PLACE_WEIGHTS = WIDTHS.sqrt().clamp(max=3.5) / PLACES
_HZ = (WIDTHS.cumsum(0) - WIDTHS / 2 - 0.5).clamp(min=0.1) * 31.25
# [place][band], for 15 thirds of an octave from 150 Hz up.
THIRDS = ((3 * torch.log2(_HZ / 150)).round()[:, None] == torch.arange(15)) * WIDTHS[:, None]


def _whole(fine: Tensor, rest: float) -> Tensor:
    return functional.pad(fine, (0, PLACES - FINE), value=rest)


def _shapes(power: Tensor) -> Tensor:
    """Stretches of the thirds' envelopes, normalised over time and then over frequency, as in
    Jensen and Taal's ESTOI. The product of two is a correlation that predicts intelligibility."""
    envelopes = (power @ THIRDS.to(power.device) + 1e-4).sqrt()
    shapes = _stretches(envelopes, ENVELOPE_FRAMES)
    for along in 1, 3:
        shapes = shapes - shapes.mean(along, keepdim=True)
        shapes = shapes * (shapes.square().sum(along, keepdim=True) + 1e-3).rsqrt()
    return shapes


def _stretches(values: Tensor, frames: int) -> Tensor:
    return values[: len(values) // frames * frames].unflatten(0, (-1, frames))


def losses(outputs: Tensor, spectra: Tensor, frames: Tensor) -> Tensor:
    """The weighted TERMS. `spectra` and `frames` are [frame][call], then as examples.py has them.
    Magnitudes are compressed by a cube root, so that faint sounds count."""
    outputs, widths = outputs.float(), WIDTHS.to(outputs.device)
    taps, error, *targets = spectra.float().split([4 * FINE, PLACES, *[2 * PLACES + FINE] * 2], -1)
    stress, is_speech, labelled, speaks, negligible = frames.unbind(-1)

    a, b, c, d = TAP_SCALE * outputs[2:6, ..., :FINE]
    echo_re, echo_im, last_re, last_im = taps.split(FINE, -1)
    real = 1 + a * echo_re - b * echo_im + c * last_re - d * last_im
    imaginary = a * echo_im + b * echo_re + c * last_im + d * last_re
    power = real * real + imaginary * imaginary + 1e-6
    filtered = error * _whole(torch.exp(torch.log(power) / 6), 1)
    real, imaginary = _whole(real * power.rsqrt(), 1), _whole(imaginary * power.rsqrt(), 0)
    talker = torch.sigmoid(outputs[0])
    wanted = talker + (1 - talker) * torch.sigmoid(outputs[1])

    distances = []
    for gain, target in zip((talker, wanted), targets, strict=True):
        size, versine, sine = target.split([PLACES, PLACES, FINE], -1)
        ours = (gain * STRETCH).clamp(max=1) * filtered
        askew = (1 - real + real * versine - imaginary * _whole(sine, 0)).clamp(min=0)
        miss = functional.leaky_relu(ours - size, LOST_SPEECH).square()
        miss = (miss + 2 * PHASE_SHARE * ours * size * askew) * PLACE_WEIGHTS.to(outputs.device)
        distances.append((miss.sum(-1) * stress).mean())

    # The plain error of what is wanted, in decibels, makes a clean call's last few count too.
    ours, size = ours * ours * ours, size * size * size
    missed = (((ours - size).square() + 2 * ours * size * askew) * widths).sum(-1)
    negligible = negligible + NEGLIGIBLE_SHARE * (size * size * widths).sum(-1)
    missed, negligible = (_stretches(part, DECIBEL_FRAMES).sum(1) for part in (missed, negligible))
    decades = torch.log10(1 + missed / negligible).mean()

    unlike = (_shapes(ours * ours) - _shapes(size * size)).square().sum(-1) / 2
    talking = (2 * _stretches(speaks, ENVELOPE_FRAMES).mean(1, keepdim=True) - 0.4).clamp(0, 1)
    flag = functional.binary_cross_entropy_with_logits(
        outputs[VOTE].mean(-1), is_speech, labelled * stress.sqrt()
    )
    terms = [distances[1], distances[0], decades, (unlike * talking).mean(), flag]
    return torch.stack([term * weight for term, weight in zip(terms, WEIGHTS, strict=True)])
