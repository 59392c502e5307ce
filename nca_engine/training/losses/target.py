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


def map_triples(parts: Iterable[slice]) -> tuple[list[Triple], list[int]]:
    """The channels of maps in threes, as a network takes them, and the channels of the grey maps.

    Each map of three channels is a triple. The grey maps follow, three at a time.
    """
    maps = [range(part.start, part.stop) for part in parts]
    greys = [channels[0] for channels in maps if len(channels) == 1]
    triples = [tuple(channels) for channels in maps if len(channels) == 3]
    triples += [tuple((greys[i : i + 3] + greys * 2)[:3]) for i in range(0, len(greys), 3)]
    return triples, greys


class Target:
    """An exemplar's `maps`, each (H, W, channels), stacked in the order of `self.maps`.

    A picture that is compared with it is (outputs, H, W), in the same order.
    """

    def __init__(self, maps: Mapping[str, Floats], device: torch.device, *, tiles: bool) -> None:
        self.maps, self.tiles = tuple(name for name in MAP_CHANNELS if name in maps), tiles
        self.columns = map_columns(self.maps)
        stacked = np.concatenate([maps[name] for name in self.maps], axis=-1)
        self.digest = hashlib.sha256(stacked.tobytes()).hexdigest()[:16]
        image = torch.tensor(stacked).permute(2, 0, 1)
        mean, spread = image.mean((1, 2)), image.std((1, 2))
        for part in self.columns.values():
            spread[part] = spread[part].square().mean().sqrt().clamp(min=LEAST_SPREAD)
        self.mean, self.spread = mean.numpy(), spread.numpy()
        self._mean, self._spread = (x[:, None, None].to(device) for x in (mean, spread))
        self._image = (image - mean[:, None, None]) / spread[:, None, None]
        self.scaled = cache(self._scaled)

    def standard(self, picture: Tensor) -> Tensor:
        """`picture` in units of the exemplar's spread about its mean."""
        return (picture - self._mean) / self._spread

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
        image, starts = self.scaled(width), []
        for length in image.shape[1:]:
            count = math.ceil(length / side)
            last = length * (count - 1) / count if self.tiles else max(0, length - side)
            starts.append(np.linspace(0, last, count).round().astype(int).tolist())
        rolled = (image.roll((-y, -x), (1, 2)) for y in starts[0] for x in starts[1])
        return torch.stack([picture[:, :side, :side] for picture in rolled])
