"""An exemplar as the losses see it: all its maps at once, at any scale."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...arrays import Floats
from ...decoding import map_columns
from ...model import MAP_CHANNELS

Triple = tuple[int, ...]

LEAST_SPREAD = 0.006  # below this a map is flat, and its compression noise is not worth learning
_MOST_SATURATION = 3.0


def map_triples(parts: Iterable[slice]) -> tuple[list[Triple], list[int]]:
    """The channels of maps in threes, as a network takes them, and the channels of the grey maps.

    Each map of three channels is a triple. The grey maps follow, three at a time.
    """
    maps = [range(part.start, part.stop) for part in parts]
    greys = [channels[0] for channels in maps if len(channels) == 1]
    triples = [tuple(channels) for channels in maps if len(channels) == 3]
    triples += [tuple((greys[i : i + 3] + greys * 2)[:3]) for i in range(0, len(greys), 3)]
    return triples, greys


def _saturating(albedo: Tensor) -> Tensor:
    """A matrix (3, 3) that takes the colours of `albedo` (3, H, W) halfway to uncorrelated."""
    variances, axes = torch.linalg.eigh(albedo.flatten(1).cov() + 1e-6 * torch.eye(3))
    gains = (variances[-1] / variances).pow(0.25).clamp(max=_MOST_SATURATION)
    return torch.as_tensor(axes * gains @ axes.T)


class Target:
    """An exemplar's `maps`, each (H, W, channels), stacked in the order of `self.maps`.

    A picture that is compared with it is (outputs, H, W), in the same order. `vivid` makes more
    of faint differences in hue, which the eye minds more than their size suggests.
    """

    def __init__(
        self, maps: Mapping[str, Floats], device: torch.device, *, tiles: bool, vivid: bool = False
    ) -> None:
        self.maps, self.tiles = tuple(name for name in MAP_CHANNELS if name in maps), tiles
        self.columns = map_columns(self.maps)
        stacked = np.concatenate([maps[name] for name in self.maps], axis=-1)
        self.width: int = stacked.shape[1]
        self.digest = hashlib.sha256(stacked.tobytes()).hexdigest()[:16]
        image = torch.tensor(stacked).permute(2, 0, 1)
        mean, spread = image.mean((1, 2)), image.std((1, 2))
        for part in self.columns.values():
            spread[part] = spread[part].square().mean().sqrt().clamp(min=LEAST_SPREAD)
        self.mean, self.spread = mean.numpy(), spread.numpy()
        self._mean, self._spread = (x[:, None, None].to(device) for x in (mean, spread))
        self._image = (image - mean[:, None, None]) / spread[:, None, None]
        self._mix = None
        if vivid:
            mix, albedo = torch.eye(len(image)), self.columns["albedo"]
            mix[albedo, albedo] = _saturating(self._image[albedo])
            self._image, self._mix = torch.tensordot(mix, self._image, 1), mix.to(device)
        self.scaled = cache(self._scaled)

    def standard(self, picture: Tensor) -> Tensor:
        """`picture` in units of the exemplar's spread about its mean."""
        picture = (picture - self._mean) / self._spread
        return picture if self._mix is None else torch.tensordot(self._mix, picture, 1)

    def picture(self, width: int) -> Tensor:
        """The exemplar itself at `width` pixels across."""
        image = self.scaled(width)
        image = image if self._mix is None else torch.tensordot(self._mix.inverse(), image, 1)
        return image * self._spread + self._mean

    def _scaled(self, width: int) -> Tensor:
        """The standardised exemplar at `width` pixels across."""
        _, rows, columns = self._image.shape
        size = (max(8, round(width * rows / columns)), width)
        mode = "area" if width < columns and columns % width == 0 else "bilinear"
        scaled = functional.interpolate(
            self._image[None], size, mode=mode, antialias=mode != "area"
        )
        return scaled[0].to(self._mean.device)

    def crops(self, width: int, side: int) -> Tensor:
        """Crops (B, outputs, side, side) that cover the exemplar with a picture's share of edge."""
        return self.covering(self.scaled(width), side)

    def covering(self, image: Tensor, side: int) -> Tensor:
        """`crops` of any `image` (C, H, W) that lies as the exemplar does."""
        starts = []
        for length in image.shape[1:]:
            count = math.ceil(length / side)
            last = length * (count - 1) / count if self.tiles else max(0, length - side)
            starts.append(np.linspace(0, last, count).round().astype(int).tolist())
        places = torch.arange(side, device=image.device)
        bands = (image[:, (y + places) % image.shape[1]] for y in starts[0])
        return torch.stack([b[..., (x + places) % b.shape[2]] for b in bands for x in starts[1]])
