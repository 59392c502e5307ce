"""What every lattice gives to a rule and to a decoder."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Floats, Ints
from ..native import library
from ..native.rows import over_rows


def checked_indices(indices: Ints, cells: int) -> Ints:
    """Indices reach C unchecked afterwards, so they are frozen once they are known to be sound."""
    if indices.ndim != 2 or (indices.size and (indices.min() < 0 or indices.max() >= cells)):
        raise ValueError(f"expected a table of indices below {cells}")
    indices = np.ascontiguousarray(indices, np.int32)
    indices.flags.writeable = False
    return indices


@dataclass(frozen=True, eq=False)
class Joints:
    """Cells that are one and the same, as those along the like borders of a set of tiles are."""

    twins: Ints  # (N,): the cell that each is a copy of, or itself
    # For a scan's pieces, corners and then borders: the twins of a wider margin round them, and
    # which cells must then stay as they are.
    margins: tuple[tuple[Ints, Ints], ...]

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The cells that are copies, and those that they are copies of."""
        copies = np.flatnonzero(self.twins != np.arange(len(self.twins)))
        return copies, self.twins[copies]


@dataclass(frozen=True, eq=False)
class Lattice:
    """N cells, each with K neighbours and F filters over them.

    Filter f at cell i is Σₖ stencils[i, k, f] · (s[neighbours[i, k]] − s[i]). On a surface or a
    flat grid the filters are ∂/∂x, ∂/∂y and ∇² with x to the exemplar's right and y to its top.
    In a volume they are ∂/∂x, ∂/∂y, ∂/∂z and ∇². Lengths are in cells: each cell has unit area.
    """

    neighbours: Ints  # (N, K); a cell with fewer neighbours lists itself
    stencils: Floats  # (N, K, F), or (1, K, F) when all cells share one
    offsets: Floats | None = None  # (N, K, 2): each neighbour's place in the cell's frame
    joints: Joints | None = None

    def __post_init__(self) -> None:
        cells = len(self.neighbours)
        object.__setattr__(self, "neighbours", checked_indices(self.neighbours, cells))
        object.__setattr__(self, "stencils", np.ascontiguousarray(self.stencils, np.float32))
        if self.stencils.shape[:-1] not in (self.neighbours.shape, (1, self.neighbours.shape[1])):
            raise ValueError("the stencils do not fit the neighbours")
        if self.offsets is not None and self.offsets.shape != (*self.neighbours.shape, 2):
            raise ValueError("the offsets do not fit the neighbours")

    @property
    def cells(self) -> int:
        return len(self.neighbours)

    @property
    def filters(self) -> int:
        return int(self.stencils.shape[2])

    def joined(self, values: Floats) -> Floats:
        """The cells' `values` (N, ...), once each copy of a cell has been given that one's."""
        if self.joints:
            copies, originals = self.joints.pairs
            values[copies] = values.take(originals, axis=0)
        return values

    def turned(self, cosine: Floats, sine: Floats) -> Self:
        """This lattice with each cell's frame turned anticlockwise; both arguments are (N,)."""
        cosine, sine = cosine[:, None].astype(np.float32), sine[:, None].astype(np.float32)

        def turn(vectors: Floats) -> Floats:
            result = np.broadcast_to(vectors, (*self.neighbours.shape, vectors.shape[2])).copy()
            x, y = vectors[..., 0], vectors[..., 1]
            result[..., 0], result[..., 1] = cosine * x + sine * y, cosine * y - sine * x
            return result

        offsets = None if self.offsets is None else turn(self.offsets)
        return replace(self, stencils=turn(self.stencils), offsets=offsets)


@dataclass(frozen=True, eq=False)
class CellFrames:
    """Where the cells lie, and which ways are the exemplar's right and up at each."""

    rows: Floats  # (N, 3, 3): the position, right and up
    period: tuple[float, float] | None = None  # x and y wrap around, on a tile
    names: Ints | None = None  # (N,): the numbers that the cells' grit goes by, if not their own

    @classmethod
    def flat(cls, positions: Floats, period: tuple[float, float]) -> Self:
        rows = np.zeros((len(positions), 3, 3), np.float32)
        rows[:, 0, :2], rows[:, 1, 0], rows[:, 2, 1] = positions, 1, 1
        return cls(rows, period)


@dataclass(frozen=True, eq=False)
class Samples:
    """M points located on a lattice, each as a weighted sum of K cells."""

    cells: Ints  # (M, K)
    weights: Floats  # (M, K); each row sums to 1
    lattice_cells: int  # how many cells the lattice has
    coordinates: Floats | None = None  # (M, L) local coordinates, for decoders that take them
    frames: CellFrames | None = None  # these three are for a decoder with grit
    points: Floats | None = None  # (M, 3), in the space of `frames`, or of a block
    widths: Floats | None = None  # (M,): the side of the texel that each stands for, in cells

    def __post_init__(self) -> None:
        object.__setattr__(self, "cells", checked_indices(self.cells, self.lattice_cells))
        object.__setattr__(self, "weights", np.ascontiguousarray(self.weights, np.float32))
        if self.weights.shape != self.cells.shape:
            raise ValueError("the weights do not fit the cells")
        if self.coordinates is not None:
            self._set_coordinates(self.coordinates)

    def _set_coordinates(self, coordinates: Floats) -> None:
        if coordinates.ndim != 2 or len(coordinates) != len(self.cells):
            raise ValueError("the coordinates do not fit the cells")
        object.__setattr__(self, "coordinates", np.ascontiguousarray(coordinates, np.float32))

    def with_coordinates(self, coordinates: Floats) -> "Samples":
        """As `replace` would give, without checking every index again."""
        other = copy.copy(self)
        other._set_coordinates(coordinates)
        return other

    def as_texels(self, widths: Floats | float) -> "Samples":
        """The same points, standing for texels so many cells wide."""
        other = copy.copy(self)
        object.__setattr__(other, "widths", np.full(len(self), widths, np.float32))
        return other

    def named(self, names: Ints) -> "Samples":
        """The same points, among cells whose grit goes by these numbers."""
        other = copy.copy(self)
        object.__setattr__(other, "frames", self.frames and replace(self.frames, names=names))
        return other

    def __len__(self) -> int:
        return len(self.cells)

    def subset(self, rows: Ints) -> "Samples":
        local, points, widths = (
            None if array is None else array.take(rows, 0)
            for array in (self.coordinates, self.points, self.widths)
        )
        cells, weights = self.cells.take(rows, 0), self.weights.take(rows, 0)
        return Samples(cells, weights, self.lattice_cells, local, self.frames, points, widths)

    def interpolate(self, values: Floats) -> Floats:
        """Per-cell `values` (N, D) at the points, (M, D)."""
        result = np.zeros((len(self), values.shape[1]), np.float32)
        if library.available() and len(values) == self.lattice_cells and values.dtype == "f4":
            taps = self.cells, self.weights, self.cells.shape[1]
            values = np.ascontiguousarray(values)
            over_rows("samples_blend", len(self), *taps, values, values.shape[1], result)
            return result
        for cells, weights in zip(self.cells.T, self.weights.T, strict=True):
            result += weights[:, None] * values[cells]
        return result
