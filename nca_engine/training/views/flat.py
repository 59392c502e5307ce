"""Pictures of a flat canvas that repeats. A zoom is the number of pixels along a cell."""

from functools import cache

import numpy as np

from ...arrays import Ints
from ...lattices.base import Samples
from ...lattices.canvas import Canvas, pixel_centres


class FlatView:
    """A canvas whose pixels are located once for each zoom."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas, self.lattice = canvas, canvas.lattice
        self.whole = cache(self._located)

    def shape(self, zoom: float) -> tuple[int, int]:
        """The rows and columns of a picture of the whole canvas."""
        return round(self.canvas.height * zoom), round(self.canvas.width * zoom)

    def _located(self, zoom: float) -> Samples:
        centres = pixel_centres(self.canvas, *self.shape(zoom)[::-1])
        return self.canvas.locate(centres).as_texels(1 / zoom)

    def pixels(self, zoom: float, rows: Ints, columns: Ints) -> Samples:
        """The pixels at `rows` and `columns`, which broadcast together and wrap around."""
        height, width = self.shape(zoom)
        return self.whole(zoom).subset((rows % height * width + columns % width).ravel())

    def crop(self, zoom: float, side: int, rng: np.random.Generator) -> Samples:
        """A square of pixels at a random place."""
        rows, columns = (np.arange(side) + rng.integers(size) for size in self.shape(zoom))
        return self.pixels(zoom, rows[:, None], columns)

    def quartered_crop(self, zoom: float, side: int, rng: np.random.Generator) -> list[Samples]:
        """A square of pixels at a random place, at each of their quarters, in a random order."""
        (top, left), steps = rng.integers(self.shape(2 * zoom)), 2 * np.arange(side)
        return [
            self.pixels(2 * zoom, top + row + steps[:, None], left + column + steps)
            for row, column in rng.permutation([(0, 0), (1, 1), (0, 1), (1, 0)])
        ]
