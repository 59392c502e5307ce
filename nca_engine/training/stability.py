"""Checking that a model still draws its texture long after it has grown."""

import numpy as np

from ..arrays import Floats
from ..automaton import grow, step
from ..decoding import cell_features, decode
from ..lattices.base import Lattice, Samples
from ..lattices.canvas import volume_grid
from ..model import Model
from ..volumes.rays import camera_axes, ray_points
from .previews import square_view

_STEPS = 3000
_LOOKS = 3
_CELLS = 48
_BLOCK = (19, 17, 18)
_PIXELS = 96
_MAX_SHIFT = 0.5  # of the maps' means, in spreads
_MAX_RATIO = 1.6  # of their spreads and of their fine detail, either way


def _statistics(picture: Floats) -> tuple[Floats, Floats, Floats]:
    """Each output's mean, spread and fine detail."""
    detail = np.abs(np.diff(picture, axis=0)).mean((0, 1)) + np.abs(np.diff(picture, axis=1)).mean(
        (0, 1)
    )
    return picture.mean((0, 1)), picture.std((0, 1)) + 0.01, detail + 0.01


def _block_view(model: Model) -> tuple[Lattice, Samples]:
    """A wide, slanting cut meets most of the block. One face is too small a sample."""
    grid = volume_grid(model, _BLOCK)
    points = ray_points(camera_axes(0.5, 0.4), width=_PIXELS, pixels=_PIXELS, depth=0, layers=1)
    return grid.lattice, grid.locate(points.reshape(-1, 3))


def holds_steady(model: Model) -> bool:
    """Whether a long rollout keeps the statistics that the freshly grown texture has."""
    rule, decoder = model.rule, model.decoder
    cells = model.cells_across if rule.living >= 0 else _CELLS
    is_flat = model.kind != "volume"
    lattice, samples = square_view(model, cells, _PIXELS) if is_flat else _block_view(model)

    def look(state: Floats) -> tuple[Floats, Floats, Floats]:
        outputs = decode(decoder, cell_features(rule, decoder, lattice, state), samples)
        return _statistics(outputs.reshape(_PIXELS, _PIXELS, -1))

    state = grow(rule, lattice, seed=0, steps=model.warm_up)
    mean, spread, detail = look(state)
    for index in range(1, _STEPS + 1):
        state = step(rule, lattice, state, seed=1, index=index)
        if index % (_STEPS // _LOOKS) == 0:
            now = look(state)
            shift = np.abs((now[0] - mean) / spread).mean()
            change = max(np.abs(np.log(now[1:] / np.array([spread, detail]))).mean(axis=1))
            saturated = (np.abs(state) >= rule.limit).mean() if rule.limit > 2 else 0
            if not (shift < _MAX_SHIFT and change < np.log(_MAX_RATIO) and saturated < 1e-3):
                return False
    return True
