"""Turning the pattern to follow vectors on a surface."""

import numpy as np

from ..arrays import Floats
from ..lattices.surface import Surface
from ..meshes.tangents import uv_tangents
from ..meshes.topology import parts
from ..model import Guide
from ..vectors import dot, unit

CURVE_SOFTNESS = 4  # cells

_MOST_SEGMENTS = 128
_STREAKY = 0.05  # the least stretch of a guide that counts as a grain


def flow_along(surface: Surface, vectors: Floats) -> Floats:
    """The shot's `flow` (N, 2) that points the exemplar's right along `vectors` (N, 3).

    A cell whose vector is zero, or stands straight out of the surface, keeps its direction.
    """
    vectors = unit(np.nan_to_num(vectors, posinf=0, neginf=0).astype(np.float64))
    x = dot(vectors, surface.tangents)
    y = dot(vectors, np.cross(surface.normals, surface.tangents))
    length = np.sqrt(x * x + y * y)[:, None]
    flow = np.stack([x, y], axis=1) / np.maximum(length, 1e-4)
    return np.where(length > 1e-4, flow, (1, 0)).astype(np.float32)


def uv_directions(surface: Surface) -> Floats:
    """The way that u grows at each cell, (N, 3)."""
    return surface.at_cells(uv_tangents(surface.mesh)[0])


def longest_axes(surface: Surface) -> Floats:
    """At each cell, the way in which its part of the mesh is most spread out, (N, 3)."""
    own = np.unique(parts(surface.mesh)[surface.cell_triangles], return_inverse=True)[1]
    positions = surface.cloud.positions.astype(np.float64)

    def means(columns: Floats) -> Floats:
        return (
            np.stack([np.bincount(own, each) for each in columns.T], 1) / np.bincount(own)[:, None]
        )

    offsets = positions - means(positions)[own]
    spreads = means((offsets[:, :, None] * offsets[:, None]).reshape(-1, 9)).reshape(-1, 3, 3)
    axes = np.linalg.eigh(spreads)[1][..., -1].round(3)  # rounded, since libraries differ
    signs = np.sign(np.take_along_axis(axes, np.abs(axes).argmax(axis=1)[:, None], 1))
    return np.asarray((axes * signs)[own] + 0.0)


def flow_lengthwise(surface: Surface, guide: Guide | None) -> Floats:
    """The shot's `flow` that lays a grain along each part, whichever way the exemplar has it."""
    axes = longest_axes(surface)
    is_upright = guide is not None and guide.stretch[0] < -_STREAKY
    return flow_along(surface, np.cross(axes, surface.normals) if is_upright else axes)


def curve_directions(positions: Floats, lines: list[Floats], *, softness: float) -> Floats:
    """The direction of the nearby parts of `lines`, each (P, 3), at `positions` (N, 3).

    Weights fall with the sixth power of distance, and level off within `softness` of a line.
    """
    result = np.zeros(positions.shape)
    stride = 1 + sum(len(line) for line in lines) // _MOST_SEGMENTS
    for line in lines:
        points = np.concatenate([line[:-1:stride], line[-1:]]).astype(np.float64)
        for start, edge in zip(points[:-1], np.diff(points, axis=0), strict=True):
            offsets = positions - start
            along = np.clip(dot(offsets, edge) / max(dot(edge, edge), 1e-30), 0, 1)
            offsets -= along[:, None] * edge
            spread = 1 + dot(offsets, offsets) / (softness * softness)
            result += edge / (spread * spread * spread)[:, None]
    return result / np.maximum(np.abs(result).max(axis=1, keepdims=True), 1e-300)
