"""Placing cells on a mesh's triangles. Lengths are in cells."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..meshes.barycentrics import blended, nearest_weights
from ..randomness import uniform
from ..vectors import dot, length
from .cloud import Cloud, nearest
from .scatter import CANDIDATES_PER_CELL, RELAXATIONS, poisson_disk, relaxed
from .stencils import FACING

_STREAMS = (-21, -22, -23, -24)
_MARKER_SPACING = 0.6
_SPARE_MARKERS = 2_000_000
_PROJECTION_REACH = 0.8
_PROJECTION_TRIALS = 3
WIDEST_GAP = 1.1  # an even scatter leaves no point this far from a cell


@dataclass(frozen=True, eq=False)
class Faces:
    corners: Floats  # (T, 3, 3)
    normals: Floats  # (T, 3), all towards the same side of each connected part

    def points(self, triangles: Ints, weights: Floats) -> Cloud:
        return Cloud(blended(self.corners, triangles, weights), self.normals.take(triangles, 0))


def darts_on(areas: Floats, seed: int) -> tuple[Ints, Floats]:
    """Triangles and barycentric weights of points that are uniform over the surface."""
    cumulative = np.cumsum(areas)
    count = max(round(cumulative[-1] * CANDIDATES_PER_CELL), 1)
    coarse, fine, a, b = (uniform(seed, stream, count) for stream in _STREAMS)
    places = (coarse.astype(np.float64) + fine * 2.0**-24) * cumulative[-1]
    triangles = np.minimum(np.searchsorted(cumulative, places, "right"), len(areas) - 1)
    low, high = np.minimum(a, b), np.maximum(a, b)
    return triangles.astype(np.int32), np.stack([low, high - low, 1 - high], axis=1)


def markers_on(faces: Faces, areas: Floats) -> tuple[Ints, Floats]:
    """Points along every triangle, to stand for the specks and wires that darts would miss."""
    sides = length(faces.corners[:, [2, 0, 1]] - faces.corners[:, [1, 2, 0]])
    longest = np.maximum(sides.max(axis=1), 1e-6) * (areas > 0)
    spacing = max(_MARKER_SPACING, float(np.cumsum(longest, dtype=float)[-1]) / _SPARE_MARKERS)
    counts = np.ceil(longest / spacing).astype(np.int64)
    triangles = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
    ranks = np.arange(len(triangles)) - (np.cumsum(counts) - counts)[triangles]
    along = ((ranks + 0.5) / counts[triangles]).astype(np.float32)
    weights = np.repeat((1 - along[:, None]) / 2, 3, axis=1)
    weights[np.arange(len(along)), sides.argmin(axis=1)[triangles]] = along
    return triangles, weights


def nearest_on_faces(
    faces: Faces, marks: Cloud, marked: Ints, triangles: Ints, positions: Floats
) -> tuple[Ints, Floats]:
    """The nearest points on the surface to `positions`, which were pushed from `triangles`.

    A cell that has left its triangle tries those that the nearest `marks` lie on.
    """
    weights = nearest_weights(faces.corners, triangles, positions)
    strayed = np.flatnonzero(weights[:, 0] * weights[:, 1] * weights[:, 2] <= 0)
    strays = Cloud(positions[strayed], faces.normals[triangles[strayed]])
    close = nearest(
        marks, strays, radius=_PROJECTION_REACH, count=_PROJECTION_TRIALS, facing=FACING
    )
    own = triangles[strayed, None]
    trials = np.hstack([np.where(close < 0, own, marked[close]), own]).ravel()
    targets = np.repeat(strays.positions, _PROJECTION_TRIALS + 1, axis=0)
    landings = nearest_weights(faces.corners, trials, targets)
    gaps = blended(faces.corners, trials, landings) - targets
    # A cell pushed over a ridge is as near to both sides. It must change sides, or it would stick.
    costs = dot(gaps, gaps).reshape(-1, _PROJECTION_TRIALS + 1)
    best = (costs + np.float32(1e-3) * (trials.reshape(costs.shape) == own)).argmin(axis=1)
    best += np.arange(0, len(trials), _PROJECTION_TRIALS + 1)
    triangles = triangles.copy()
    triangles[strayed], weights[strayed] = trials[best], landings[best]
    return triangles, weights


def memory_order(positions: Floats) -> Ints:
    """An order in which neighbours are mostly close together."""
    return np.lexsort(np.floor(positions / 6).astype(np.int32).T)


def sow(
    faces: Faces, areas: Floats, *, seed: int, progress: Callable[[float], None]
) -> tuple[Ints, Floats]:
    """Each cell's triangle (N,) and barycentric weights (N, 3), one cell to a unit of `areas`."""
    darts, markers = darts_on(areas, seed), markers_on(faces, areas)
    marked, mark_weights = (np.concatenate(pair) for pair in zip(darts, markers, strict=True))
    marks = faces.points(marked, mark_weights)
    kept = poisson_disk(marks[: len(darts[0])])
    kept = kept[memory_order(marks.positions[kept])]
    triangles, weights, rounds = marked[kept], mark_weights[kept], 0

    def onto_surface(positions: Floats) -> Cloud:
        nonlocal triangles, weights, rounds
        rounds += 1
        progress(rounds / RELAXATIONS)
        triangles, weights = nearest_on_faces(faces, marks, marked, triangles, positions)
        return faces.points(triangles, weights)

    cells = relaxed(marks[kept], onto_surface)
    closest = nearest(cells, marks[len(darts[0]) :], radius=WIDEST_GAP, count=1, facing=FACING)
    bare = len(darts[0]) + np.flatnonzero(closest < 0)
    extra = bare[poisson_disk(marks[bare], 0.9)]
    return np.concatenate([triangles, marked[extra]]), np.vstack([weights, mark_weights[extra]])
