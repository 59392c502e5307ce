"""A flat tile of scattered cells that wraps around, with the statistics of a mesh's cells."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Floats
from ..randomness import uniform
from .base import CellFrames, Lattice, Samples
from .cloud import Cloud
from .interpolation import locate
from .scatter import CANDIDATES_PER_CELL, poisson_disk, relaxed
from .stencils import find_neighbours, scattered_lattice

SMALLEST_SIDE = 6  # in cells; on less, a cell would meet the same neighbour from both sides
_SCATTER_STREAM = -20


@lru_cache(maxsize=2)
def _upright(count: int) -> Floats:
    """Kept, since a tile that drifts locates bands of one size over and over."""
    return np.tile(np.array([0, 0, 1], np.float32), (count, 1))


def _flat(points: Floats, period: tuple[float, float]) -> Cloud:
    positions = np.zeros((len(points), 3), np.float32)
    for axis, side in enumerate(period):
        positions[:, axis] = points[:, axis] - side * np.floor(points[:, axis] / side)
    return Cloud(positions, _upright(len(points)), period)


@dataclass(frozen=True, eq=False)
class Tile:
    width: float
    height: float
    cloud: Cloud
    lattice: Lattice

    @property
    def positions(self) -> Floats:
        """(N, 2), x to the right and y up."""
        return self.cloud.positions[:, :2]

    @cached_property
    def _frames(self) -> CellFrames:
        return CellFrames.flat(self.positions, (self.width, self.height))

    def locate(self, points: Floats) -> Samples:
        """`points` is (M, 2), in cells; it may lie outside the tile."""
        return locate(self.cloud, _flat(points, (self.width, self.height)), self._frames)

    def _pixel_centres(self, columns: int, rows: int) -> Floats:
        """The points of an image of the whole tile, row 0 on top, (rows · columns, 2)."""
        x = (np.arange(columns) + 0.5) * (self.width / columns)
        y = (rows - 0.5 - np.arange(rows)) * (self.height / rows)
        return np.stack(np.meshgrid(x, y), axis=-1, dtype=np.float32).reshape(-1, 2)

    def pixels(self, columns: int, rows: int) -> Samples:
        return self.locate(self._pixel_centres(columns, rows))


def periodic_tile(width: float, height: float, *, seed: int) -> Tile:
    """A tile of about `width` × `height` cells."""
    if min(width, height) < SMALLEST_SIDE:
        raise ValueError(f"a tile is at least {SMALLEST_SIDE} cells on each side")
    period = (float(width), float(height))
    count = round(width * height * CANDIDATES_PER_CELL)
    darts = uniform(seed, _SCATTER_STREAM, 2 * count).reshape(count, 2) * np.array(period, "f4")
    kept = darts[poisson_disk(_flat(darts, period))]
    kept = kept[np.lexsort((kept[:, 0], kept[:, 1] // 2))]  # neighbours stay close in memory
    cells = relaxed(_flat(kept, period), lambda pushed: _flat(pushed, period))
    tangents = np.broadcast_to(np.array([1, 0, 0], np.float32), (len(cells), 3))
    return Tile(*period, cells, scattered_lattice(cells, find_neighbours(cells), tangents))
