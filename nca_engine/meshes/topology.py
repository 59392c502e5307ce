"""Which triangles of a mesh touch, once its split vertices are welded."""

import numpy as np

from ..arrays import Floats, Ints
from ..native import library
from .mesh import Mesh

_WELD_BITS = 21  # to an axis, so that a position fits one int64


def key_groups(keys: Ints) -> Ints:
    """A number from 0 for each of some 64-bit `keys`, which equal keys share."""
    if not library.available():
        return np.unique(keys, return_inverse=True)[1]
    bits, groups = (3 * len(keys) // 2 + 1).bit_length(), np.empty(len(keys), np.int32)
    library.call("groups_number", keys, len(keys), np.zeros(1 << bits, np.int32), bits, groups)
    return groups


def welded(mesh: Mesh) -> tuple[Floats, Ints]:
    """The vertices, one to a position, and the same triangles over them."""
    low, high = mesh.bounds
    # An even count keeps the middle, where mirrored halves meet, away from a rounding boundary.
    steps = 2 ** (_WELD_BITS - 1) / max(float((high - low).max()), 1e-30)
    grid = np.rint((np.clip(mesh.vertices, low, high) - low) * steps).astype(np.int64)
    keys = (grid[:, 0] << 2 * _WELD_BITS) | (grid[:, 1] << _WELD_BITS) | grid[:, 2]
    used = np.flatnonzero(np.bincount(mesh.triangles.ravel()))
    _, first, group = np.unique(keys[used], return_index=True, return_inverse=True)
    renumbered = np.zeros(len(keys), np.int32)
    renumbered[used] = group
    return mesh.vertices[used[first]], renumbered[mesh.triangles]


def _components(count: int, a: Ints, b: Ints) -> Ints:
    """The lowest node that each of `count` nodes is linked to, by the links a[i] to b[i]."""
    labels = np.arange(count)
    while len(a):
        labels[np.maximum(a, b)] = np.minimum(a, b)
        while not np.array_equal(jumped := labels[labels], labels):
            labels = jumped
        a, b = labels[a], labels[b]
        a, b = a[a != b], b[a != b]
    return labels


def parts(mesh: Mesh) -> Ints:
    """Which connected part each triangle belongs to, counted from 0; (T,)."""
    vertices, triangles = welded(mesh)
    labels = _components(len(vertices), triangles[:, :2].ravel(), triangles[:, 1:].ravel())
    return np.unique(labels[triangles[:, 0]], return_inverse=True)[1]


def _shared_edges(triangles: Ints) -> tuple[Ints, Ints, Ints]:
    """The two triangles on each edge that has just two, and whether their windings clash."""
    proper = np.flatnonzero((triangles != triangles[:, [1, 2, 0]]).all(axis=1))
    start = triangles[proper].ravel().astype(np.int64)
    end = triangles[proper][:, [1, 2, 0]].ravel()
    keys = np.minimum(start, end) << 32 | np.maximum(start, end)
    order = np.argsort(keys, kind="stable")
    same = np.pad(np.diff(keys[order]) == 0, 1)
    pairs = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
    first, second = order[pairs], order[pairs + 1]
    return proper[first // 3], proper[second // 3], start[first] == start[second]


def face_sides(mesh: Mesh) -> Ints:
    """−1 for each triangle that is wound against most of its connected part, else 1; int8 (T,)."""
    count, triangles = len(mesh.triangles), welded(mesh)[1]
    edges = (triangles.astype(np.int64) << 32 | np.roll(triangles, -1, axis=1)).ravel()
    if key_groups(edges).max() == len(edges) - 1:  # no edge is run along twice in one direction
        return np.ones(count, np.int8)
    first, second, clash = _shared_edges(triangles)
    if not clash.any():
        return np.ones(count, np.int8)
    # Nodes 2t and 2t + 1 are the front and back of triangle t.
    a, b = 2 * first, 2 * second + clash
    labels = _components(2 * count, np.concatenate([a, a ^ 1]), np.concatenate([b, b ^ 1]))
    front, back = labels[0::2], labels[1::2]
    votes = np.bincount(front, mesh.areas, 2 * count)
    flipped = (votes[back] > votes[front]) | ((votes[back] == votes[front]) & (back < front))
    return np.where(flipped, -1, 1).astype(np.int8)
