"""Between points and barycentric weights, on triangles given by their `corners` (T, 3, 3)."""

import numpy as np

from ..arrays import Floats, Ints
from ..native import library
from ..native.rows import over_rows
from ..vectors import dot


def _through_kernel(kernel: str, corners: Floats, triangles: Ints, rows: Floats) -> Floats:
    if corners.shape[1:] != (3, 3) or rows.shape != (len(triangles), 3):
        raise ValueError("expected corners (T, 3, 3), and three numbers for each triangle")
    if len(triangles) and not 0 <= triangles.min() <= triangles.max() < len(corners):
        raise ValueError(f"expected triangles below {len(corners)}")
    corners, rows = (np.ascontiguousarray(array, np.float32) for array in (corners, rows))
    result = np.empty_like(rows)
    over_rows(kernel, len(rows), corners, np.ascontiguousarray(triangles, np.int32), rows, result)
    return result


def blended(corners: Floats, triangles: Ints, weights: Floats) -> Floats:
    """The points (M, 3) that `weights` (M, 3) stand for on `triangles` (M,)."""
    if library.available():
        return _through_kernel("triangles_blend", corners, triangles, weights)
    return (corners[triangles] * weights[..., None]).sum(axis=1, dtype=np.float32)


def nearest_weights(corners: Floats, triangles: Ints, points: Floats) -> Floats:
    """The weights (M, 3) of the nearest point on each of `triangles` to each of `points`."""
    if library.available():
        return _through_kernel("triangles_nearest", corners, triangles, points)
    starts = corners[triangles].astype(np.float64)
    edges, offsets = starts[:, [1, 2, 0]] - starts, points[:, None] - starts
    areas = dot(np.cross(edges, offsets), np.cross(edges[:, 0], edges[:, 1])[:, None])
    inside = (areas > 0).all(axis=1, keepdims=True)
    within = areas[:, [1, 2, 0]] / np.where(inside, areas.sum(axis=1, keepdims=True), 1)

    along = np.clip(dot(offsets, edges) / (dot(edges, edges) + 1e-30), 0, 1)
    gaps = offsets - along[..., None] * edges
    rows, edge = np.arange(len(points)), dot(gaps, gaps).argmin(axis=1)
    on_edge = np.zeros_like(within)
    on_edge[rows, edge], on_edge[rows, (edge + 1) % 3] = 1 - along[rows, edge], along[rows, edge]
    return np.where(inside, within, on_edge).astype(np.float32)
