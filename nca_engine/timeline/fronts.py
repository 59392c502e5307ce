"""A change that sweeps over a lattice in patches, so that few cells are half-way at once."""

from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..lattices.base import Lattice
from ..randomness import uniform

_STREAM = -7
_SMOOTHING_PASSES = 24  # makes patches some ten cells wide
_WIDTH = 0.6  # how long one cell takes, as a share of the time from the first cell to the last


@lru_cache(maxsize=4)
def _turns(lattice: Lattice, seed: int) -> Floats:
    """When each cell changes, (N,): smooth noise, spread evenly from 0 to 1."""
    noise = uniform(seed, _STREAM, lattice.cells)
    columns = np.ascontiguousarray(lattice.neighbours.T)
    for _ in range(_SMOOTHING_PASSES):
        total = noise.copy()
        for column in columns:
            total += noise[column]
        noise = total / np.float32(len(columns) + 1)
    turns = np.empty(lattice.cells, np.float32)
    turns[np.argsort(noise, kind="stable")] = np.arange(lattice.cells) / lattice.cells
    return lattice.joined(turns)


def front(lattice: Lattice, progress: float, *, seed: int) -> Floats:
    """How far each cell has changed, (N,): all 0 at a progress of 0, and all 1 at 1."""
    if not 0 < progress < 1:
        return np.full(lattice.cells, progress >= 1, np.float32)
    ahead = np.float32(progress * (1 + _WIDTH)) - _turns(lattice, seed)
    return np.clip(ahead / np.float32(_WIDTH), 0, 1)
