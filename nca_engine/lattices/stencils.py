"""Least-squares filters over scattered cells. Trained models depend on these constants."""

from functools import reduce

import numpy as np

from ..arrays import Floats, Ints
from ..vectors import dot
from .base import Lattice
from .cloud import Cloud, nearest

NEIGHBOURS = 8
REACH = 1.75
FACING = -0.55  # cells whose normals have a lower cosine are on two sides of a wall

_LEAST_SPREAD = 0.6  # about 2 among a full ring of neighbours, and 1 on an open border
_LEAST_MOMENT = 2.0  # about 4 among a full ring
_CHUNK = 4096


def least_squares_stencils(x: Floats, y: Floats, weights: Floats) -> Floats:
    """∂/∂x, ∂/∂y and ∇² from neighbours at (x, y), all (N, K), as (N, K, 3).

    Among a full ring of neighbours the gradient is exact on linear fields, and the Laplacian is 0
    on them and 4 on x² + y². With fewer, the filters fade instead of growing.
    """

    def total(values: Floats) -> Floats:
        return reduce(np.add, values.T)[:, None]  # in one order, whatever the numpy

    wx, wy = weights * x, weights * y
    xx, xy, yy = total(wx * x), total(wx * y), total(wy * y)
    narrowest = (xx + yy) / 2 - np.sqrt((xx - yy) * (xx - yy) / 4 + xy * xy)
    ridge = np.maximum(_LEAST_SPREAD - narrowest, 0)
    xx, yy = xx + ridge, yy + ridge
    determinant = xx * yy - xy * xy
    dx, dy = (yy * wx - xy * wy) / determinant, (xx * wy - xy * wx) / determinant

    # On a border the neighbours lie to one side. The slope stays in there, as at a mirror.
    mx, my = total(wx), total(wy)
    lopsided = np.sqrt(mx * mx + my * my) / np.maximum(total(weights), 1e-6)
    interior = np.clip((0.5 - lopsided) / 0.2, 0, 1)
    laplacian = np.maximum(weights - interior * (mx * dx + my * dy), 0)
    moment = np.maximum(total(laplacian * (x * x + y * y)), 0.9 * total(laplacian))
    return np.stack([dx, dy, laplacian * (4 / np.maximum(moment, _LEAST_MOMENT))], axis=-1)


def unfolded(offsets: Floats, normals: Floats, tangents: Floats) -> tuple[Floats, Floats]:
    """Offsets (N, K, 3) laid flat in each cell's frame at their full length, as x and y."""
    x = dot(offsets, tangents[:, None])
    y = dot(offsets, np.cross(normals, tangents)[:, None])
    stretch = np.sqrt(dot(offsets, offsets) / np.maximum(x * x + y * y, 1e-12))
    stretch = np.minimum(stretch, 2)  # a cell straight overhead lies in no direction
    return x * stretch, y * stretch


def find_neighbours(cells: Cloud) -> Ints:
    """(N, NEIGHBOURS), padded with the cell itself."""
    found = nearest(cells, cells, radius=REACH, count=NEIGHBOURS + 1, facing=FACING)[:, 1:]
    return np.where(found < 0, np.arange(len(cells), dtype=np.int32)[:, None], found)


def scattered_lattice(cells: Cloud, neighbours: Ints, tangents: Floats) -> Lattice:
    """The lattice whose x runs along `tangents` (N, 3)."""
    stencils = np.empty((*neighbours.shape, 3), np.float32)
    for start in range(0, len(cells), _CHUNK):
        rows = slice(start, start + _CHUNK)
        offsets = cells.offsets(neighbours[rows], cells.positions[rows])
        squares = dot(offsets, offsets)
        weights = np.maximum(1 - squares / REACH**2, 0) * (squares > 0)
        x, y = unfolded(offsets, cells.normals[rows], tangents[rows])
        stencils[rows] = least_squares_stencils(x, y, weights)
    return Lattice(neighbours, stencils)
