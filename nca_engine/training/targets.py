"""An exemplar as the losses see it: all its maps at once, at any scale."""

import hashlib
import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ..decoding import map_columns
from ..exemplars.exemplar import Exemplar
from ..model import MAP_CHANNELS
from .features import FeatureNetwork
from .losses import FeatureStatistics, patch_distance, sliced_wasserstein
from .spectrum import Spectrum

Triple = tuple[int, ...]

_LEAST_SPREAD = 0.006  # below this a map is flat, and its compression noise is not worth learning
_CONTRAST = 0.9  # the spread at which the network is shown every map, however faint or bold
_MIXED_EVERY = 5
_WINDOW_MEMORY, _WINDOW_COLOUR_WEIGHT = 0.75, 2.5
_SPECTRUM_WEIGHT = 4.0


def _triples(columns: dict[str, slice], varies: list[bool]) -> tuple[list[Triple], list[Triple]]:
    """The channels that the network sees together: each map's own, and mixed ones.

    The mixed triples are Cells2Pixels' pseudo targets. They keep the bumps on the colours.
    """
    lively = [[*range(part.start, part.stop)] for part in columns.values() if any(varies[part])]
    greys = [channels[0] for channels in lively if len(channels) == 1]
    own = [tuple(channels) for channels in lively if len(channels) == 3]
    own += [tuple((greys[i : i + 3] + greys * 2)[:3]) for i in range(0, len(greys), 3)]
    if len(own) < 2:
        return own or [(0, 1, 2)], []
    first, second, last = own[0], own[1], own[-1]
    relief = greys[0] if greys else last[0]
    return own, [(first[1], second[0], relief), (first[0], second[1], last[2])]


class Target:
    """Pictures given to it are (outputs, H, W), with the maps in the order of `maps`.

    `windowed` pictures are small parts of one large texture, which may differ from one another.
    """

    def __init__(
        self,
        exemplar: Exemplar,
        features: FeatureNetwork | None,
        device: torch.device,
        *,
        windowed: bool = False,
    ) -> None:
        self._memory = _WINDOW_MEMORY if windowed else 0.0
        self._colour_weight = _WINDOW_COLOUR_WEIGHT if windowed else 1.0
        self.maps = tuple(name for name in MAP_CHANNELS if name in exemplar.maps)
        self._features, self.tiles = features, exemplar.tiles
        self.quick_type = features.dtype if features else torch.float32
        stacked = np.concatenate([exemplar.maps[name] for name in self.maps], axis=-1)
        self.digest = hashlib.sha256(stacked.tobytes()).hexdigest()[:16]
        image, columns = torch.tensor(stacked).permute(2, 0, 1), map_columns(self.maps)
        mean, spread = image.mean((1, 2)), image.std((1, 2))
        for part in columns.values():
            spread[part] = spread[part].square().mean().sqrt()
        self._own, self._mixed = _triples(columns, (spread > _LEAST_SPREAD).tolist())
        spread = spread.clamp(min=_LEAST_SPREAD)
        self.mean, self.spread = mean.numpy(), spread.numpy()
        self._mean, self._spread = (x[:, None, None].to(device) for x in (mean, spread))
        self._image = (image - mean[:, None, None]) / spread[:, None, None]
        self._known: dict[Hashable, Any] = {}

    def standard(self, picture: Tensor) -> Tensor:
        """`picture` in units of the exemplar's spread about its mean, less any relief."""
        return (picture[: len(self._mean)] - self._mean) / self._spread

    def scaled(self, width: int) -> Tensor:
        """The standardised exemplar at `width` pixels across."""
        if width not in self._known:
            _, rows, columns = self._image.shape
            size = (max(8, round(width * rows / columns)), width)
            scaled = functional.interpolate(
                self._image[None], size, mode="bilinear", antialias=True
            )
            if width < columns and columns % width == 0:
                scaled = functional.interpolate(self._image[None], size, mode="area")
            self._known[width] = scaled[0].to(self._mean.device)
        known: Tensor = self._known[width]
        return known

    def _crops(self, width: int, side: int) -> Tensor:
        """Crops that cover the exemplar, so that its statistics have a picture's share of edge."""
        image, starts = self.scaled(width), []
        for length in image.shape[1:]:
            count = math.ceil(length / side)
            last = length * (count - 1) / count if self.tiles else max(0, length - side)
            starts.append(np.linspace(0, last, count).round().astype(int).tolist())
        rolled = (image.roll((-y, -x), (1, 2)) for y in starts[0] for x in starts[1])
        return torch.stack([picture[:, :side, :side] for picture in rolled])

    def _network_distance(
        self, picture: Tensor, width: int, turn: int, rng: np.random.Generator
    ) -> Tensor:
        assert self._features is not None
        if self._mixed and turn % _MIXED_EVERY == _MIXED_EVERY - 1:
            triple = self._mixed[turn // _MIXED_EVERY % len(self._mixed)]
        else:
            triple = self._own[(turn - turn // _MIXED_EVERY) % len(self._own)]
        # Within a map's own triple, a faint channel stays fainter than the others.
        gains = self._spread[list(triple)] ** (triple in self._own)
        gains = _CONTRAST * gains / gains.square().mean().sqrt()
        key = (width, picture.shape[1], triple)
        if key not in self._known:
            crops = self._crops(width, picture.shape[1])[:, list(triple)]
            self._known[key] = FeatureStatistics(self._features(gains * crops), rng, self._memory)
        wanted: FeatureStatistics = self._known[key]
        return wanted.distance(self._features(gains * picture[None, list(triple)]), rng)

    def spectrum_distance(self, picture: Tensor, width: int) -> Tensor:
        """How unlike the exemplar's the spectrum of a square `picture` is."""
        key = (width, picture.shape[1])
        if key not in self._known:
            self._known[key] = Spectrum(self._crops(*key))
        wanted: Spectrum = self._known[key]
        return _SPECTRUM_WEIGHT * wanted.distance(self.standard(picture))

    def distance(
        self, picture: Tensor, width: int, turn: int, rng: np.random.Generator, *, looks: int = 1
    ) -> Tensor:
        """How unlike the exemplar a square `picture` is, where the exemplar is `width` across.

        The network sees three channels in each of its `looks`, and `turn` counts through them.
        """
        picture, wanted = self.standard(picture), self.scaled(width)
        pixels = picture.flatten(1).T, wanted.flatten(1).T
        colours = self._colour_weight * sliced_wasserstein(*pixels, rng)
        if self._features is None:
            return colours + patch_distance(picture, wanted, rng)
        looks = min(looks, len(self._own))
        turns = range(turn * looks, (turn + 1) * looks)
        return colours + sum(self._network_distance(picture, width, t, rng) for t in turns) / looks
