"""The small wrapping tiles that a surface model trains on, and windows onto them."""

import numpy as np
import torch
from torch import Tensor

from ..arrays import Ints
from ..lattices.base import Samples
from ..lattices.tile import periodic_tile
from .pixels import Quarter


class TrainingTile:
    def __init__(self, width: int, height: int, *, seed: int) -> None:
        self._tile = periodic_tile(width, height, seed=seed)
        self._located: dict[float, Samples] = {}
        self.width, self.height = width, height
        self.lattice, self.positions = self._tile.lattice, self._tile.positions

    def shape(self, zoom: float) -> tuple[int, int]:
        """Rows and columns of a picture of the whole tile, at `zoom` pixels a cell."""
        return round(self.height * zoom), round(self.width * zoom)

    def whole(self, zoom: float) -> Samples:
        if zoom not in self._located:
            self._located[zoom] = self._tile.pixels(*self.shape(zoom)[::-1])
        return self._located[zoom]

    def pixels(self, zoom: float, rows: Ints, columns: Ints) -> Samples:
        """The pixels at `rows` and `columns`, which broadcast together and wrap around."""
        height, width = self.shape(zoom)
        return self.whole(zoom).subset((rows % height * width + columns % width).ravel())

    def window(
        self, zoom: float, side: int, count: int, rng: np.random.Generator
    ) -> dict[Quarter, Samples]:
        """A square of pixels at a random place, sampled in `count` of each pixel's four quarters.

        The first is any of the four, with equal chances, and the second lies opposite it.
        """
        (top, left), steps = rng.integers(self.shape(2 * zoom)), 2 * np.arange(side)
        quarters = rng.integers(2, size=2) ^ np.array([(0, 0), (1, 1), (0, 1), (1, 0)])
        return {
            (row, column): self.pixels(2 * zoom, top + row + steps[:, None], left + column + steps)
            for row, column in quarters[:count].tolist()
        }


def fitting_sides(image: Tensor, axis: int, sides: range) -> list[int]:
    """`sides`, from the one that best fits the repeats of `image` (C, H, W; a pixel a cell).

    A tile that holds a whole number of repeats can be drawn without a flaw.
    """
    spectrum = torch.fft.fft2(image.cpu()).abs().square().sum(0)
    likeness = torch.fft.ifft2(spectrum).real.amax(1 - axis)
    return sorted(sides, key=lambda side: -float(likeness[side % len(likeness)]))
