"""A loss that shows a model the exemplar's shapes themselves, where statistics only hint.

Left to statistics alone, a rule often settles on stripes for bricks, or on dots for pebbles.
"""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ...arrays import Floats
from ...guides import SPREAD
from ...lattices.base import Samples
from ...lattices.waves import wave_channels
from ...model import Rule
from ..views.flat import FlatView
from .target import Target

_LOOKS = np.array([(x, y) for x in (-0.7, 0, 0.7) for y in (-0.7, 0, 0.7)])  # around each cell
_RIM = 2.5  # cells along the tile's edge, where it wraps but the piece of exemplar does not
_POINTS = 4096


def values_at(image: Tensor, points: Floats, cells_across: int) -> Tensor:
    """`image` (C, H, W), repeated, at `points` (M, 2) in cells with y up. The result is (M, C)."""
    size = cells_across * np.array([1, image.shape[1] / image.shape[2]])
    grid = image.new_tensor((points / size % 1 * 2 - 1) * (1, -1)).view(1, 1, -1, 2)
    return functional.grid_sample(image[None], grid, "bilinear", "reflection", False)[0, :, 0].T


class Tracing:
    """Noisy, torn hints of pieces of the exemplar, and the pixels that cells must draw from them.

    The encoder of the hints is thrown away after training.
    """

    def __init__(
        self, target: Target, guide: Tensor, zoom: float, rule: Rule, rng: np.random.Generator
    ) -> None:
        """`guide` (G, H, W) is the exemplar's own, at a pixel a cell."""
        assert rule.guide is not None
        cells, self._guide, self._guided = guide.shape[2], guide, rule.guide.channels
        self._cells, self._zoom, self._tiles = cells, zoom, target.tiles
        self._coarse, self._fine = target.scaled(2 * cells), target.scaled(round(cells * zoom))
        start = rng.normal(0, 0.05, (len(self._fine) * len(_LOOKS), rule.channels))
        self._waves = np.reshape(rule.waves, (-1, 2))
        self.encoder = nn.Parameter(self._fine.new_tensor(start))

    def random_place(self, tile: FlatView, rng: np.random.Generator) -> Floats:
        """A place (2,) on the exemplar for the tile's corner, in cells."""
        room = np.array(self._coarse.shape[:0:-1]) / 2
        if not self._tiles:
            room = np.maximum(room - tile.shape(1)[::-1], 0)
        return rng.random(2) * room

    def hinted(
        self, tile: FlatView, place: Floats, seed: Tensor, rng: np.random.Generator
    ) -> Tensor:
        """The `seed` state with a hint mixed in, to a random degree and but for three holes.

        A seed with waves is hint enough, once they are in step with the exemplar.
        """
        state = self._hinted(tile, place, seed, rng)
        state[:, self._guided] = SPREAD * values_at(
            self._guide, tile.canvas.positions + place, self._cells
        )
        return state

    def _hinted(
        self, tile: FlatView, place: Floats, seed: Tensor, rng: np.random.Generator
    ) -> Tensor:
        positions = tile.canvas.positions
        if len(self._waves):
            waves = wave_channels(np.exp(2j * np.pi * (positions + place) @ self._waves.T))
            return torch.cat([seed.new_tensor(waves), seed[:, waves.shape[1] :]], 1)
        points = (positions[:, None] + place + _LOOKS).reshape(-1, 2)
        seen = values_at(self._coarse, points, self._cells).reshape(len(seed), -1)
        centres = rng.random((3, 1, 2)) * tile.shape(1)[::-1]
        whole = np.linalg.norm(positions - centres, axis=-1) > rng.uniform(0, 6, (3, 1))
        share = seed.new_tensor(whole.all(0) * rng.uniform(0.15, 1))[:, None]
        return share * 0.6 * torch.tanh(seen @ self.encoder) + (1 - share**2).sqrt() * seed

    def random_pixels(
        self, tile: FlatView, place: Floats, rng: np.random.Generator
    ) -> tuple[Samples, Tensor]:
        """Random pixels of the tile, and the standardised exemplar at each, (M, outputs)."""
        (height, width), rim = tile.shape(self._zoom), round(_RIM * self._zoom)
        rows, columns = (rng.integers(rim, side - rim, _POINTS) for side in (height, width))
        points = np.stack([columns + 0.5, height - 0.5 - rows], axis=1) / self._zoom + place
        return tile.pixels(self._zoom, rows, columns), values_at(self._fine, points, self._cells)
