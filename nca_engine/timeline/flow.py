"""Turning the pattern to follow vectors on a surface."""

import numpy as np

from ..arrays import Floats
from ..lattices.surface import Surface
from ..meshes.tangents import uv_tangents
from ..vectors import dot, unit

CURVE_SOFTNESS = 4  # cells

_MOST_SEGMENTS = 128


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
