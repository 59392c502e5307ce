"""Cells of several sizes on one surface, for a painted size map.

A rule works in cells, so where they are larger its pattern is. Searches have fixed radii, so each
runs once for every level of size, on a copy of the cloud that is scaled to that level.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints
from .cloud import Cloud

_STEPS = 16  # between the smallest and the largest; few enough would show as lines in a picture


def sizes_of(grades: Floats) -> Floats:
    """A half at a grade of 0, one at 0.5, and two at 1."""
    return ((1 + grades) / (2 - grades)).astype(np.float32)


def grades_at(corners: Floats, triangles: Ints, weights: Floats) -> Floats:
    """The grades (T, 3) of the triangles' corners, at some points (M,)."""
    a, b, c = (corners[triangles] * weights).T
    return (a + b + c).clip(0, 1)


def levels(grades: Floats) -> Iterator[tuple[float, Ints]]:
    """Each size that occurs, the largest first, with the rows of `grades` (M,) that have it."""
    steps = np.rint(grades * _STEPS).astype(np.int8)
    for step in np.unique(steps)[::-1]:
        yield float(sizes_of(np.array(step / _STEPS))), np.flatnonzero(steps == step)


def shrunk(cloud: Cloud, size: float) -> Cloud:
    """The cloud, with lengths in cells of that `size`."""
    return Cloud(cloud.positions / np.float32(size), cloud.normals)
