"""Plane waves laid over any surface, which start a regular pattern in step with itself.

From noise, rows begin in many places at once and meet with faults between them.
"""

import numpy as np

from ..arrays import Floats
from .base import Lattice


def advance(offsets: Floats, frequencies: Floats) -> Floats:
    """The factor by which each wave changes over `offsets` (..., 2), complex (..., W)."""
    x, y = (offsets[..., axis, None].astype(np.float64) for axis in (0, 1))
    result: Floats = np.exp(2j * np.pi * (x * frequencies[:, 0] + y * frequencies[:, 1]))
    return result


def plane_waves(lattice: Lattice, frequencies: Floats, start: Floats) -> Floats:
    """exp(2πi k·x) on each cell for each k in `frequencies` (W, 2), complex (N, W).

    The waves spread ring by ring from one cell of each connected part, where x is `start`. They
    are exact on a surface that unrolls flat. On others, the rule mends where two fronts meet.
    """
    assert lattice.offsets is not None
    waves = np.zeros((lattice.cells, len(frequencies)), np.complex128)
    waiting, root = np.ones(lattice.cells, bool), 0
    while waiting[root := root + int(waiting[root:].argmax())]:
        ring, waves[root] = np.array([root]), advance(start, frequencies)
        while len(ring):
            waiting[ring] = False
            rows, slots = np.nonzero(waiting[lattice.neighbours[ring]])
            sources = ring[rows]
            reached = lattice.neighbours[sources, slots]
            changes = advance(lattice.offsets[sources, slots], frequencies)
            np.add.at(waves, reached, waves[sources] * changes)
            ring = np.unique(reached)
            waves[ring] /= np.abs(waves[ring]) + 1e-12
    return waves


def wave_channels(waves: Floats) -> Floats:
    """Complex `waves` (N, W) as state, (N, 2·W), rounded so that every maths library agrees."""
    channels: Floats = np.ascontiguousarray(waves).view(np.float64)
    return (np.round(channels * 200) / 256).astype(np.float32)
