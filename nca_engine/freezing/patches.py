"""Patches: thirds of a cell's neighbourhood, so small that one short list of cells serves each."""

import numpy as np

from ..arrays import Floats, Ints
from ..images.png import quantised
from ..lattices.base import Samples
from ..lattices.cloud import Cloud, nearest
from ..lattices.interpolation import FADE_FROM, FADE_TO, RADIUS
from ..lattices.surface import Surface
from ..vectors import dot, unit
from .tables import references

CANDIDATES = 12
_PER_CELL = 3
_REACH = RADIUS + 1


class Patches:
    """Gathers a surface's points into patches, and then lists the cells that each may draw on."""

    def __init__(self, surface: Surface) -> None:
        self._surface = surface
        self._ups = np.cross(surface.normals, surface.tangents)
        self._sums = np.zeros((7, _PER_CELL * surface.lattice.cells))  # count, offset, normal

    def add(self, points: Cloud, samples: Samples) -> Ints:
        """The patch of each of `points`, which `samples` locates; (M,)."""
        surface = self._surface
        cells = np.take_along_axis(samples.cells, samples.weights.argmax(1)[:, None], 1)[:, 0]
        offsets = points.positions - surface.cloud.positions[cells]
        x, y = dot(offsets, surface.tangents[cells]), dot(offsets, self._ups[cells])
        patches = _PER_CELL * cells + np.where(x * 3**0.5 > np.abs(y), 0, 1 + (y > 0))
        values = np.vstack([np.ones(len(cells)), offsets.T, points.normals.T])
        for sums, row in zip(self._sums, values, strict=True):
            np.add.at(sums, patches, row)
        return np.asarray(patches)

    def records(self) -> Floats:
        """Each patch's cells, nearest first, with how far each faces it in alpha; (P, 12, 4)."""
        cloud, counts = self._surface.cloud, self._sums[0]
        used = np.flatnonzero(counts)
        means, own = (self._sums[1:, used] / counts[used]).T, used // _PER_CELL
        centres = Cloud(cloud.positions[own] + means[:, :3], unit(means[:, 3:]))
        near = nearest(cloud, centres, radius=_REACH, count=CANDIDATES, facing=FADE_TO)
        listed = near >= 0
        near = np.where(listed, near, own[:, None])
        facing = dot(cloud.normals[near], centres.normals[:, None])
        fade = quantised(listed * (facing - FADE_TO) / (FADE_FROM - FADE_TO))
        records = np.zeros((len(counts), CANDIDATES, 4), np.uint8)
        records[used] = references(near, fade)
        return records
