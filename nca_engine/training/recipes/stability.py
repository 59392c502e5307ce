"""Checking that a model still draws its texture long after it has grown."""

from itertools import islice

import numpy as np

from ...arrays import Floats
from ...model import Model
from ..views.grown import ageing

_STEPS, _LOOKS = 3000, 3
_CELLS, _PIXELS = 48, 96
_MAX_SHIFT = 0.5  # of the maps' means, in spreads
_MAX_RATIO = 1.6  # of their spreads and of their fine detail, either way


def _statistics(picture: Floats) -> Floats:
    """The mean, the spread and the fine detail, (3, outputs), of a picture (H, W, outputs)."""
    down, across = (np.abs(np.diff(picture, axis=axis)).mean((0, 1)) for axis in (0, 1))
    return np.array([picture.mean((0, 1)), picture.std((0, 1)) + 0.01, down + across + 0.01])


def holds_steady(model: Model) -> bool:
    """Whether a long rollout keeps the statistics that the freshly grown texture has."""
    looks = ageing(model, cells=_CELLS, pixels=_PIXELS, steps=_STEPS // _LOOKS)
    young, limit = _statistics(next(looks)[1]), model.rule.limit
    for state, picture in islice(looks, _LOOKS):
        old = _statistics(picture)
        shift = np.abs((old[0] - young[0]) / young[1]).mean()
        change = np.abs(np.log(old[1:] / young[1:])).mean(axis=1).max()
        saturated = (np.abs(state) >= limit).mean() if limit > 2 else 0
        if not (shift < _MAX_SHIFT and change < np.log(_MAX_RATIO) and saturated < 1e-3):
            return False
    return True
