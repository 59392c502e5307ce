"""Splitting polygons into triangles.

Polygons are given as `points` (C, 3), one for each corner in turn, and their `sizes` (P,).
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints
from ..vectors import dot

_QUAD = ((0, 1, 2), (2, 3, 0))
_LEAST_PATIENCE = 2000
_MOST_CORNERS = 4096  # of a polygon whose ears are clipped


def _fan(size: int) -> Ints:
    return np.array(_QUAD if size == 4 else [(0, i, i + 1) for i in range(1, size - 1)])


def _by_size(sizes: Ints) -> Iterator[Ints]:
    """The corners (polygons, size) of the polygons of each size that has an area."""
    firsts = np.cumsum(sizes) - sizes
    for size in np.unique(sizes[sizes >= 3]):
        yield firsts[sizes == size, None] + np.arange(size)


def _area_vectors(triangles: Floats) -> Floats:
    a, b, c = np.moveaxis(triangles, -2, 0)
    return np.cross(b - a, c - a)


def _clipped_ears(outline: Floats) -> Ints:
    """The triangles (size − 2, 3) of one polygon (size, 3), which may be concave."""
    normal = _area_vectors(outline[_fan(len(outline))]).sum(axis=0)
    axis = int(np.abs(normal).argmax())
    flat = outline[:, axis - 2] + 1j * np.sign(normal[axis]) * outline[:, axis - 1]
    left, triangles, misses = list(range(len(outline))), [], 0
    # A spiral has an ear only at each end. Once many turns have gone on looking, the search stays
    # beside the last ear, and in the end takes any corner.
    turns, patience = 0, _LEAST_PATIENCE + 4 * len(outline)
    while len(left) > 3:
        turns += 1
        ear, others = flat[left[:3], None], flat[left[3:]]
        edges = np.roll(ear, -1, axis=0) - ear
        # A hole is cut in along a doubled edge, whose twin corners are not in the way.
        blocking = ((edges.conj() * (others - ear)).imag >= 0) & (others != ear)
        is_ear = (edges[0].conj() * edges[1]).imag[0] > 0 and not blocking.all(axis=0).any()
        if is_ear or misses > len(left) or turns > 3 * patience:  # it may cross itself
            triangles.append(left[:3])
            del left[1]
            misses *= not is_ear
            left = left[-2:] + left[:-2] if turns > patience else left
        else:
            misses += 1
        left.append(left.pop(0))
    return np.array([*triangles, left])


def concave_splits(points: Floats, sizes: Ints) -> dict[int, Ints]:
    """The triangles, as corners, of each polygon that a fan would fold, by its first corner."""
    splits: dict[int, Ints] = {}
    for corners in _by_size(np.asarray(sizes)):
        if 3 < corners.shape[1] <= _MOST_CORNERS:
            fans = _area_vectors(points[corners[:, _fan(corners.shape[1])]])
            whole = fans.sum(axis=1, keepdims=True)
            folded = (dot(fans, whole) < -1e-6 * dot(whole, whole)).any(axis=1)
            splits |= {int(own[0]): own[_clipped_ears(points[own])] for own in corners[folded]}
    return splits


def triangulated(points: Floats, sizes: Ints) -> Ints:
    """Triangles that cover the polygons, as corners, (T, 3)."""
    splits, parts = concave_splits(points, sizes), [np.zeros((0, 3), np.int64)]
    for corners in _by_size(sizes):
        convex = corners[~np.isin(corners[:, 0], [*splits])]
        parts.append(convex[:, _fan(corners.shape[1])].swapaxes(0, 1).reshape(-1, 3))
    return np.concatenate([*parts, *splits.values()])
