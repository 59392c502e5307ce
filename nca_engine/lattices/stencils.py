"""Least-squares filters over scattered cells. Trained models depend on these constants."""

from functools import partial, reduce

import numpy as np

from ..arrays import Floats, Ints
from ..native import library
from ..native.rows import over_rows
from ..vectors import dot, transported
from .base import Lattice, checked_indices
from .cloud import Cloud, nearest
from .grading import levels, sizes_of

NEIGHBOURS = 8
REACH = 1.75
FACING = -0.55  # cells whose normals have a lower cosine are on two sides of a wall

_LEAST_SPREAD = 0.6  # about 2 among a full ring of neighbours, and 1 on an open border
_LEAST_MOMENT = 2.0  # about 4 among a full ring
_CONSIDERED = 12  # across a fold, the nearest in space are not the nearest along the surface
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

    # On an open border the neighbours lie to one side, and one-sided differences would blow up
    # where the pattern flows in. So a border is a mirror: no slope is seen across it.
    mx, my = total(wx), total(wy)
    lopsided = np.sqrt(mx * mx + my * my) / np.maximum(total(weights), 1e-6)
    interior = np.clip((0.5 - lopsided) / 0.2, 0, 1)
    laplacian = np.maximum(weights - interior * (mx * dx + my * dy), 0)
    across = (1 - interior) * (mx * dx + my * dy) / np.maximum(mx * mx + my * my, 1e-12)
    dx, dy = dx - across * mx, dy - across * my
    moment = np.maximum(total(laplacian * (x * x + y * y)), 0.9 * total(laplacian))
    return np.stack([dx, dy, laplacian * (4 / np.maximum(moment, _LEAST_MOMENT))], axis=-1)


def unfolded(cells: Cloud, rows: Ints | slice, others: Ints) -> tuple[Floats, Floats]:
    """The offsets (N, K, 3) from the cells `rows` to `others` (N, K), laid flat, and their squares.

    Each is turned about the line where the two cells' planes meet, which is exact on a fold.
    """
    offsets, own = cells.offsets(others, cells.positions[rows]), cells.normals[rows, None]
    flat = transported(offsets, cells.normals.take(others, axis=0), own)
    return flat, np.maximum(dot(flat, flat), dot(offsets, offsets))


def in_frames(offsets: Floats, normals: Floats, tangents: Floats) -> tuple[Floats, Floats]:
    """The x and y (N, K) of `offsets` (N, K, 3) in each cell's frame."""
    return dot(offsets, tangents[:, None]), dot(offsets, np.cross(normals, tangents)[:, None])


def _chunks(cells: Cloud) -> list[slice]:
    return [slice(start, start + _CHUNK) for start in range(0, len(cells), _CHUNK)]


def _packed(cells: Cloud) -> tuple[Floats, Floats, float, float]:
    across, up = cells.period or (0, 0)
    return cells.positions, cells.normals, float(across), float(up)


def find_neighbours(cells: Cloud, grades: Floats | None = None) -> Ints:
    """The nearest along the surface, (N, NEIGHBOURS), padded with the cell itself."""
    neighbours = np.empty((len(cells), _CONSIDERED), np.int32)
    search = partial(nearest, cells, count=_CONSIDERED + 1, facing=FACING)
    for size, own in [(1.0, slice(None))] if grades is None else levels(grades):
        neighbours[own] = search(cells[own], radius=REACH * size)[:, 1:]
    neighbours = np.where(
        neighbours < 0, np.arange(len(cells), dtype=np.int32)[:, None], neighbours
    )
    if library.available():
        ranked = np.empty((len(cells), NEIGHBOURS), np.int32)
        over_rows("stencils_rank", len(cells), *_packed(cells), neighbours, ranked)
        return ranked
    for rows in _chunks(cells):
        squares = unfolded(cells, rows, neighbours[rows])[1]
        order = np.argsort(np.where(squares > 0, squares, np.inf), axis=1, kind="stable")
        neighbours[rows] = np.take_along_axis(neighbours[rows], order, axis=1)
    return np.ascontiguousarray(neighbours[:, :NEIGHBOURS])


def scattered_lattice(
    cells: Cloud, neighbours: Ints, tangents: Floats, grades: Floats | None = None
) -> Lattice:
    """The lattice whose x runs along `tangents` (N, 3)."""
    stencils = np.empty((*neighbours.shape, 3), np.float32)
    is_usual = grades is None and tangents.dtype == np.float32
    if library.available() and is_usual and neighbours.shape == (len(cells), NEIGHBOURS):
        neighbours = checked_indices(neighbours, len(cells))
        tangents = np.ascontiguousarray(tangents).reshape(len(cells), 3)
        places = np.empty((*neighbours.shape, 2), np.float32)
        inputs = (*_packed(cells), tangents, neighbours, REACH)
        over_rows("stencils_fit", len(cells), *inputs, stencils, places)
        return Lattice(neighbours, stencils, places.astype(np.float16))
    places = np.empty((*neighbours.shape, 2), np.float16)
    for rows in _chunks(cells):
        offsets, squares = unfolded(cells, rows, neighbours[rows])
        if grades is not None:
            sizes = sizes_of(grades[rows, None])
            offsets, squares = offsets / sizes[..., None], squares / (sizes * sizes)
        weights = np.maximum(1 - squares / REACH**2, 0) * (squares > 0)
        x, y = in_frames(offsets, cells.normals[rows], tangents[rows])
        stencils[rows] = least_squares_stencils(x, y, weights)
        places[rows, :, 0], places[rows, :, 1] = x, y
    return Lattice(neighbours, stencils, places)
