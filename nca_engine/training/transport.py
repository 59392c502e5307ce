"""Losses from optimal transport: between two sets of patches, or of feature vectors."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from .losses import patch_rows

_PATCH = 5
_SMALLEST_LEVEL = 12  # pixels
_SINKHORN_ITERATIONS = 30
_BLUR = 0.01  # the entropy's weight, as a share of the mean cost
_LEAST_EXPONENT = -40.0  # keeps Sinkhorn's scalings within float32


def sinkhorn_cost(found: Tensor, wanted: Tensor) -> Tensor:
    """The mean squared distance that rows (n, D) travel under the entropic transport plan.

    The plan is a constant to the gradient, which is exact at the optimum.
    """
    with torch.no_grad():
        cost = wanted.square().sum(1) - 2 * found @ wanted.T + found.square().sum(1, keepdim=True)
        blur = _BLUR * cost.mean() + 1e-12
        cost -= cost.amin(1, keepdim=True)
        cost -= cost.amin(0, keepdim=True)
        kernel = (cost / -blur).clamp_(min=_LEAST_EXPONENT).exp_()
        rows = found.new_ones(len(found))
        for _ in range(_SINKHORN_ITERATIONS):
            columns = len(found) / len(wanted) / (rows @ kernel)
            rows = 1 / (kernel @ columns)
        shares = rows[:, None] * kernel * columns
        destinations, squares = shares @ wanted, shares @ wanted.square().sum(1)
    return (found.square().sum(1) - 2 * (found * destinations).sum(1) + squares).mean()


def _blurred(image: Tensor) -> Tensor:
    """A 5 × 5 binomial blur of (C, H, W)."""
    image = functional.pad(image, (2, 2, 2, 2), mode="reflect")
    for _ in range(4):
        image = image[:, 1:] + image[:, :-1]
        image = image[:, :, 1:] + image[:, :, :-1]
    return image / 256


def ott_distance(found: Tensor, wanted: Tensor, count: int, rng: np.random.Generator) -> Tensor:
    """µNCA's OTT loss between (C, H, W) images of any C: patches down a sharpened pyramid."""
    total = 0 * found.sum()
    while min(*found.shape[1:], *wanted.shape[1:]) >= _SMALLEST_LEVEL:
        sharp = [(image, _blurred(image)) for image in (found, wanted)]
        a, b = (patch_rows(3 * image - 2 * blurred, _PATCH, count, rng) for image, blurred in sharp)
        total = total + (sinkhorn_cost(a, b) / a.shape[1]).clamp(min=1e-8).sqrt()
        found, wanted = (blurred[:, ::2, ::2] for _, blurred in sharp)
        count = max(count // 2, 64)
    return total


def relaxed_transport(found: Tensor, wanted: Tensor) -> Tensor:
    """Cells2Pixels' style term on rows (n, C): cosine distances to nearest rows, and moments."""
    distances = 1 - functional.normalize(found) @ functional.normalize(wanted).T
    nearest = torch.maximum(distances.amin(0).mean(), distances.amin(1).mean())
    means = (found.mean(0) - wanted.mean(0)).abs().mean()
    return nearest + means + (found.T.cov() - wanted.T.cov()).abs().mean()
