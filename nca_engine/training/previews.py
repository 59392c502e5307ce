"""The flat views through which training looks at a model."""

from ..lattices.base import Lattice, Samples
from ..lattices.canvas import flat_canvas, pixel_centres
from ..model import Model


def square_view(model: Model, cells: int, size: int) -> tuple[Lattice, Samples]:
    """A flat lattice `cells` on a side, and the pixels of a picture of it."""
    canvas = flat_canvas(model, cells, cells)
    return canvas.lattice, canvas.locate(pixel_centres(canvas, size, size))
