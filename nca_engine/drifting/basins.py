"""What travelling cells float on: a surface's own cells, and a margin beyond its open borders.

Cells are born and lost in the margin, so a pattern is already grown when it comes into sight.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..lattices.base import Samples
from ..lattices.cloud import Cloud
from ..lattices.interpolation import locate
from ..lattices.scatter import poisson_disk
from ..lattices.surface import Surface
from ..vectors import dot, flattened, length, perpendicular, summed, transported, unit
from .currents import Current, gradients

MARGIN = 7  # rows of cells

_OUTERMOST = 0.35  # cells: on a border, no neighbour lies further than this to the empty side
_STRAY = 1.25  # cells from the nearest of the basin's, as after overshooting a sharp edge
_FANS = (0.0, 0.5, -0.5)  # the sideways lean of each row of the margin, to fill in at corners


class Waters(NamedTuple):
    """What the basin is like at some cells."""

    moorings: Samples  # where they lie among the surface's own cells
    tangents: Floats  # (N, 3)
    velocities: Floats  # (N, 3)
    depths: Floats  # (N,): rows into the margin; all of them for one that has left the basin
    strains: Floats  # (N,): how fast the pattern is pulled out of shape, for each cell of drift
    spins: Floats  # (N,): and how fast it turns anticlockwise, in radians

    def rows(self, rows: Ints) -> "Waters":
        return Waters(self.moorings.subset(rows), *(each.take(rows, 0) for each in self[1:]))


def _margin(surface: Surface) -> tuple[Ints, Floats, Floats]:
    """Each further cell's nearest on the border, its position, and its row."""
    assert surface.lattice.offsets is not None
    offsets, normals = surface.lattice.offsets.astype(np.float32), surface.normals
    x, y = summed(offsets.swapaxes(0, 1)).T
    inwards = x[:, None] * surface.tangents + y[:, None] * np.cross(normals, surface.tangents)
    beyond = (-offsets[..., 0] * x[:, None] - offsets[..., 1] * y[:, None]).max(axis=1)
    border = np.flatnonzero(beyond < _OUTERMOST * length(inwards))
    out = -unit(inwards[border]).astype(np.float32)
    aside, own = np.cross(normals[border], out), surface.cloud.positions
    rows = [(row, fan) for row in range(1, MARGIN + 1) for fan in _FANS]
    places = [own[border] + row * unit(out + np.float32(fan) * aside) for row, fan in rows]
    sources = np.concatenate([np.arange(len(own)), *[border] * len(rows)])
    kept = poisson_disk(Cloud(np.concatenate([own, *places]), normals[sources]))
    kept = kept[kept >= len(own)]
    depths = np.repeat([row for row, _ in rows], len(border))[kept - len(own)]
    return sources[kept], np.concatenate(places)[kept - len(own)], depths


def _strains_and_spins(current: Current) -> tuple[Floats, Floats]:
    surface = current.surface
    axes = surface.tangents, np.cross(surface.normals, surface.tangents)
    normals, lattice, own = surface.normals, surface.lattice, current.velocities
    # A current that goes round a fold strains nothing, so neighbours are laid flat first.
    around = transported(own[lattice.neighbours], normals[lattice.neighbours], normals[:, None])
    slopes = gradients(lattice, around - own[:, None])
    (xx, yx), (xy, yy) = (dot(slopes, axis[:, None]).T for axis in axes)
    return np.sqrt(xx * xx + yy * yy + (xy + yx) * (xy + yx) / 2), (xy - yx) / 2


class Basin:
    def __init__(self, current: Current) -> None:
        self.surface = surface = current.surface
        sources, places, depths = _margin(surface)
        self._sources = np.concatenate([np.arange(len(surface.normals)), sources]).astype(np.int32)
        normals = surface.normals[self._sources]
        self.cloud = Cloud(np.concatenate([surface.cloud.positions, places]), normals)
        self.depths = np.pad(depths, (len(surface.normals), 0)).astype(np.float32)
        own = np.column_stack([surface.tangents, current.velocities, *_strains_and_spins(current)])
        levels = dot(self.cloud.positions, normals)
        fields = [normals, levels, self.depths, own[self._sources]]
        self._fields = np.column_stack(fields).astype(np.float32)

    def landed(self, cloud: Cloud) -> tuple[Cloud, Waters]:
        """Points near the surface, put back on it."""
        samples = locate(self.cloud, cloud)
        fields = samples.interpolate(self._fields)
        leaning, (levels, depths) = fields[:, :3], fields[:, 3:5].T
        normals = np.where(length(leaning)[:, None] > 0.1, unit(leaning), cloud.normals)
        heights = (dot(cloud.positions, leaning) - levels).clip(-1, 1)
        heaviest = samples.cells[np.arange(len(cloud)), samples.weights.argmax(axis=1)]
        positions = cloud.positions - heights[:, None] * normals
        is_stray = length(self.cloud.positions.take(heaviest, axis=0) - positions) > _STRAY
        depths = np.where(is_stray, np.float32(MARGIN), depths)
        moorings = Samples(self._sources[samples.cells], samples.weights, len(self.surface.normals))
        tangents = perpendicular(fields[:, 5:8], normals)
        velocities = flattened(fields[:, 8:11], normals)
        waters = Waters(
            moorings, tangents, velocities, depths, fields[:, 11].clip(0), fields[:, 12]
        )
        return Cloud(positions, normals), waters


@lru_cache(maxsize=8)
def basin_of(current: Current) -> Basin:
    return Basin(current)
