"""Which of a model's shades is the thing that spreads.

A scan of moss or rust also shows the grey stone or steel that it grew on, and a layer is better
without that.
"""

import numpy as np

from ..lattices.tile import periodic_tile
from ..model import Model
from ..timeline.player import Player
from ..timeline.shot import Shot

_CELLS, _PIXELS = 24, 48
_CLEAR_DIFFERENCE = 0.09  # between the two shades' mean saturations
_MOST = 0.9  # which leaves a few stones in the moss


def _saturation(model: Model, shade: float) -> float:
    tile = periodic_tile(_CELLS, _CELLS, seed=0)
    shot = Shot(model, tile.lattice, shade=np.full(tile.lattice.cells, shade, np.float32))
    samples = tile.pixels(_PIXELS, _PIXELS).as_texels(_CELLS / _PIXELS)
    colours = Player(shot, memory=0).snapshot(1).decode(samples)[:, :3].clip(0, 1)
    return float((np.ptp(colours, axis=1) / np.maximum(colours.max(axis=1), 0.1)).mean())


def colourful_shade(model: Model) -> float:
    """The shade that grows the model's colourful parts, or 0 if no shade stands out."""
    if model.rule.guide is None or model.kind != "surface" or model.decoder.maps[0] != "albedo":
        return 0.0
    gain = _saturation(model, _MOST) - _saturation(model, -_MOST)
    return float(np.sign(gain)) * _MOST if abs(gain) > _CLEAR_DIFFERENCE else 0.0
