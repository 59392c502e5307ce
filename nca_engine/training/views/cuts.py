"""Cuts through a periodic block, located once and then moved about it for nothing."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...lattices.base import Samples
from ...lattices.grid import CubeGrid
from ...volumes.rays import camera_axes, ray_points

# Where a front view's x, y and z go, to make it a view along x, y or z.
_FACING = ((1, 0, 2), (0, 1, 2), (0, 2, 1))


@dataclass(frozen=True, eq=False)
class Cut:
    """A picture's sample points, as weights on the cells that it touches."""

    cells: Ints  # (U, 3) grid coordinates
    samples: Samples  # on those U cells, in the order of `ray_points`

    def placed(
        self,
        shape: tuple[int, int, int],
        axis: int,
        rng: np.random.Generator,
        *,
        any_way: bool = False,
    ) -> Ints:
        """The cells' numbers (U,), somewhere in a block and facing either way along `axis`.

        `any_way` also turns and mirrors it, or the rule would draw a slight lean out into streaks.
        """
        signs = rng.choice((-1, 1), 3) if any_way else (1, rng.choice((-1, 1)), 1)
        cells = (self.cells * signs)[:, :: rng.choice((-1, 1)) if any_way else 1]
        cells = cells[:, _FACING[axis]] + rng.integers(shape)
        return np.asarray(np.ravel_multi_index(tuple(cells.T), shape, mode="wrap"))


def _located(points: Floats) -> Cut:
    points = points - np.floor(points.min(axis=0)) + 1
    x, y, z = (int(side) + 2 for side in points.max(axis=0))
    samples = CubeGrid((x, y, z), smooth=True).locate(points)
    used = np.zeros(samples.lattice_cells, bool)
    used[samples.cells] = True
    numbers = np.cumsum(used, dtype=np.int32) - 1
    cells = np.argwhere(used.reshape(x, y, z))
    return Cut(cells, Samples(numbers[samples.cells], samples.weights, len(cells)))


def random_cut(
    rng: np.random.Generator, *, width: float, pixels: int, depth: float, layers: int, tilted: bool
) -> Cut:
    """A random slab. Tilted ones stop a rule from being right only along the axes."""
    yaw, pitch = rng.uniform(-1, 1, 2) * (math.pi / 4, math.pi / 6) * tilted
    axes = camera_axes(yaw, pitch)
    points = ray_points(axes, width=width, pixels=pixels, depth=depth, layers=layers)
    return _located(points.reshape(-1, 3) + rng.random(3))
