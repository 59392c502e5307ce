"""Scattering cells evenly, one to a unit of area. Trained models depend on these constants."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..native import library
from ..native.rows import over_rows
from .cloud import Cloud, nearest
from .stencils import FACING, unfolded

CANDIDATES_PER_CELL = 6
_DISK = 0.716  # with that many candidates, darts this far apart land one to a unit of area
_REPULSION_REACH = 1.25
_REPULSION_GAIN = 0.33
RELAXATIONS = 8


def poisson_disk(candidates: Cloud, radius: float = _DISK) -> Ints:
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


def _crowding(cells: Cloud) -> Floats:
    """The directions to the cells within reach, each times how far within it is, summed; (N, 3)."""
    if library.available():
        crowding = np.empty_like(cells.positions)
        points = (cells.boxes(_REPULSION_REACH), cells.positions, cells.normals)
        over_rows("cloud_crowding", len(cells), *points, _REPULSION_REACH, FACING, crowding)
        return crowding
    others = nearest(cells, cells, radius=_REPULSION_REACH, count=16, facing=FACING)
    offsets, squares = unfolded(cells, slice(None), others)
    overlap = np.maximum(_REPULSION_REACH / np.sqrt(squares + 1e-12) - 1, 0) * (others >= 0)
    return (overlap[..., None] * offsets).sum(axis=1)


def relaxed(cells: Cloud, settle: Callable[[Floats], Cloud]) -> Cloud:
    """Push the cells apart until even. `settle` puts pushed positions back on the surface."""
    for _ in range(RELAXATIONS):
        cells = settle(cells.positions - _REPULSION_GAIN * _crowding(cells))
    return cells
