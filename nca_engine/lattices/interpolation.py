"""Moving least squares over scattered cells. Trained models depend on these constants."""

import numpy as np

from ..arrays import Floats, Ints
from ..native import library
from ..threads import in_parallel
from ..vectors import dot
from .base import CellFrames, Samples
from .cloud import Cloud, nearest

CELLS_PER_SAMPLE = 8
RADIUS = 1.6
RIDGE = 0.01
RIDGE_GROWTH = 0.5  # tames extrapolation, at borders and sharp edges
FADE_FROM, FADE_TO = -0.35, -0.75  # cosines between normals, over which a cell's weight goes to 0

_LAST_RESORT = 4.0  # how far a point with no cell in range looks for any cell at all
_CHUNK = 16384


def _linear_weights(weights: Floats, offsets: Floats) -> Floats:
    """wₖ · (1 − mᵀ(C + εI)⁻¹(dₖ − m)), for offsets d (M, K, 3) of mean m and covariance C."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    mean = (weights[..., None] * offsets).sum(axis=1)
    centred = offsets - mean[:, None]
    covariance = (weights[..., None] * centred).transpose(0, 2, 1) @ centred
    covariance += (RIDGE + RIDGE_GROWTH * dot(mean, mean))[:, None, None] * np.eye(3)
    slope = np.linalg.solve(covariance, mean[..., None])[..., 0]
    return weights * (1 - dot(centred, slope[:, None]))


def _weigh_in_numpy(cells: Cloud, points: Cloud) -> tuple[Ints, Floats]:
    near = nearest(cells, points, radius=RADIUS, count=2 * CELLS_PER_SAMPLE, facing=FADE_TO)
    offsets = cells.offsets(near, points.positions)
    facing = dot(cells.normals[near], points.normals[:, None])
    weights = np.maximum(1 - dot(offsets, offsets) / RADIUS**2, 0) ** 3 * (near >= 0)
    weights *= np.clip((facing - FADE_TO) / (FADE_FROM - FADE_TO), 0, 1)
    order = np.argsort(-weights, axis=1, kind="stable")[:, : CELLS_PER_SAMPLE + 1]
    weights = np.take_along_axis(weights, order, 1)
    # Less the first weight left out, so that a cell's weight is 0 as it leaves the chosen few.
    weights = weights[:, :-1] - weights[:, -1:]
    in_range = near[:, :1] >= 0
    near = np.maximum(np.take_along_axis(near, order[:, :-1], 1), 0)
    weights[:, 0] += 1e-12
    return near, in_range * _linear_weights(weights, cells.offsets(near, points.positions))


def locate(cells: Cloud, points: Cloud, frames: CellFrames | None = None) -> Samples:
    """Each point as a weighted sum of the cells around it, continuous in its position."""
    near = np.empty((len(points), CELLS_PER_SAMPLE), np.int32)
    weights = np.empty(near.shape, np.float32)
    kernel = np.array([RADIUS, RIDGE, RIDGE_GROWTH, FADE_FROM, FADE_TO], np.float32)
    boxes = cells.boxes(RADIUS) if library.available() else None
    stranded_counts = []

    def weigh(start: int, stop: int) -> None:
        if boxes is not None:
            arrays = (kernel, points.positions, points.normals, near, weights)
            stranded_counts.append(
                library.call(f"locate_{library.path()}", boxes, *arrays, start, stop)
            )
            return
        for rows in (slice(at, min(at + _CHUNK, stop)) for at in range(start, stop, _CHUNK)):
            near[rows], weights[rows] = _weigh_in_numpy(cells, points[rows])
            stranded_counts.append(int((~weights[rows].any(axis=1)).sum()))

    in_parallel(weigh, len(points), grain=2048)
    if any(stranded_counts):
        stranded = np.flatnonzero(~weights.any(axis=1))
        closest = nearest(cells, points[stranded], radius=_LAST_RESORT, count=1, facing=-2)
        near[stranded], weights[stranded, 0] = np.maximum(closest, 0), 1
    return Samples(near, weights, len(cells), None, frames, points.positions)
