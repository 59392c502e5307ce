"""How unlike the exemplar a window on a training tile is, from afar or close up."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from ...arrays import Floats
from ...lattices.base import Samples
from ..features.network import FeatureNetwork
from ..losses.gram import GramLoss
from ..losses.regions import Regions
from ..losses.spectrum import SpectrumLoss
from ..losses.target import Target
from ..trainable.decoder import TrainableDecoder
from ..views.flat import FlatView
from .pool import random_seed

_MEMORY = 0.95  # windows on one large texture may differ, and need match only on average
_COLOUR_WEIGHT, _SPECTRUM_WEIGHT, _STRAYING_WEIGHT = 2.5, 4.0, 2.0
_GUIDE_STEP = 8  # pixels


@dataclass(frozen=True)
class Window:
    scale: float  # 1 is the full size; above it, only the grit is judged
    side: int = 128  # pixels, at most
    looks: int = 1  # how many maps the network is shown
    quartered: bool = False  # each pixel is the mean of four, as in a large bake that is shrunk


@dataclass(frozen=True)
class Grown:
    """A tile's cells, ready to be drawn."""

    tile: FlatView
    features: Tensor  # the decoder's first layer, (N, width)
    guide: Floats  # (N, G), in unit normals


class WindowLoss:
    """At full size the exemplar is `width` pixels across, and a cell `zoom` pixels."""

    def __init__(
        self,
        target: Target,
        regions: Regions,
        network: FeatureNetwork | None,
        decoder: TrainableDecoder,
        *,
        width: int,
        zoom: float,
    ) -> None:
        self._target, self._regions, self._decoder = target, regions, decoder
        self._width, self._zoom, self._spectrum = width, zoom, SpectrumLoss(target)
        self._pattern, self._grit = (
            GramLoss(
                target,
                network,
                memory=_MEMORY,
                colour_weight=_COLOUR_WEIGHT,
                regions=regions,
                early=early,
            )
            for early in (False, True)
        )

    def _drawn(
        self, features: Tensor, quarters: list[Samples], side: int, seed: int
    ) -> tuple[Tensor, Tensor]:
        """The `quarters`' clipped mean, with the first's gradient, and the cost of clipping."""
        decoder = self._decoder
        first = decoder.picture(features, quarters[0], side, seed=seed).contiguous()
        with torch.no_grad():
            total = clipped = first.clamp(0, 1)
            for other in quarters[1:]:
                total = total + decoder.picture(features, other, side, seed=seed).clamp(0, 1)
        cost = ((first - clipped).abs().mean((1, 2)) / decoder.spread).mean()
        return total / len(quarters) + (first - first.detach()), cost

    def __call__(self, grown: Grown, window: Window, turn: int, rng: np.random.Generator) -> Tensor:
        tile, zoom, width = grown.tile, self._zoom * window.scale, round(self._width * window.scale)
        side = min(window.side, *tile.shape(zoom)) // 16 * 16
        side = min(side, *self._target.scaled(width).shape[1:]) // _GUIDE_STEP * _GUIDE_STEP
        if window.quartered:
            quarters = tile.quartered_crop(zoom, side, rng)
        else:
            quarters = [tile.crop(zoom, side, rng)]
        picture, loss = self._drawn(grown.features, quarters, side, random_seed(rng))

        steps = np.arange(_GUIDE_STEP // 2, side, _GUIDE_STEP)
        seen = quarters[0].subset((steps[:, None] * side + steps).ravel()).interpolate(grown.guide)
        guide = picture.new_tensor(seen.T.reshape(-1, len(steps), len(steps)))
        if window.scale > 1:
            features, other = self._grit, _SPECTRUM_WEIGHT * self._spectrum(picture, width)
        else:  # wider detail varies so much between windows that its spectrum would be noise
            features = self._pattern
            other = _STRAYING_WEIGHT * self._regions.straying(picture, guide, width)
        return loss + other + features(picture, width, turn, rng, looks=window.looks, guide=guide)
