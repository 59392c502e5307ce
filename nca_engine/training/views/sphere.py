"""Pictures of the sphere on which Cells to Pixels trains its mesh models."""

from functools import cache

import numpy as np

from ...arrays import Floats
from ...lattices.base import Samples
from ...lattices.icosphere import Icosphere
from ...lattices.triangles import world_lattice

_SUBDIVISIONS = 6  # 40,962 vertices
_PATCHES = 32  # of the sphere, at each zoom


def lambert_patch(side: int, width: float) -> Floats:
    """The unit vectors (side², 3) of an equal-area picture, `width` radii wide, about +z."""
    centres = ((np.arange(side) + 0.5) / side - 0.5) * width
    x, y = (axis.ravel() for axis in np.meshgrid(centres, centres[::-1]))
    squared = x * x + y * y
    shrink = np.sqrt(1 - squared / 4)
    return np.stack([x * shrink, y * shrink, 1 - squared / 2], axis=1)


class SphereView:
    """An icosphere, seen in Lambert patches that are kept (Cells to Pixels, appendix C)."""

    def __init__(self) -> None:
        self._sphere = sphere = Icosphere(_SUBDIVISIONS)
        self.lattice = world_lattice(sphere.neighbours(), sphere.vertices, mean=True)
        self._patch = cache(self._located_patch)

    def _located_patch(self, zoom: int, side: int, number: int) -> Samples:
        turn = np.linalg.qr(np.random.default_rng([zoom, number]).normal(size=(3, 3)))[0]
        radius = np.sqrt(self.lattice.cells / (4 * np.pi))  # in cells
        patch = lambert_patch(side, side / zoom / radius)
        return self._sphere.locate(patch @ (turn * np.linalg.det(turn)))

    def crop(self, zoom: int, side: int, rng: np.random.Generator) -> Samples:
        return self._patch(zoom, side, int(rng.integers(_PATCHES)))
