"""How finely a texture's images cover its object, and the sizes that would be fine enough."""

import bpy

from ...nca_engine.errors import UserError
from ...nca_engine.lengths import length_text
from ...nca_engine.placement.surfaces import Placement
from ..properties.texture import TextureSettings
from ..scene.units import metres_a_unit
from .players import cells_of
from .surfaces import real_scale

USUAL_MOST_CELLS = 400_000  # on one object; with more, a first click would take too long

# Pixels across one exemplar.
_COARSE, _FOR_RENDERS, _FOR_PREVIEWS = 160, 512, 128

# Each setting's usual size, and the largest that is picked unasked.
_SIZES = {"preview_size": (1024, 2048, _FOR_PREVIEWS), "render_size": (2048, 4096, _FOR_RENDERS)}


def _cells(settings: TextureSettings) -> Placement | None:
    try:
        cells: Placement = cells_of(settings)
    except UserError:  # the top panel tells of it
        return None
    return cells


def pixels_a_metre(settings: TextureSettings) -> float:
    """In a render. A decal has 0."""
    cells, size = _cells(settings), settings.image_size(for_render=True)
    return cells.density * size / metres_a_unit(bpy.context.scene) if cells else 0


def shortfall(settings: TextureSettings) -> str:
    """Why Surface mapping cannot give the model's real size on this object, if it cannot."""
    cells = _cells(settings)
    if settings.is_world or not (cells and cells.surface):
        return ""
    real, size = real_scale(cells.model), settings.image_size(for_render=True)
    count = cells.surface.mesh.area * (cells.model.cells_across / real) ** 2
    if count > USUAL_MOST_CELLS and cells.spacing.scale > real:
        return f"This object is too large for cells at the real size of {length_text(real)}."
    if (pixels := cells.density * size * min(real, cells.spacing.scale)) < _COARSE:
        return f"One image is too coarse for this object: {pixels:.0f} pixels across the exemplar."
    return ""


def fitting_sizes(density: float, scale: float) -> dict[str, int]:
    """The preview's and the render's, for images whose side covers 1 / `density`."""
    return {
        name: usual if density * usual * scale >= wanted else largest
        for name, (usual, largest, wanted) in _SIZES.items()
    }
