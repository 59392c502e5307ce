"""Which way the exemplar's up points at each cell."""

import numpy as np

from ..arrays import Floats, Ints
from ..vectors import dot, flattened, length, perpendicular, transported, unit

_FLOOR, _WALL = 0.2, 0.4  # sines of slopes: below the first is floor, above the second is wall
_SMOOTHING_STEPS = 12


def smoothed_normals(normals: Floats, neighbours: Ints) -> Floats:
    """Averages over a scan's noise and a coarse mesh's facets, but not over sharp edges."""
    total = normals.copy()
    for column in neighbours.T:
        others = normals.take(column, axis=0)
        total += others * (dot(others, normals) > 0.6)[:, None]
    return unit(total)


def upright_tangents(normals: Floats, neighbours: Ints, up: tuple[float, float, float]) -> Floats:
    """The exemplar's right at each cell, (N, 3).

    On walls its up climbs along `up`. On floors it points away from the front view, so that a
    floor's pattern runs straight, and bends over a few cells to meet the walls.
    """
    vertical = np.array(up, np.float32)
    level = np.cross(vertical, normals)
    slope = length(level)
    wall = np.clip((slope - _FLOOR) / (_WALL - _FLOOR), 0, 1)[:, None]
    level = unit(level)
    right = np.eye(3, dtype=np.float32)[1 if abs(up[0]) > 0.7 else 0]
    tangents = wall * level + (1 - wall) * unit(flattened(right, normals))

    free = np.flatnonzero(wall < 1)
    around, held, freedom = neighbours[free].T, (wall * level)[free], 1 - wall[free]
    normals_around, own_normals = normals[around], normals[free]
    for _ in range(_SMOOTHING_STEPS):
        brought = transported(tangents.take(around, axis=0), normals_around, own_normals)
        tangents[free] = held + freedom * sum(brought, tangents[free]) / (len(around) + 1)
    return perpendicular(tangents, normals)
