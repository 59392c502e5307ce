"""`sowing`, for cells whose size varies. Lengths are in cells of size 1."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..randomness import uniform
from .cloud import Cloud, nearest
from .grading import grades_at, levels, shrunk, sizes_of
from .scatter import DISK, RELAXATIONS, REPULSION_GAIN, crowding, poisson_disk
from .sowing import WIDEST_GAP, Faces, darts_on, markers_on, memory_order, nearest_on_faces
from .stencils import FACING

_STREAM = -25


def _graded_darts(areas: Floats, corners: Floats, seed: int) -> tuple[Ints, Floats]:
    """Enough for each triangle's smallest cells, thinned out where they are larger."""
    least = sizes_of(corners.min(axis=1))
    triangles, weights = darts_on(areas / (least * least), seed)
    shares = least[triangles] / sizes_of(grades_at(corners, triangles, weights))
    kept = uniform(seed, _STREAM, len(triangles)) <= shares * shares
    kept[0] = True
    return triangles[kept], weights[kept]


def _clear_of_each_other(marks: Cloud, grades: Floats, radius: float) -> Ints:
    kept = np.zeros(0, np.int64)
    for size, rows in levels(grades):
        both = np.concatenate([kept, rows])
        kept = np.union1d(kept, both[poisson_disk(shrunk(marks[both], size), radius)])
    return kept


def sow_graded(
    faces: Faces, areas: Floats, corners: Floats, *, seed: int, progress: Callable[[float], None]
) -> tuple[Ints, Floats]:
    """As `sow`, with the grades (T, 3) of the triangles' `corners`."""
    darts, markers = _graded_darts(areas, corners, seed), markers_on(faces, areas)
    marked, mark_weights = (np.concatenate(pair) for pair in zip(darts, markers, strict=True))
    marks, count = faces.points(marked, mark_weights), len(darts[0])
    grades = grades_at(corners, marked, mark_weights)
    kept = _clear_of_each_other(marks[:count], grades[:count], DISK)
    kept = kept[memory_order(marks.positions[kept])]
    triangles, weights, cells = marked[kept], mark_weights[kept], marks[kept]
    for done in range(RELAXATIONS):
        pushed = cells.positions.copy()
        for size, rows in levels(grades_at(corners, triangles, weights)):
            pushed[rows] -= np.float32(REPULSION_GAIN * size) * crowding(shrunk(cells, size), rows)
        triangles, weights = nearest_on_faces(faces, marks, marked, triangles, pushed)
        cells = faces.points(triangles, weights)
        progress((done + 1) / RELAXATIONS)
    is_bare = np.zeros(len(marks), bool)
    for size, rows in levels(grades[count:]):
        own = marks[count + rows]
        closest = nearest(cells, own, radius=WIDEST_GAP * size, count=1, facing=FACING)
        is_bare[count + rows] = closest[:, 0] < 0
    bare = np.flatnonzero(is_bare)
    extra = bare[_clear_of_each_other(marks[bare], grades[bare], 0.9)]
    return np.concatenate([triangles, marked[extra]]), np.vstack([weights, mark_weights[extra]])
