"""Scattering cells evenly, one to a unit of area. Trained models depend on these constants."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..native import library
from ..native.rows import over_rows
from .cloud import Cloud, nearest
from .stencils import FACING, unfolded

CANDIDATES_PER_CELL = 6
DISK = 0.716  # with that many candidates, darts this far apart land one to a unit of area
_REPULSION_REACH = 1.25
REPULSION_GAIN = 0.33
RELAXATIONS = 8
_ALL = slice(None)


def poisson_disk(candidates: Cloud, radius: float = DISK) -> Ints:
    """Go through the candidates in order, and keep each that is clear of those kept before."""
    blocked, kept = np.zeros((2, len(candidates)), bool)
    if library.available():
        points = (candidates.boxes(radius), candidates.positions, candidates.normals)
        library.call("cloud_poisson_disk", *points, radius, FACING, blocked, kept)
        return np.flatnonzero(kept)
    for index, row in enumerate(
        nearest(candidates, candidates, radius=radius, count=32, facing=FACING)
    ):
        kept[index] = not kept[row[row >= 0]].any()
    return np.flatnonzero(kept)


def crowding(cells: Cloud, rows: Ints | slice = _ALL) -> Floats:
    """The directions to the cells within reach, each times how far within it is, summed; (N, 3)."""
    own = cells[rows]
    if library.available():
        sums = np.empty_like(own.positions)
        points = (cells.boxes(_REPULSION_REACH), own.positions, own.normals)
        over_rows("cloud_crowding", len(own), *points, _REPULSION_REACH, FACING, sums)
        return sums
    others = nearest(cells, own, radius=_REPULSION_REACH, count=16, facing=FACING)
    offsets, squares = unfolded(cells, rows, others)
    overlap = np.maximum(_REPULSION_REACH / np.sqrt(squares + 1e-12) - 1, 0) * (others >= 0)
    return (overlap[..., None] * offsets).sum(axis=1)


def relaxed(cells: Cloud, settle: Callable[[Floats], Cloud]) -> Cloud:
    """Push the cells apart until even. `settle` puts pushed positions back on the surface."""
    for _ in range(RELAXATIONS):
        cells = settle(cells.positions - REPULSION_GAIN * crowding(cells))
    return cells
