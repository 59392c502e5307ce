"""Moving least squares over scattered cells. Trained models depend on these constants."""

import numpy as np

from ..arrays import Floats
from .base import Samples
from .cloud import Cloud, dot, nearest

CELLS_PER_SAMPLE = 8
RADIUS = 1.6
RIDGE = 0.01
RIDGE_GROWTH = 0.5  # tames extrapolation, at borders and sharp edges
FADE_FROM, FADE_TO = -0.35, -0.75  # cosines between normals, over which a cell's weight goes to 0


def _linear_weights(weights: Floats, offsets: Floats) -> Floats:
    """wₖ · (1 − mᵀ(C + εI)⁻¹(dₖ − m)), for offsets d (M, K, 3) of mean m and covariance C."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    mean = (weights[..., None] * offsets).sum(axis=1)
    centred = offsets - mean[:, None]
    covariance = (weights[..., None] * centred).transpose(0, 2, 1) @ centred
    covariance += (RIDGE + RIDGE_GROWTH * dot(mean, mean))[:, None, None] * np.eye(3)
    slope = np.linalg.solve(covariance, mean[..., None])[..., 0]
    return weights * (1 - dot(centred, slope[:, None]))


def locate(cells: Cloud, points: Cloud) -> Samples:
    """Each point as a weighted sum of the cells around it, continuous in its position."""
    found = nearest(cells, points, radius=RADIUS, count=2 * CELLS_PER_SAMPLE, facing=FADE_TO)
    offsets = cells.offsets(found, points.positions)
    facing = dot(cells.normals[found], points.normals[:, None])
    weights = np.maximum(1 - dot(offsets, offsets) / RADIUS**2, 0) ** 3 * (found >= 0)
    weights *= np.clip((facing - FADE_TO) / (FADE_FROM - FADE_TO), 0, 1)
    order = np.argsort(-weights, axis=1, kind="stable")[:, : CELLS_PER_SAMPLE + 1]
    weights = np.take_along_axis(weights, order, 1)
    # Less the first weight left out, so that a cell's weight is 0 as it leaves the chosen few.
    weights = weights[:, :-1] - weights[:, -1:]
    found = np.maximum(np.take_along_axis(found, order[:, :-1], 1), 0)
    weights[:, 0] += 1e-12
    weights = _linear_weights(weights, cells.offsets(found, points.positions))
    return Samples(found, weights, len(cells))
