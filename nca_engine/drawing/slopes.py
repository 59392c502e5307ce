"""Tilting normals by the slopes of a model's relief, measured between neighbouring texels.

A decoder sees one point at a time, and the fine normals that it draws directly belong to no real
surface. Slopes of a height always do.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..lattices.base import Samples
from ..meshes.tangents import affine_maps
from ..model import LEAST_UPRIGHT, RELIEF_DEPTH
from ..native import library
from ..native.rows import over_rows
from ..vectors import dot, flattened, length, unit

_REACH = 3.0  # texels: a neighbour in the image that is further away lies on another island
_RIDGE = 1e-4


def tilted(normals: Floats, slopes: Floats) -> Floats:
    """Encoded `normals` (..., 3) on ground that rises by `slopes` (..., 2), as long as before."""
    plain = normals - np.float32(0.5)
    plain[..., 2] = np.maximum(plain[..., 2], LEAST_UPRIGHT - 0.5)
    leaning = plain.copy()
    leaning[..., :2] -= slopes / 2
    before, after = (dot(x, x)[..., None] + np.float32(1e-8) for x in (plain, leaning))
    result: Floats = 0.5 + leaning * np.sqrt(before / after)
    return result


@dataclass(frozen=True, eq=False)
class Slopes:
    """How to measure slopes at a band's M texels. The `rim` is the rows just below and above it."""

    rim: Samples
    beside: Ints  # (M, 4): left, right, below and above, counting the band's texels, then the rim
    matrices: Floats  # (M, 2, 2): from the rises across and up to slopes in the image's frame

    def tilt(self, outputs: Floats, column: int, reliefs: Floats) -> None:
        """Tilt the normals at `column` of `outputs` (M, O), given band's and rim's `reliefs`."""
        count = len(self.beside)
        if (len(outputs), len(reliefs)) != (count, count + len(self.rim)):
            raise ValueError("the outputs do not fit the slopes")
        heights = np.ascontiguousarray(reliefs.clip(0, 1) * RELIEF_DEPTH, np.float32)
        if library.available():
            normals = (outputs.reshape(-1)[column:], outputs.shape[1], LEAST_UPRIGHT)
            arrays = (heights, self.beside, self.matrices)
            over_rows("slopes_tilt", count, *normals, *arrays, grain=16384)
            return
        rises = heights[self.beside[:, 1::2]] - heights[self.beside[:, ::2]]
        part = slice(column, column + 3)
        outputs[:, part] = tilted(outputs[:, part], (self.matrices * rises[:, None]).sum(-1))


def texels_beside(pixels: Ints, count: int, width: int) -> Ints:
    """Which of `pixels` lie beside each of the first `count`, or itself where none does."""
    rows = pixels // width
    places = pixels + 2 * rows - (rows.min() - 1) * (width + 2) + 1
    numbers = np.full(places.max() + width + 3, -1, np.int32)
    numbers[places] = np.arange(len(pixels))
    sides = np.array([-1, 1, -width - 2, width + 2], np.int32)
    beside = numbers.take(places[:count, None] + sides)
    return np.where(beside < 0, np.arange(count, dtype=np.int32)[:, None], beside)


def uv_axes(corners: Floats, uvs: Floats, size: int) -> Floats:
    """Each triangle's unit tangent and bitangent, then the reach of its texels; (T, 7)."""
    along_u, along_v, _ = affine_maps(uvs, corners).transpose(1, 0, 2)
    right = unit(along_u)
    reach = _REACH * np.maximum(length(along_u), length(along_v)) / size
    return np.column_stack([right, unit(flattened(along_v, right)), reach]).astype(np.float32)


def mesh_slopes(
    rim: Samples, beside: Ints, points: Floats, triangles: Ints, axes: Floats
) -> Slopes:
    """`points` are where the band's texels and the rim's lie, in cells, and `axes` `uv_axes`.

    A neighbour across a seam or round a sharp corner is dropped, and the other side's is used.
    """
    count = len(beside)
    if library.available():
        beside, matrices = beside.copy(), np.empty((count, 2, 2), np.float32)
        over_rows("slopes_fit", count, points, triangles, axes, _RIDGE, beside, matrices)
        return Slopes(rim, beside, matrices)
    own, gaps = axes[triangles[:count]], points[beside] - points[:count, None]
    flat = np.stack([dot(gaps, own[:, None, :3]), dot(gaps, own[:, None, 3:6])], axis=-1)
    near = dot(gaps, gaps) <= np.minimum(own[:, 6:] ** 2, 2 * (flat * flat).sum(-1))
    flat = flat.astype(np.float64) * near[..., None]
    runs = flat[:, 1::2] - flat[:, ::2]
    ridge = _RIDGE * (runs * runs).sum((1, 2), keepdims=True) + 1e-12
    turned = runs.transpose(0, 2, 1)
    matrices = np.linalg.solve(turned @ runs + ridge * np.eye(2), turned).astype(np.float32)
    return Slopes(rim, np.where(near, beside, np.arange(count, dtype=np.int32)[:, None]), matrices)
