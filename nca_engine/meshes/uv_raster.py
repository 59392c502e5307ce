"""Which triangle of a UV map each texel belongs to. Row 0 is at v = 0."""

import numpy as np

from ..arrays import Floats, Ints
from ..native import library
from ..native.rows import over_rows
from ..threads import in_blocks

EMPTY = np.iinfo(np.int32).min
FIRST_TILE = 1001


def signed_uv_areas(uvs: Floats) -> Floats:
    """float64 (T,), negative where the map is mirrored."""
    areas = np.empty(len(uvs))

    def measure(rows: slice) -> None:
        (u0, u1, u2), (v0, v1, v2) = uvs[rows].T.astype(np.float64, order="C")
        areas[rows] = ((u1 - u0) * (v2 - v0) - (v1 - v0) * (u2 - u0)) / 2

    in_blocks(measure, len(uvs))
    return areas


def triangle_tiles(uvs: Floats) -> Ints:
    """The column and row of the UV square that each triangle's centre lies in, int64 (T, 2)."""
    return np.floor((uvs[:, 0] + uvs[:, 1] + uvs[:, 2]) / 3).astype(np.int64)


def tile_origin(tile: int) -> tuple[int, int]:
    """The UV of a UDIM tile's lower left corner."""
    row, column = divmod(tile - FIRST_TILE, 10)
    return column, row


def texel_corners(uvs: Floats, size: int, origin: tuple[float, float] = (0, 0)) -> Floats:
    """`uvs` in texels, whose centres lie at whole numbers, as flat 3D triangles (T, 3, 3)."""
    corners = np.zeros((len(uvs), 3, 3), np.float32)
    corners[..., :2] = (uvs - np.array(origin, np.float32)) * size - 0.5
    return corners


def rasterise(owners: Ints, corners: Floats, triangles: Ints, *, margin: float = 0) -> None:
    """Write each of `triangles`, in order, on the `owners` (H, W) within `margin` texels of it."""
    height, width = owners.shape
    if library.available():
        order = np.ascontiguousarray(triangles, np.int32)
        arguments = (corners, order, len(order), float(margin), owners, width)
        over_rows("texels_rasterise", height, *arguments, grain=64)
        return
    for triangle in triangles:
        points = corners[triangle, :, :2].astype(np.float64)
        low = np.clip(np.ceil(points.min(axis=0) - margin), 0, (width, height)).astype(int)
        high = np.clip(np.floor(points.max(axis=0) + margin) + 1, 0, (width, height)).astype(int)
        y, x = np.ogrid[low[1] : high[1], low[0] : high[0]]
        edges = (points[[1, 2, 0]] - points) * np.sign(signed_uv_areas(points[None]))
        inside = np.ones((len(y), x.shape[1]), bool)
        for (px, py), (dx, dy) in zip(points, edges, strict=True):
            inside &= dx * (y - py) - dy * (x - px) >= -margin * (abs(dx) + abs(dy))
        owners[low[1] : high[1], low[0] : high[0]][inside] = triangle
