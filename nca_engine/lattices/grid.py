"""Periodic square, hexagonal and cubic grids.

Cells are numbered as an image's pixels are, row by row from the top. Points are in cells, with y
up and the origin at the bottom left. In a volume, cell [x, y, z] is number (x·ny + y)·nz + z.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..native import library
from ..native.rows import over_rows
from .base import CellFrames, Lattice, Samples
from .triangles import barycentric_coordinates

HEX_SPACING = math.sqrt(2 / math.sqrt(3))  # between the centres of hexagons of unit area
HEX_ROW_HEIGHT = 1 / HEX_SPACING

_Taps = tuple[Ints, Floats]  # cells and weights, each (M, K)


def _block(dimensions: int) -> Ints:
    """The offsets to the other cells of a 3 × 3 or 3 × 3 × 3 block."""
    return np.array([at for at in itertools.product((-1, 0, 1), repeat=dimensions) if any(at)])


def _neighbours(shape: tuple[int, ...], offsets: Ints) -> Ints:
    numbers = np.arange(math.prod(shape), dtype=np.int32).reshape(shape)
    axes = tuple(range(len(shape)))
    return np.stack([np.roll(numbers, -offset, axes).ravel() for offset in offsets], axis=1)


def _sobel(offsets: Ints) -> Floats:
    """Unit gradients along each axis, smoothed by [1, 2, 1] along the others, (K, dimensions)."""
    smoothing = np.prod(2 - np.abs(offsets), axis=1, keepdims=True)
    return np.asarray(offsets * smoothing / (2 * 4 ** (offsets.shape[1] - 1)))


def _linear_taps(x: Floats, count: int) -> _Taps:
    """Linear interpolation between cell centres, which lie at 0.5, 1.5, …"""
    low = np.floor(x - 0.5)
    share = x - 0.5 - low
    cells = (low.astype(np.int32)[:, None] + np.arange(2, dtype=np.int32)) % count
    return cells, np.stack([1 - share, share], axis=1).astype(np.float32)


def _smooth_taps(x: Floats, count: int) -> _Taps:
    """The quadratic B-spline, whose slope is continuous, so that no cell border shows."""
    own = np.floor(x)
    share = x - own
    before, after = (1 - share) ** 2 / 2, share**2 / 2
    cells = (own.astype(np.int32)[:, None] + np.arange(-1, 2, dtype=np.int32)) % count
    return cells, np.stack([before, 1 - before - after, after], axis=1).astype(np.float32)


def _tensor_product(points: Floats, shape: tuple[int, ...], smooth: bool) -> _Taps:
    taps = _smooth_taps if smooth else _linear_taps
    cells, weights = taps(points[:, 0], shape[0])
    for x, count in zip(points.T[1:], shape[1:], strict=True):
        more_cells, more_weights = taps(x, count)
        size = (len(points), cells.shape[1] * more_cells.shape[1])
        cells = (cells[:, :, None] * count + more_cells[:, None]).reshape(size)
        weights = (weights[:, :, None] * more_weights[:, None]).reshape(size)
    return cells, weights


def _across_cell(points: Floats) -> Floats:
    """−1 to 1 across each cell."""
    return np.asarray(2 * (points - np.floor(points)) - 1)


def _on_flat(frames: CellFrames, taps: _Taps, local: Floats | None, points: Floats) -> Samples:
    assert frames.period is not None
    places = np.zeros((len(points), 3), np.float32)
    places[:, :2] = np.mod(points, frames.period)
    return Samples(*taps, len(frames.rows), local, frames, places)


@dataclass(frozen=True, eq=False)
class SquareGrid:
    columns: int
    rows: int
    coordinates: str = "none"  # or "square" or "waves"
    smooth: bool = False  # a quadratic B-spline over nine cells, in place of bilinear over four

    @property
    def width(self) -> float:
        return self.columns

    @property
    def height(self) -> float:
        return self.rows

    @cached_property
    def positions(self) -> Floats:
        """Each cell's centre, (N, 2)."""
        row, column = np.divmod(np.arange(self.rows * self.columns), self.columns)
        return np.stack([column + 0.5, self.rows - 0.5 - row], axis=1).astype(np.float32)

    @cached_property
    def lattice(self) -> Lattice:
        offsets = _block(2)
        down, right = _sobel(offsets).T
        laplacian = np.prod(2 - np.abs(offsets), axis=1) / 4
        stencil = np.stack([right, -down, laplacian], axis=1)
        neighbours = _neighbours((self.rows, self.columns), offsets)
        places = np.broadcast_to(offsets[:, ::-1] * (1.0, -1.0), (*neighbours.shape, 2))
        return Lattice(neighbours, stencil[None], places)

    def locate(self, points: Floats) -> Samples:
        """Any points (M, 2); the grid repeats for ever."""
        x, y = np.asarray(points, np.float64).T
        row_column = np.stack([self.rows - y, x], axis=1)
        cells, weights = _tensor_product(row_column, (self.rows, self.columns), self.smooth)
        local = _across_cell(row_column) if self.coordinates in ("square", "waves") else None
        if local is not None and self.coordinates == "waves":
            local = np.concatenate([np.sin(np.pi * local), np.cos(np.pi * local)], axis=1)
        return _on_flat(self._frames, (cells, weights), local, points)

    @cached_property
    def _frames(self) -> CellFrames:
        return CellFrames.flat(self.positions, (self.width, self.height))


@dataclass(frozen=True, eq=False)
class HexGrid:
    """Odd rows are set half a cell to the right, so only an even number of rows can repeat."""

    columns: int
    rows: int
    coordinates: str = "none"  # or "barycentric"

    def __post_init__(self) -> None:
        if self.rows % 2:
            raise ValueError("a hexagonal grid has an even number of rows")

    @property
    def width(self) -> float:
        return self.columns * HEX_SPACING

    @property
    def height(self) -> float:
        return self.rows * HEX_ROW_HEIGHT

    @cached_property
    def positions(self) -> Floats:
        """Each cell's centre, (N, 2)."""
        row, column = np.divmod(np.arange(self.rows * self.columns), self.columns)
        x, y = (column + row % 2 / 2) * HEX_SPACING, self.height - row * HEX_ROW_HEIGHT
        return np.stack([x, y], axis=1).astype(np.float32)

    @property
    def directions(self) -> Floats:
        """The unit vector to each neighbour, (6, 2)."""
        rise = math.sqrt(3) / 2
        return np.array([(1, 0), (0.5, rise), (-0.5, rise), (-1, 0), (-0.5, -rise), (0.5, -rise)])

    def _cell(self, row: Ints, slant: Ints) -> Ints:
        """`slant` counts along a row from the line that runs down and right from the origin."""
        return np.asarray(row % self.rows * self.columns + (slant + row // 2) % self.columns)

    @cached_property
    def lattice(self) -> Lattice:
        row, column = np.divmod(np.arange(self.rows * self.columns)[:, None], self.columns)
        down, along = np.array([(0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1), (1, 0)]).T
        laplacian = np.full((6, 1), 2 / (3 * HEX_SPACING**2))
        stencil = np.hstack([self.directions / (3 * HEX_SPACING), laplacian])
        neighbours = self._cell(row + down, column - row // 2 + along)
        places = np.broadcast_to(self.directions * HEX_SPACING, (*neighbours.shape, 2))
        return Lattice(neighbours, stencil[None], places)

    def locate(self, points: Floats) -> Samples:
        """Any points (M, 2), each in the triangle of its three nearest cells."""
        x, y = np.asarray(points, np.float64).T
        row, down = np.divmod((self.height - y) / HEX_ROW_HEIGHT, 1)
        slant, along = np.divmod(x / HEX_SPACING - (row + down) / 2, 1)
        far = down + along > 1
        row, slant = row.astype(np.int64), slant.astype(np.int64)
        corners = [(row + far, slant + far), (row, slant + 1), (row + 1, slant)]
        cells = np.stack([self._cell(*corner) for corner in corners], axis=1)
        edge = [np.where(far, 1 - down, along), np.where(far, 1 - along, down)]
        weights = np.stack([np.abs(1 - down - along), *edge], axis=1)
        local = barycentric_coordinates(weights) if self.coordinates == "barycentric" else None
        return _on_flat(self._frames, (cells, weights), local, points)

    @cached_property
    def _frames(self) -> CellFrames:
        return CellFrames.flat(self.positions, (self.width, self.height))


@dataclass(frozen=True, eq=False)
class CubeGrid:
    shape: tuple[int, int, int]
    coordinates: str = "none"  # or "cube"
    smooth: bool = False  # a quadratic B-spline over 27 cells, in place of trilinear over eight

    @cached_property
    def lattice(self) -> Lattice:
        offsets = _block(3)
        laplacian = np.array([0, 6, 3, 2])[np.abs(offsets).sum(axis=1), None] / 26
        stencil = np.hstack([_sobel(offsets), laplacian])
        return Lattice(_neighbours(self.shape, offsets), stencil[None])

    def locate(self, points: Floats) -> Samples:
        """Any points (M, 3); the grid repeats for ever."""
        points, shape = np.ascontiguousarray(points, np.float64), np.array(self.shape, np.int64)
        if self.smooth and library.available() and points.shape[1:] == (3,):
            cells, weights = (np.empty((len(points), 27), kind) for kind in (np.int32, np.float32))
            over_rows("cubes_locate", len(points), points, shape, cells, weights)
        else:
            cells, weights = _tensor_product(points, self.shape, self.smooth)
        local = None
        if self.coordinates == "cube":
            # Cells2Pixels fits n − 1 periods of the coordinate across n cells.
            local = _across_cell(points % shape * (shape - 1) / shape)
        return Samples(cells, weights, math.prod(self.shape), local, points=points)
