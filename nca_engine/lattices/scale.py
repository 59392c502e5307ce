"""The scale: how wide one exemplar is on the object, in metres."""

import math

from ..errors import UserError
from ..lengths import length_text
from ..meshes.mesh import Mesh

MAX_CELLS = 2_000_000
_MAX_SPAN = 100_000  # cells from end to end; float32 places a cell to a hundredth of itself there
_LARGEST = 1000  # times the object's length; by then it lies within one cell
_EXEMPLARS_BY_DEFAULT = 6  # one on each face of a cube


def check_has_area(mesh: Mesh) -> None:
    if not mesh.area > 0:
        raise UserError("The mesh's faces have no area. Use a mesh with a surface to grow on.")


def _span(mesh: Mesh) -> float:
    check_has_area(mesh)
    low, high = mesh.bounds
    return float((high - low).max())


def default_scale(mesh: Mesh) -> float:
    """A scale that suits the object's size, to two digits."""
    least = _span(mesh) / 500
    return float(f"{max(math.sqrt(mesh.area / _EXEMPLARS_BY_DEFAULT), least):.2g}")


def _rounded_up(value: float) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.ceil(value / step) * step


def cell_size(mesh: Mesh, scale: float, cells_across: int, crowdedness: float = 1.0) -> float:
    """The width of a cell in metres. Refuses a scale that would need too many."""
    if not 0 < scale < math.inf:
        raise UserError(f"The scale is {scale:g}. Give the width of one exemplar, in metres.")
    span = _span(mesh)
    smallest = cells_across * max(math.sqrt(crowdedness * mesh.area / MAX_CELLS), span / _MAX_SPAN)
    if scale < smallest:
        raise UserError(
            f"A scale of {length_text(scale)} is too fine for an object {length_text(span)} long: "
            f"the limits are {MAX_CELLS:,} cells, and {_MAX_SPAN:,} from end to end. "
            f"Use a scale of {length_text(_rounded_up(smallest))} or more, "
            "or World mapping in Blender."
        )
    return min(scale, _LARGEST * span) / cells_across
