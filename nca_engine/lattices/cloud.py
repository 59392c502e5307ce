"""Points on a surface, and finding the ones near a place. Lengths are in cells."""

import ctypes
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from ..arrays import Floats, Ints
from ..native import library
from ..native.rows import over_rows
from ..vectors import dot

_FARTHEST = 1e8
_MOST_NEAREST = 64
_CHUNK = 4096


class Boxes(ctypes.Structure):
    """A spatial hash of a cloud, as native/cloud.h reads it."""

    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("starts", "entries")),
        *((name, ctypes.c_int64) for name in ("count", "slots")),
        *((name, ctypes.c_float) for name in ("size", "period_x", "period_y")),
    )

    def __init__(self, cloud: "Cloud", size: float) -> None:
        slots = 16 << (len(cloud) // 8).bit_length()
        self._arrays = np.zeros(slots + 1, np.int32), np.empty((len(cloud), 8), np.float32)
        pointers = (array.ctypes.data for array in self._arrays)
        super().__init__(*pointers, len(cloud), slots, size, *(cloud.period or (0, 0)))
        library.call("cloud_sort", self, cloud.positions, cloud.normals)


@dataclass(frozen=True, eq=False)
class Cloud:
    positions: Floats  # (N, 3)
    normals: Floats  # (N, 3), unit
    period: tuple[float, float] | None = None  # x and y wrap around, on a tile
    _boxes: dict[float, Boxes] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("positions", "normals"):
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name), np.float32))
        if not self.positions.shape == self.normals.shape == (len(self), 3):
            raise ValueError("expected positions and normals of shape (N, 3)")
        if len(self) and not -_FARTHEST < self.positions.min() <= self.positions.max() < _FARTHEST:
            raise ValueError("the positions are out of range")

    def __getitem__(self, rows: Ints | slice) -> "Cloud":
        return Cloud(self.positions[rows], self.normals[rows], self.period)

    def __reduce__(self) -> tuple[object, ...]:
        return Cloud, (self.positions, self.normals, self.period)  # the boxes hold pointers

    def boxes(self, radius: float) -> Boxes:
        """The spatial hash for searches out to `radius`."""
        if radius not in self._boxes:
            self._boxes[radius] = Boxes(self, 1.5 * radius)
        return self._boxes[radius]

    def __len__(self) -> int:
        return len(self.positions)

    def offsets(self, indices: Ints, origins: Floats) -> Floats:
        """From each of `origins` (M, 3) to its points `indices` (M, K), the short way round."""
        offsets = self.positions.take(indices, axis=0) - origins[:, None]
        if self.period:
            period = np.array(self.period, np.float32)
            offsets[..., :2] -= period * np.round(offsets[..., :2] / period)
        return offsets


def nearest(cloud: Cloud, queries: Cloud, *, radius: float, count: int, facing: float) -> Ints:
    """The `count` nearest points within `radius` of each query, nearest first, padded with -1.

    A point whose normal has a cosine under `facing` with the query's is passed over.
    """
    if not 1 <= count <= _MOST_NEAREST or not radius >= 0.1:
        raise ValueError(f"expected 1 to {_MOST_NEAREST} points, within at least 0.1")
    if not library.available():
        return _nearest_in_numpy(cloud, queries, radius, count, facing)
    near = np.full((len(queries), count), -1, np.int32)
    search = (cloud.boxes(radius), queries.positions, queries.normals, float(radius), float(facing))
    over_rows("cloud_nearest", len(queries), *search, count, near, grain=1024)
    return near


def _nearest_in_numpy(
    cloud: Cloud, queries: Cloud, radius: float, count: int, facing: float
) -> Ints:
    size, wrap = np.full(3, float(radius)), np.full(3, 2**20)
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
        near = order[np.repeat(first - np.cumsum(sizes) + sizes, sizes) + np.arange(len(rows))]
        offsets = cloud.offsets(near[:, None], queries.positions[rows])[:, 0]
        squares = dot(offsets, offsets)
        kept = (squares < radius**2) & (dot(cloud.normals[near], queries.normals[rows]) >= facing)
        by_distance = np.flatnonzero(kept)[np.lexsort((squares[kept], rows[kept]))]
        rows, near = rows[by_distance], near[by_distance]
        rank = np.arange(len(rows)) - np.searchsorted(rows, rows)
        result[rows[rank < count], rank[rank < count]] = near[rank < count]
    return result
