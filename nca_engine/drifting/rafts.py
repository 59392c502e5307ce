"""Cells that travel over a surface, each with its own state, grit and piece of a scan.

Nothing is resampled, so nothing blurs. Where the current pulls cells apart new ones are born, and
where it crowds them some are dropped. Both leave a debt of steps, in which the rule mends its work.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..lattices.base import CellFrames, Lattice, Samples
from ..lattices.cloud import Cloud, nearest
from ..lattices.interpolation import locate
from ..lattices.scatter import crowding, poisson_disk
from ..lattices.stencils import FACING, REACH, find_neighbours, scattered_lattice
from ..randomness import uniform
from ..vectors import flattened, length, summed, transported, unit
from .basins import MARGIN, Basin, Waters

LONGEST_MOVE = 0.75  # cells

# In cells. A fresh scatter has no two nearer than 0.75, and no spot further than 0.9 from one.
_TOO_NEAR, _GAP, _CALM_GAP = 0.7, 0.78, 0.98
_NARROWEST_GAP = 0.66
_YIELD = 0.8  # how far the first two move as the cells get fuller, which holds their number steady
_USUAL_FULLNESS = 3.8  # what `_excess` sums in a fresh scatter
_JITTER = 0.3
_LEAST_STRAIN = 0.004  # below this, cells keep their places among each other
_PUSH, _MOST_PUSH = 0.8, 0.3  # the gain on crowding, for each cell of drift and at most

# Debts, in steps.
_BORN_OUTSIDE, _BORN_INSIDE, _FOR_STRAIN = 150.0, 12.0, 160.0

_STREAM = -1000  # and all below it


@dataclass(frozen=True, eq=False)
class Raft:
    """Its arrays are never written to."""

    cloud: Cloud
    waters: Waters
    lattice: Lattice
    names: Ints  # (N,): each cell has the grit of the surface's own cell of this number
    debts: Floats  # (N,): steps
    moves: int = 0

    @property
    def nbytes(self) -> int:
        return 300 * len(self.names)

    @cached_property
    def frames(self) -> CellFrames:
        right = self.waters.tangents
        axes = self.cloud.positions, right, np.cross(self.cloud.normals, right)
        return CellFrames(np.stack(axes, axis=1, dtype=np.float32), names=self.names)

    def read(self, values: Floats) -> Floats:
        """What is painted on the surface's own cells, (N,) or (N, D), where these now are."""
        columns = values.reshape(len(values), -1)
        result = self.waters.moorings.interpolate(columns).reshape(-1, *values.shape[1:])
        return result.clip(values.min(), values.max())

    def located(self, samples: Samples, normals: Floats) -> Samples:
        """Points among the surface's own cells, which have `normals`, among these instead."""
        assert samples.points is not None
        moved = locate(self.cloud, Cloud(samples.points, samples.interpolate(normals)), self.frames)
        return moved if samples.widths is None else moved.as_texels(samples.widths)


@dataclass(frozen=True, eq=False)
class Move:
    """How the cells of one raft became those of the next."""

    old: Raft
    new: Raft
    distance: float  # cells, where the current has its full speed
    parents: Ints  # (N,): the old cell that each new one was, or was born beside
    slips: Floats  # (N, 3): how far each is from where the current took its parent
    born: Ints  # (B,): which are new
    between: Samples  # where those lie among the old

    def carried(self, values: Floats) -> Floats:
        """The old cells' `values` (N, D) on the new ones."""
        result = values.take(self.parents, axis=0)
        result[self.born] = self.between.interpolate(values)
        return result

    def turned(self, vectors: Floats) -> Floats:
        """`vectors` (N, 3) in the planes of the parents, as the current has turned them."""
        normals, angles = self.new.cloud.normals, self.new.waters.spins * np.float32(self.distance)
        laid = transported(vectors, self.old.cloud.normals[self.parents], normals)
        spun = flattened(laid + angles[:, None] * np.cross(normals, laid), normals)
        return unit(spun) * length(vectors)[:, None]


def first_raft(basin: Basin) -> Raft:
    """The surface's own cells, as they start to move."""
    surface = basin.surface
    waters = basin.landed(surface.cloud)[1]._replace(tangents=surface.tangents)
    names = np.arange(surface.lattice.cells, dtype=np.int32)
    return Raft(surface.cloud, waters, surface.lattice, names, np.zeros(len(names), np.float32))


def _is_restless(raft: Raft) -> Ints:
    own = (raft.debts > 0) | (raft.waters.strains > _LEAST_STRAIN) | (raft.waters.depths > 0.5)
    return np.asarray(own | own[raft.lattice.neighbours[:, :4]].any(axis=1))


def _excess(raft: Raft) -> Floats:
    """By what share the cells round each one are too many, (N,)."""
    assert raft.lattice.offsets is not None
    x, y = raft.lattice.offsets.astype(np.float32).T
    squares = x * x + y * y
    fullness = summed(np.maximum(1 - squares / REACH**2, 0) * (squares > 0))
    around = sum(fullness[raft.lattice.neighbours.T], fullness) / (1 + len(squares))
    return np.asarray(around / _USUAL_FULLNESS - 1)


def _is_crowded_out(raft: Raft, excess: Floats) -> Ints:
    """Of two that are too near, the later."""
    assert raft.lattice.offsets is not None
    x, y = raft.lattice.offsets[:, 0].astype(np.float32).T
    is_later = raft.lattice.neighbours[:, 0] < np.arange(len(x))
    least = _TOO_NEAR + _YIELD * excess.clip(0, 0.25)
    return np.asarray((x * x + y * y < least * least) & is_later)


def _gaps(basin: Basin, cloud: Cloud, room: Floats, draws: Floats) -> Cloud:
    """Places that are clear of each other, and of each cell of the `cloud` by its `room`."""
    jitter = flattened((2 * draws - 1) * np.float32(_JITTER), basin.cloud.normals)
    is_site = basin.depths < MARGIN
    sites = Cloud((basin.cloud.positions + jitter)[is_site], basin.cloud.normals[is_site])
    beside = nearest(cloud, sites, radius=_CALM_GAP, count=1, facing=FACING)[:, 0]
    gaps = length(cloud.positions.take(beside, axis=0) - sites.positions)
    sites = sites[(beside < 0) | (gaps > room[beside])]
    return sites[poisson_disk(sites, _GAP)] if len(sites) else sites


def moved(raft: Raft, basin: Basin, distance: float, *, seed: int) -> Move:
    """One move of `distance` cells at full speed. It must take none over `LONGEST_MOVE`."""
    old, is_restless = raft.cloud, _is_restless(raft)
    slips, restless = np.zeros_like(old.positions), np.flatnonzero(is_restless)
    paces = np.float32(_PUSH * abs(distance)) * length(raft.waters.velocities[restless])
    paces *= (MARGIN - 2 - raft.waters.depths[restless]).clip(0, 1)  # or they would spill out
    slips[restless] = -np.minimum(paces, np.float32(_MOST_PUSH))[:, None] * crowding(old, restless)
    ahead = old.positions + np.float32(distance) * raft.waters.velocities + slips
    cloud, waters = basin.landed(Cloud(ahead, old.normals))

    excess = _excess(raft)
    room = np.where(is_restless, (_GAP + _YIELD * excess).clip(_NARROWEST_GAP), _CALM_GAP)
    is_kept = (waters.depths < MARGIN - 0.3) & ~(is_restless & _is_crowded_out(raft, excess))
    kept = np.flatnonzero(is_kept | (not is_kept.any()))
    draws = uniform(seed, _STREAM - raft.moves, 4 * len(basin.cloud)).reshape(-1, 4)
    gaps, at_gaps = basin.landed(_gaps(basin, cloud[kept], room[kept], draws[:, :3]))
    between = locate(cloud, gaps)
    beside = between.cells[np.arange(len(gaps)), between.weights.argmax(axis=1)]

    strained = np.float32(_FOR_STRAIN * abs(distance)) * (waters.strains - _LEAST_STRAIN).clip(0)
    owed = np.where(at_gaps.depths > 0.5, _BORN_OUTSIDE, _BORN_INSIDE).astype(np.float32)
    names = (draws[: len(gaps), 3] * basin.surface.lattice.cells).astype(np.int32)
    waters = _joined(waters.rows(kept), at_gaps)
    # In the order of the surface's own cells, which keeps neighbours close in memory.
    order = np.argsort(waters.moorings.cells[:, 0], kind="stable")

    def joined(stayed: Floats, born: Floats) -> Floats:
        return np.concatenate([stayed.take(kept, axis=0), born]).take(order, axis=0)

    new = Cloud(joined(cloud.positions, gaps.positions), joined(cloud.normals, gaps.normals))
    waters = waters.rows(order)
    lattice = scattered_lattice(new, find_neighbours(new), waters.tangents)
    debts = joined(raft.debts + strained, owed)
    born = np.argsort(order, kind="stable")[len(kept) :]
    around = lattice.neighbours[born].ravel()
    debts[around] = np.maximum(debts[around], np.float32(_BORN_INSIDE))
    after = Raft(new, waters, lattice, joined(raft.names, names), debts, raft.moves + 1)
    slips = joined(slips, gaps.positions - cloud.positions[beside] + slips[beside])
    return Move(raft, after, distance, joined(np.arange(len(old)), beside), slips, born, between)


def _joined(a: Waters, b: Waters) -> Waters:
    cells, weights = (
        np.concatenate([getattr(each.moorings, name) for each in (a, b)])
        for name in ("cells", "weights")
    )
    moorings = Samples(cells, weights, a.moorings.lattice_cells)
    return Waters(moorings, *map(np.concatenate, zip(a[1:], b[1:], strict=True)))
