"""The drift of a tile or a block. It repeats for ever, so it is simply drawn further along."""

from dataclasses import dataclass

import numpy as np

from ..arrays import arrays_digest
from ..lattices.base import Samples
from ..lattices.canvas import Canvas
from ..lattices.grid import CubeGrid


@dataclass(frozen=True, eq=False)
class Slide:
    """Everything on the cells slides with them, grafts and speed maps too."""

    cells: Canvas | CubeGrid
    heading: tuple[float, float, float]  # cells for each metre of drift

    @property
    def digest(self) -> str:
        return arrays_digest([float(each) for each in self.heading])

    def located(self, samples: Samples, travel: float) -> Samples:
        """Where the same points lie once the cells have gone `travel` metres."""
        assert samples.points is not None
        cells, offset = self.cells, np.array(self.heading) * travel
        if isinstance(cells, CubeGrid):
            return cells.locate(samples.points - offset % cells.shape)
        offset = (offset[:2] % (cells.width, cells.height)).astype(np.float32)
        points = np.empty((2, len(samples)), np.float32)
        for axis in (0, 1):
            np.subtract(samples.points[:, axis], offset[axis], out=points[axis])
        moved = cells.locate(points.T)
        return moved if samples.widths is None else moved.as_texels(samples.widths)
