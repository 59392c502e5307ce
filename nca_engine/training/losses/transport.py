"""Distances between two sets of rows, each (n, C), by optimal transport."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

_SINKHORN_ITERATIONS = 30
_BLUR = 0.01  # the entropy's weight, as a share of the mean cost
_LEAST_EXPONENT = -40.0  # keeps Sinkhorn's scalings within float32


def feature_rows(features: Tensor) -> Tensor:
    """Feature maps (B, C, h, w) as one row for each position, (B·h·w, C)."""
    return features.permute(0, 2, 3, 1).reshape(-1, features.shape[1])


def random_rows(rows: Tensor, count: int, rng: np.random.Generator) -> Tensor:
    chosen = torch.tensor(rng.integers(len(rows), size=count), device=rows.device)
    return rows.index_select(0, chosen)


def _sorted_rows(values: Tensor) -> Tensor:
    if values.device.type != "cpu":
        return values.sort(dim=1).values
    # numpy's sort is vectorised, and several times faster than PyTorch's.
    return values.gather(1, torch.from_numpy(np.argsort(values.detach().numpy(), axis=1)))


def sliced_wasserstein(
    drawn: Tensor, wanted: Tensor, rng: np.random.Generator, *, count: int = 1024, slices: int = 24
) -> Tensor:
    """The mean earth mover's distance between rows (n, C), along random directions.

    This is Multi-texture NCA, equations 3 and 4, with absolute differences in place of squares.
    """
    directions = functional.normalize(drawn.new_tensor(rng.normal(size=(slices, drawn.shape[1]))))
    a, b = (_sorted_rows(directions @ random_rows(rows, count, rng).T) for rows in (drawn, wanted))
    return (a - b).abs().mean()


def colour_distance(drawn: Tensor, wanted: Tensor, rng: np.random.Generator) -> Tensor:
    """The sliced Wasserstein distance between the pixels of two pictures (C, H, W)."""
    return sliced_wasserstein(drawn.flatten(1).T, wanted.flatten(1).T, rng)


def sinkhorn_cost(drawn: Tensor, wanted: Tensor) -> Tensor:
    """The mean squared distance that rows (n, C) travel under the entropic transport plan.

    The plan is a constant to the gradient, which is exact at the optimum.
    """
    with torch.no_grad():
        cost = wanted.square().sum(1) - 2 * drawn @ wanted.T + drawn.square().sum(1, keepdim=True)
        blur = _BLUR * cost.mean() + 1e-12
        cost -= cost.amin(1, keepdim=True)
        cost -= cost.amin(0, keepdim=True)
        kernel = (cost / -blur).clamp_(min=_LEAST_EXPONENT).exp_()
        rows = drawn.new_ones(len(drawn))
        for _ in range(_SINKHORN_ITERATIONS):
            columns = len(drawn) / len(wanted) / (rows @ kernel)
            rows = 1 / (kernel @ columns)
        shares = rows[:, None] * kernel * columns
        destinations, squares = shares @ wanted, shares @ wanted.square().sum(1)
    return (drawn.square().sum(1) - 2 * (drawn * destinations).sum(1) + squares).mean()


def relaxed_transport(drawn: Tensor, wanted: Tensor) -> Tensor:
    """The style term of Cells to Pixels, §4.1, on rows (n, C): nearest cosines, and moments."""
    distances = 1 - functional.normalize(drawn) @ functional.normalize(wanted).T
    nearest = torch.maximum(distances.amin(0).mean(), distances.amin(1).mean())
    means = (drawn.mean(0) - wanted.mean(0)).abs().mean()
    return nearest + means + (drawn.T.cov() - wanted.T.cov()).abs().mean()
