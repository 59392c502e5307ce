"""Sixteen tiles that join in any order, grown side by side as one canvas.

Each corner of a tile is of one of two kinds (Lagae and Dutré, *An Alternative for Wang Tiles*,
2006), and the cells along a border depend only on the kinds at its ends. So like borders share
their cells, and each tile's inside grows its own way to meet them.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Ints
from ..errors import UserError
from ..model import Model
from ..randomness import stream_key, uniform
from .base import Joints, Lattice, Samples
from .canvas import Canvas, flat_canvas, is_decal
from .cloud import Cloud
from .grid import HexGrid, SquareGrid
from .scale import MAX_CELLS
from .stencils import find_neighbours, scattered_lattice
from .tile import Tile

ACROSS = 4  # tiles along each side of the set
CORNERS = np.array([(0, 0, 0, 1), (0, 0, 1, 0), (1, 0, 1, 1), (0, 1, 1, 1)])
"""The kind of each tile's lower left corner, from the bottom row. Every square of four is there."""

LAYOUT_SIDE = 256  # tiles, after which their order repeats

_SHARED = 3.4  # cells each side of a border: all that a point on it is drawn from
_MARGIN = 0.2  # of a tile, each side of a border, in which a scan's pieces may be cut
_LAYOUT_STREAM = -50


def _squares(corners: Ints) -> Ints:
    """A number from 0 to 15 for each tile, from its corners. They wrap."""
    pairs = corners + 2 * np.roll(corners, -1, axis=1)
    return np.asarray(pairs + 4 * np.roll(pairs, -1, axis=0))


PLACES = np.argsort(_squares(CORNERS).ravel())
"""Where in the set the tile with each of those numbers is: row · ACROSS + column."""


def layout_key() -> int:
    return stream_key(0, _LAYOUT_STREAM)


def layout() -> Ints:
    """The place in the set of each tile of the world, (rows from the bottom, columns)."""
    draws = uniform(0, _LAYOUT_STREAM, LAYOUT_SIDE**2).reshape(LAYOUT_SIDE, LAYOUT_SIDE)
    return PLACES[_squares((draws >= 0.5).astype(int))]


def _twins(kinds: Ints, joints: Ints, spots: Ints, is_near: Ints) -> Ints:
    """For each cell that `is_near` a joint, the one at its spot by the first joint of that kind."""
    rows = np.flatnonzero(is_near)
    rows = rows[np.argsort(joints[rows], kind="stable")]
    _, firsts, which = np.unique((spots * 4 + kinds)[rows], return_index=True, return_inverse=True)
    twins = np.arange(len(spots), dtype=np.int32)
    twins[rows] = rows[firsts][which]
    return twins


def _joints(own: Floats, tiles: Ints, spots: Ints, sides: Floats) -> Joints:
    """Cells are at `own` (N, 2) in `tiles` (N, 2), and have equal `spots` where those are equal."""
    is_far = own > sides / 2
    (x, y), (column, row) = np.abs(own - is_far * sides).T, tiles.T
    right, above = ((tiles + is_far) % ACROSS).T  # the nearest lines of the grid
    upright = CORNERS[row, right] + 2 * CORNERS[(row + 1) % ACROSS, right]
    level = CORNERS[above, column] + 2 * CORNERS[above, (column + 1) % ACROSS]

    def corners(reach: float) -> Ints:
        return _twins(
            CORNERS[above, right], above * ACROSS + right, spots, (x < reach) & (y < reach)
        )

    def borders(reach: float) -> Ints:
        sideways = _twins(upright, row * ACROSS + right, spots, (x < reach) & (x <= y))
        return sideways[_twins(level, above * ACROSS + column, spots, (y < reach) & (y < x))]

    margin = max(_MARGIN * float(sides.min()), _SHARED)
    in_corner, on_border = np.maximum(x, y) < _SHARED, np.minimum(x, y) < _SHARED
    twins = np.where(in_corner, corners(_SHARED), borders(_SHARED))
    return Joints(twins, ((corners(margin), in_corner), (borders(margin)[twins], on_border)))


def _repeated(tile: Tile) -> tuple[Tile, Ints, Ints]:
    count = len(tile.cloud)
    tiles = np.repeat(np.stack(np.divmod(np.arange(ACROSS**2), ACROSS)[::-1], axis=1), count, 0)
    spots, sides = np.tile(np.arange(count), ACROSS**2), (tile.width, tile.height)
    positions = tile.cloud.positions[spots] + np.pad(tiles * sides, ((0, 0), (0, 1)))
    period = ACROSS * tile.width, ACROSS * tile.height
    cloud = Cloud(positions, tile.cloud.normals[spots], period)
    tangents = np.broadcast_to(np.array([1, 0, 0], np.float32), (len(cloud), 3))
    lattice = scattered_lattice(cloud, find_neighbours(cloud), tangents)
    return Tile(*period, cloud, lattice), tiles, spots


def _widened(grid: SquareGrid | HexGrid) -> tuple[Canvas, Ints, Ints]:
    whole = replace(grid, columns=ACROSS * grid.columns, rows=ACROSS * grid.rows)
    row, column = np.divmod(np.arange(whole.rows * whole.columns), whole.columns)
    tiles = np.stack([column // grid.columns, ACROSS - 1 - row // grid.rows], axis=1)
    return whole, tiles, row % grid.rows * grid.columns + column % grid.columns


@dataclass(frozen=True, eq=False)
class TileSet:
    """A `Canvas` of ACROSS × ACROSS tiles, each one exemplar in size."""

    whole: Canvas
    lattice: Lattice

    @property
    def width(self) -> float:
        return self.whole.width

    @property
    def height(self) -> float:
        return self.whole.height

    @property
    def positions(self) -> Floats:
        return self.whole.positions

    def locate(self, points: Floats) -> Samples:
        assert self.lattice.joints
        return self.whole.locate(points).named(self.lattice.joints.twins)


@lru_cache(maxsize=4)
def tile_set(model: Model, seed: int) -> TileSet:
    if model.kind == "volume" or is_decal(model):
        raise UserError(
            f"{model.name or 'This'} is a {model.kind} model, and cannot be tiled. "
            "Choose another, or Surface mapping."
        )
    one = flat_canvas(model, seed=seed)
    if ACROSS**2 * one.lattice.cells > MAX_CELLS or min(one.width, one.height) < 4 * _SHARED:
        raise UserError(
            f"A tile of {one.width:,.0f} × {one.height:,.0f} cells is too large or too narrow for "
            "a set. Train with a squarer crop, or with other cells."
        )
    assert isinstance(one, Tile | SquareGrid | HexGrid)
    whole, tiles, spots = _repeated(one) if isinstance(one, Tile) else _widened(one)
    joints = _joints(one.positions[spots], tiles, spots, np.array([one.width, one.height]))
    return TileSet(whole, replace(whole.lattice, joints=joints))
