"""Where a volume is: a box of voxels, all of it filled or only the inside of a mesh."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats, Ints
from ..errors import UserError
from ..lengths import length_text
from ..meshes.mesh import Mesh
from .interior import depths, inside

DEFAULT_VOXELS = 128
MAX_VOXELS = 512
DEFAULT_SOFTNESS = 0.08  # of the mesh's longest side

_COVER_VOXELS = 96  # an edge is soft, so it is worked out on a grid no finer than this
_SMALLEST, _LARGEST = 0.01, 1e6  # metres; OpenVDB refuses a voxel under 1.5e-5


def check_voxels(size: int) -> None:
    if not 1 <= size <= MAX_VOXELS:
        raise UserError(f"The size is {size} voxels. Use 1 to {MAX_VOXELS} for a volume.")


@dataclass(frozen=True, eq=False)
class Region:
    low: Floats  # (3,) metres
    high: Floats
    cover: Floats | None = None  # (X, Y, Z), 0 to 1, from `low` to `high`; None is all full

    def __post_init__(self) -> None:
        if not _SMALLEST <= self.span <= _LARGEST or (self.high < self.low).any():
            raise UserError(
                f"The volume is {length_text(self.span)} long. "
                f"Make it {length_text(_SMALLEST)} to {length_text(_LARGEST)}."
            )

    @classmethod
    def box(cls, sides: tuple[float, float, float]) -> Self:
        """Centred on the origin."""
        return cls(np.array(sides) / -2, np.array(sides) / 2)

    @classmethod
    def filling(cls, mesh: Mesh, softness: float = DEFAULT_SOFTNESS) -> Self:
        """The inside of `mesh`, fading in over `softness` times its longest side."""
        low, size, shape = cls(*mesh.bounds).voxels(_COVER_VOXELS)
        low, shape = low - size, shape + 2
        filled = inside((mesh.vertices[mesh.triangles] - low) / size, shape)
        if not filled.any():
            raise UserError("The mesh encloses no space. Close it, or give it some thickness.")
        reach = max(softness * _COVER_VOXELS, 1)
        depth = depths(filled, math.ceil(reach))
        # A thin object would otherwise never get to full density.
        share = np.minimum(depth / min(np.float32(reach), depth.max()), 1)
        return cls(low, low + shape * size, share * share * (3 - 2 * share))

    @property
    def span(self) -> float:
        """The longest side."""
        return float((self.high - self.low).max())

    def voxels(self, count: int) -> tuple[Floats, float, Ints]:
        """The low corner, the size and the counts (3,) of cubes, `count` along the longest side."""
        check_voxels(count)
        size = self.span / count
        shape = np.maximum(np.round((self.high - self.low) / size), 1).astype(int)
        return (self.low + self.high - shape * size) / 2, size, shape

    def cover_between(self, axes: list[Floats]) -> Floats | None:
        """The cover at every combination of some x, y and z, interpolated linearly."""
        cover = self.cover
        if cover is None:
            return None
        for axis, places in enumerate(axes):
            count, low, high = cover.shape[axis], self.low[axis], self.high[axis]
            at = ((places - low) / (high - low) * count - 0.5).clip(0, count - 1)
            before = np.minimum(at.astype(int), count - 2)
            share = (at - before).astype(np.float32).reshape(-1, *(1,) * (2 - axis))
            cover = cover.take(before, axis) * (1 - share) + cover.take(before + 1, axis) * share
        return cover

    def cover_near(self, points: Floats) -> Floats:
        """The cover at `points` (M, 3), roughly; 0 outside the box."""
        places = (points - self.low) / np.maximum(self.high - self.low, 1e-30)
        within = ((places >= 0) & (places < 1)).all(axis=1)
        result = within.astype(np.float32)
        if self.cover is not None:
            result[within] = self.cover[tuple((places[within] * self.cover.shape).astype(int).T)]
        return result
