"""Scattering cells evenly, one to a unit of area. Trained models depend on these constants."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from .cloud import Cloud, dot, nearest
from .stencils import FACING

CANDIDATES_PER_CELL = 6
_DISK = 0.716  # with that many candidates, darts this far apart land one to a unit of area
_REPULSION_REACH = 1.25
_REPULSION_GAIN = 0.33
_RELAXATIONS = 8


def poisson_disk(candidates: Cloud) -> Ints:
    """Go through the candidates in order, and keep each that is clear of those kept before."""
    rivals = nearest(candidates, candidates, radius=_DISK, count=32, facing=FACING)
    kept = np.zeros(len(candidates) + 1, bool)
    for index, row in enumerate(rivals):
        kept[index] = not kept[row].any()
    return np.flatnonzero(kept)


def _pushed(cells: Cloud) -> Floats:
    """Positions after each cell has stepped away from those that crowd it, (N, 3)."""
    others = nearest(cells, cells, radius=_REPULSION_REACH, count=12, facing=FACING)
    offsets = cells.offsets(others, cells.positions)
    distances = np.sqrt(dot(offsets, offsets))
    overlap = (_REPULSION_REACH - distances) * (others >= 0) / np.maximum(distances, 1e-6)
    return cells.positions - _REPULSION_GAIN * (overlap[..., None] * offsets).sum(axis=1)


def relaxed(cells: Cloud, settle: Callable[[Floats], Cloud]) -> Cloud:
    """Even out the cells. `settle` puts pushed positions back on the surface."""
    for _ in range(_RELAXATIONS):
        cells = settle(_pushed(cells))
    return cells
