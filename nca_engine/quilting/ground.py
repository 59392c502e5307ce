"""The cells that pieces are laid on."""

import numpy as np

from ..arrays import Floats, Ints
from ..lattices.base import CellFrames, Lattice, Samples
from ..native.rows import over_rows
from .structures import PackedGround

_MOST_NEIGHBOURS = 16


class Ground:
    def __init__(self, lattice: Lattice, frames: CellFrames) -> None:
        self.lattice, self.frames, self.cells = lattice, frames, lattice.cells
        neighbours = lattice.neighbours
        if len(frames.rows) != self.cells or neighbours.shape[1] > _MOST_NEIGHBOURS:
            raise ValueError("the frames do not fit the lattice, or it is not a surface's")
        positions, right, up = frames.rows.transpose(1, 0, 2)
        opposite, period = np.empty(neighbours.shape, np.int8), frames.period or (0, 0)
        self.packed = PackedGround(
            sites=np.stack([positions, right, np.cross(right, up)], axis=1, dtype=np.float32),
            neighbours=neighbours,
            opposite=opposite,
            degree=neighbours.shape[1],
            period_x=period[0],
            period_y=period[1],
        )
        over_rows("seams_opposites", self.cells, self.packed, opposite)

    def directions(self, turn: Floats | None) -> Floats:
        """Where the exemplar's right points at each cell, (N, 3), after a stage's `turn`."""
        _, right, up = self.frames.rows.transpose(1, 0, 2)
        turned = right if turn is None else turn[:, :1] * right + turn[:, 1:] * up
        return np.ascontiguousarray(turned, np.float32)

    def centres(self) -> Samples:
        """Each cell as a texel of its own size. A decoder of triangles needs the three taps."""
        cells = np.repeat(np.arange(self.cells, dtype=np.int32)[:, None], 3, axis=1)
        weights = np.tile(np.array([1, 0, 0], np.float32), (self.cells, 1))
        points = np.ascontiguousarray(self.frames.rows[:, 0])
        return Samples(cells, weights, self.cells, None, self.frames, points).as_texels(1.0)

    def blurred(self, values: Ints, passes: int) -> Ints:
        """Whole numbers (N,), each averaged with its neighbours so many times."""
        neighbours = self.lattice.neighbours
        for _ in range(passes):
            values = (values + values.take(neighbours).sum(axis=1)) // (1 + neighbours.shape[1])
        return values
