"""Smoothing values over the cells, and noise in patches."""

from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..guides import blur_weights, blurred
from ..lattices.base import Lattice
from ..randomness import uniform

_STREAM = -31
_LANES = 4
_FINE, _MIDDLING, _BROAD = 4, 24, 160  # passes of the blur


def smoothed(lattice: Lattice, field: Floats, passes: int) -> Floats:
    """`field` (N, 4), blurred over about √(`passes` / 2) cells."""
    offsets = lattice.offsets
    offsets = np.ones((*lattice.neighbours.shape, 2)) if offsets is None else offsets
    weights, field = blur_weights(offsets, (0, 0)), np.ascontiguousarray(field, np.float32)
    for _ in range(passes):
        field = blurred(lattice.neighbours, weights, field)
    return field


def _ranks(values: Floats) -> Floats:
    ranks = np.empty(len(values), np.float32)
    ranks[np.argsort(values, kind="stable")] = (np.arange(len(values)) + 0.5) / len(values)
    return ranks


@lru_cache(maxsize=8)
def patches(lattice: Lattice, seed: int) -> tuple[Floats, Floats]:
    """Ragged patches of many sizes, and broad smooth ones; both (N,), spread evenly over 0 to 1."""
    noise = uniform(seed, _STREAM, lattice.cells * _LANES).reshape(-1, _LANES) - np.float32(0.5)
    fine = smoothed(lattice, noise, _FINE)
    middling = smoothed(lattice, fine, _MIDDLING - _FINE)
    broad = smoothed(lattice, middling, _BROAD - _MIDDLING)
    return _ranks(fine[:, 0] + 3 * middling[:, 1] + 6 * broad[:, 2]), _ranks(broad[:, 3])


def softened(weights: Floats, softness: float, lattice: Lattice, seed: int) -> Floats:
    """`weights` (N,) in patches. With full `softness`, a weight is the share that passes a half."""
    if not softness:
        return weights
    level = 0.5 + np.float32(0.98 * softness) * (patches(lattice, seed)[0] - 0.5)
    odds = weights * (1 - level)
    return odds / (odds + (1 - weights) * level)
