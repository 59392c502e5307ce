"""The slide of cells that are not on a surface: a tile's, a solid's or a cloud's."""

import numpy as np

from ..arrays import Floats
from ..drifting.slides import Slide
from ..errors import UserError
from ..meshes.mesh import Y_UP
from ..vectors import unit
from ..volumes.block import block_grid, cells_a_metre
from .fillings import Filling
from .solid import SLICE_PLANES
from .surfaces import Placement


def _in_block(cells: Placement, direction: Floats) -> Floats:
    x, y, z = direction
    if cells.mesh:
        return np.array([x, -z, y]) if cells.mesh.up == Y_UP else direction
    right, up = np.eye(3)[list(SLICE_PLANES[cells.slice_axis])]
    return np.asarray(x * right + y * up + z * np.cross(right, up))


def slide_of(cells: Placement | Filling, direction: Floats) -> Slide:
    """`direction` is in the axes of the voxels, of a solid's mesh, or of a tile with y up."""
    direction, model = unit(np.asarray(direction, np.float64)), cells.model
    heading: Floats
    if isinstance(cells, Filling):
        heading, grid = direction * cells.zooms, block_grid(model)
    elif cells.spacing.origin:
        zoom = cells_a_metre(model, cells.spacing.scale)
        heading, grid = _in_block(cells, direction) * zoom, block_grid(model)
    elif cells.spacing.decal:
        raise UserError("A decal is one picture, and cannot drift. Set the drift to 0.")
    else:
        x, y, _ = (direction * cells.canvas.width / cells.spacing.scale).tolist()
        return Slide(cells.canvas, (x, y, 0))
    x, y, z = heading.tolist()
    return Slide(grid, (x, y, z))
