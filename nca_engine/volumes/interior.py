"""Which voxels are inside a mesh, and how deep. Lengths are in voxels, with centres at halves."""

import numpy as np

from ..arrays import Floats, Ints

_OFF_EDGES = np.array([0.5 + 1.3e-5, 0.5 + 2.9e-5])  # so that no ray runs through an edge
_RAYS_AT_A_TIME = 1 << 19


def _crossings(corners: Floats, low: Ints, sides: Ints) -> tuple[Ints, Floats, Floats]:
    """Where rays along z pierce triangles: each ray's (x, y), its z, and ±1 for in or out.

    `low` and `sides`, each (T, 2), are the box of rays to try on each triangle.
    """
    counts = sides.prod(axis=1)
    triangle = np.repeat(np.arange(len(corners)), counts)
    number = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    rays = low[triangle] + np.stack(np.divmod(number, sides[triangle, 1]), axis=1)
    offsets = corners[triangle, :, :2] - (rays + _OFF_EDGES)[:, None]
    a, b = offsets[:, [1, 2, 0]], offsets[:, [2, 0, 1]]
    areas = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    hit = (areas > 0).all(axis=1) | (areas < 0).all(axis=1)
    areas = areas[hit]
    total = areas.sum(axis=1)
    return rays[hit], (areas * corners[triangle[hit], :, 2]).sum(axis=1) / total, np.sign(total)


def _enclosed_along_z(corners: Floats, shape: Ints) -> Ints:
    """Whether a voxel has the surface wound round it both below and above."""
    low = np.ceil(corners[..., :2].min(axis=1) - _OFF_EDGES).astype(int).clip(0, shape[:2])
    high = np.ceil(corners[..., :2].max(axis=1) - _OFF_EDGES).astype(int).clip(0, shape[:2])
    turns = np.zeros(shape + np.array([0, 0, 1]), np.int32)
    batches = np.cumsum((high - low).prod(axis=1)) // _RAYS_AT_A_TIME
    for part in np.split(np.arange(len(corners)), np.flatnonzero(np.diff(batches)) + 1):
        rays, z, signs = _crossings(corners[part], low[part], (high - low)[part])
        first_above = np.ceil(z - 0.5).astype(int).clip(0, shape[2])
        np.add.at(turns, (rays[:, 0], rays[:, 1], first_above), signs.astype(np.int32))
    below = np.cumsum(turns, axis=2)
    return np.asarray((below[..., :-1] != 0) & (below[..., :-1] != below[..., -1:]))


def inside(corners: Floats, shape: Ints) -> Ints:
    """Bool `shape`, for triangles `corners` (T, 3, 3).

    Rays along the three axes vote, so that holes, overlapping parts and an inside-out mesh do
    no harm.
    """
    votes = np.zeros(shape, np.int8)
    for order in ([0, 1, 2], [1, 2, 0], [2, 0, 1]):
        votes += _enclosed_along_z(corners[..., order], shape[order]).transpose(np.argsort(order))
    return votes >= 2


def depths(filled: Ints, reach: int) -> Floats:
    """Each voxel's distance to the nearest empty one, up to `reach`; the grid's rim is empty."""
    squares = np.where(filled, np.float32(reach * reach), np.float32(0))
    for _ in range(3):
        nearest = squares.copy()
        for shift in range(1, min(reach, len(squares))):
            np.minimum(nearest[shift:], squares[:-shift] + shift * shift, out=nearest[shift:])
            np.minimum(nearest[:-shift], squares[shift:] + shift * shift, out=nearest[:-shift])
        squares = np.ascontiguousarray(nearest.transpose(1, 2, 0))
    return np.sqrt(squares)
