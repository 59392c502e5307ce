"""Regions whose cells are wiped back to the seed state, from which the texture heals."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True)
class Wipe:
    """The points that `matrix` takes into the unit ball, or into the cube of half-width 1."""

    matrix: tuple[float, ...]  # 3 rows of 4, from the space of the cells' positions
    box: bool = False

    @classmethod
    def ball(cls, centre: tuple[float, ...], radius: float) -> Self:
        x, y, z = (-value / radius for value in centre)
        k = 1 / radius
        return cls((k, 0, 0, x, 0, k, 0, y, 0, 0, k, z))

    def covers(self, positions: Floats) -> Floats:
        """Which of `positions` (N, 3) are inside, as booleans."""
        x, y, z = positions.T
        # Spelled out, since a matrix product may round differently on another processor.
        u, v, w = (
            x * a + y * b + z * c + d
            for a, b, c, d in np.array(self.matrix, np.float32).reshape(3, 4)
        )
        if self.box:
            return np.asarray((abs(u) <= 1) & (abs(v) <= 1) & (abs(w) <= 1))
        return np.asarray(u * u + v * v + w * w <= 1)


EVERYTHING = Wipe((0.0,) * 12)
