"""Guides for the small tiles that training runs on, cut from a wide one."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...guides import guide_field
from ...lattices.canvas import Canvas, flat_canvas
from ...model import Model

_WIDTHS, _MOST_CELLS = 2, 160  # of the wide guide, in exemplars and in cells
_BLEND = 0.35  # of a tile, along which its two ends are blended so that it wraps


class GuidePieces:
    """A `GuideSource`. Made on a small tile itself, a guide would lack its widest patches."""

    def __init__(self, model: Model, tiles: Sequence[Canvas], seed: int) -> None:
        assert model.rule.guide is not None
        side = min(_WIDTHS * model.cells_across, _MOST_CELLS)
        self._wide, self._tiles = flat_canvas(model, side, side), tiles
        self._field = guide_field(model.rule.guide, self._wide.lattice, seed=seed)

    def __call__(self, index: int, rng: np.random.Generator) -> Floats:
        tile = self._tiles[index]
        size = np.array([tile.width, tile.height])
        near = np.sin(np.pi / 2 * (tile.positions / size / _BLEND).clip(0, 1))
        shares = near, np.sqrt(1 - near**2)
        channels = []
        for field in self._field.T:  # the channels are independent, and each as likely negated
            place, total = rng.random(2) * self._wide.width, np.zeros(len(near))
            for x, y in np.ndindex(2, 2):
                share = shares[x][:, 0] * shares[y][:, 1]
                used = np.flatnonzero(share)
                points = (tile.positions[used] + place + size * (x, y)).astype(np.float32)
                total[used] += (
                    share[used] * self._wide.locate(points).interpolate(field[:, None])[:, 0]
                )
            channels.append(rng.choice((-1, 1)) * total)
        return np.stack(channels, axis=1, dtype=np.float32)
