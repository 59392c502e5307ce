"""Points on a surface, and finding the ones near a place. Lengths are in cells."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Floats, Ints

_CHUNK = 4096


def dot(a: Floats, b: Floats) -> Floats:
    """Along the last axis, of 3. Spelled out, since einsum rounds differently on each CPU."""
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1] + a[..., 2] * b[..., 2]


@dataclass(frozen=True, eq=False)
class Cloud:
    positions: Floats  # (N, 3)
    normals: Floats  # (N, 3), unit
    period: tuple[float, float] | None = None  # x and y wrap around, on a tile

    def __len__(self) -> int:
        return len(self.positions)

    def offsets(self, indices: Ints, origins: Floats) -> Floats:
        """From each of `origins` (M, 3) to its points `indices` (M, K), the short way round."""
        offsets = self.positions[indices] - origins[:, None]
        if self.period:
            period = np.array(self.period, np.float32)
            offsets[..., :2] -= period * np.round(offsets[..., :2] / period)
        return offsets


def nearest(cloud: Cloud, queries: Cloud, *, radius: float, count: int, facing: float) -> Ints:
    """The `count` nearest points within `radius` of each query, nearest first, padded with -1.

    A point whose normal has a cosine under `facing` with the query's is passed over.
    """
    size, wrap = np.full(3, radius), np.full(3, 2**20)
    if cloud.period:
        wrap[:2] = np.array(cloud.period) // radius
        size[:2] = cloud.period / wrap[:2]

    def keys(positions: Floats, shifts: Ints) -> Ints:
        boxes = (np.floor(positions / size).astype(np.int64)[:, None] + shifts) % wrap
        return boxes[..., 0] << 40 | boxes[..., 1] << 20 | boxes[..., 2]

    own = keys(cloud.positions, np.zeros((1, 3), int))[:, 0]
    order = np.argsort(own, kind="stable")
    own = own[order]
    around = np.array(list(product((-1, 0, 1), (-1, 0, 1), (0,) if cloud.period else (-1, 0, 1))))
    result = np.full((len(queries), count), -1, np.int32)
    for start in range(0, len(queries), _CHUNK):
        wanted = keys(queries.positions[start : start + _CHUNK], around).ravel()
        first = np.searchsorted(own, wanted)
        sizes = np.searchsorted(own, wanted, "right") - first
        rows = start + np.repeat(np.arange(len(wanted)) // len(around), sizes)
        found = order[np.repeat(first - np.cumsum(sizes) + sizes, sizes) + np.arange(len(rows))]
        offsets = cloud.offsets(found[:, None], queries.positions[rows])[:, 0]
        squares = dot(offsets, offsets)
        kept = (squares < radius**2) & (dot(cloud.normals[found], queries.normals[rows]) >= facing)
        by_distance = np.flatnonzero(kept)[np.lexsort((squares[kept], rows[kept]))]
        rows, found = rows[by_distance], found[by_distance]
        rank = np.arange(len(rows)) - np.searchsorted(rows, rows)
        result[rows[rank < count], rank[rank < count]] = found[rank < count]
    return result
