"""Reading a layer's masks, start and coverage into the engine's spread."""

import numpy as np
from bpy.types import Image

from ...nca_engine.arrays import Floats, Ints
from ...nca_engine.errors import UserError
from ...nca_engine.images.colour import luminance
from ...nca_engine.keys import Keys
from ...nca_engine.spreading.arrivals import painted_seeds, seeds_near
from ...nca_engine.spreading.masks import CellMask, Mask, shape_values
from ...nca_engine.spreading.sheets import Sheet
from ...nca_engine.spreading.spread import Habit, Spread
from ..controls.control import COVERAGE
from ..materials.images import read_pixels
from ..properties.layers import MaskOptions
from ..properties.texture import LayerSettings
from ..scene.cells import Cells
from ..scene.masks import mask_at_cells, rendered_uvs
from ..scene.motion import is_readable
from ..scene.placing import check_present, into_mesh, up_of
from ..scene.storage import digest, stored_arrays
from .recordings import is_recorded, may_change
from .tracks import keys_of


def _image_values(layer: LayerSettings, cells: Cells, image: Image | None) -> Floats:
    if image is None:
        raise UserError("The mask has no image. Choose one, or another kind of mask.")
    if not all(image.size):
        raise UserError(f"The mask's image {image.name} is missing. Find its file, or replace it.")
    pixels, uvs = read_pixels(image), rendered_uvs(layer, cells)
    grey = luminance(pixels) if image.channels >= 3 else pixels[..., 0]
    grey = grey * pixels[..., 3] if image.channels == 4 else grey
    weights = np.tile(np.array([1, 0, 0], np.float32), (len(uvs), 1))
    values = Sheet(grey, np.repeat(uvs[:, None], 3, axis=1)).at(np.arange(len(uvs)), weights)
    return np.nan_to_num(values).clip(0, 1)


def _stored_values(mask: MaskOptions, cells: Cells) -> Keys[Floats] | None:
    arrays = stored_arrays(mask.mask_stored) if mask.mask_stored else {}
    if "values" not in arrays or arrays["values"].shape[1:] != (cells.lattice.cells,):
        return None
    return Keys(tuple(arrays["values"]), int(arrays["first"]))


def _attribute_values(layer: LayerSettings, mask: MaskOptions, cells: Cells) -> Keys[Floats]:
    if not mask.mask_attribute:
        raise UserError("The mask has no attribute. Choose one, or another kind of mask.")
    if is_recorded(layer, mask) and (recorded := _stored_values(mask, cells)):
        return recorded
    try:
        return Keys((mask_at_cells(layer, cells, mask.mask_attribute),))
    except UserError as error:
        if may_change(mask):
            raise UserError(f"{error} If a modifier makes it, press Record.") from error
        raise


def _cell_mask(layer: LayerSettings, own: MaskOptions, cells: Cells) -> CellMask:
    assert cells.surface
    mask = Mask(
        own.mask_mode.lower(),
        invert=own.mask_invert,
        range=(own.mask_from, own.mask_to),
        distance=own.mask_distance or None,
        blend=getattr(own, "mask_blend", "multiply").lower(),
    )
    if mask.mode == "attribute":
        return CellMask(mask, _attribute_values(layer, own, cells))
    if mask.mode == "image":
        return CellMask(mask, Keys((_image_values(layer, cells, own.mask_image),)))
    if mask.mode != "contact":
        return CellMask(mask, Keys((shape_values(mask, cells.surface, up_of(layer, cells.rest)),)))
    if own.mask_object:
        check_present(own.mask_object, "The mask's object")
    if not ((values := _stored_values(own, cells)) and values.at(1).any()):
        other = own.mask_object.name if own.mask_object else "No other object"
        reach = "is not" if own.mask_object else "is"
        raise UserError(f"{other} {reach} within the mask's reach. Move it, or raise Distance.")
    return CellMask(mask, values)


def _seeds(layer: LayerSettings, cells: Cells) -> Ints | None:
    assert cells.surface
    if layer.start == "MASK":
        return None
    if layer.start == "PAINTED":
        if not layer.start_attribute:
            raise UserError("The layer has no painted seed. Choose one, or start from the mask.")
        return painted_seeds(mask_at_cells(layer, cells, layer.start_attribute))
    if not (origin := layer.start_object):
        raise UserError(
            "The layer has no object to start from. Choose one, or start from the mask."
        )
    check_present(origin, "The layer's start")
    if origin.parent != layer.id_data and not is_readable(origin):
        raise UserError(f"{origin.name} is moved by more than keyframes. Start from a plain empty.")
    x, y, z = into_mesh(layer, cells.rest, origin)[:3, 3]
    return seeds_near(cells.surface, (x, y, z))


def _bed(layer: LayerSettings, cells: Cells) -> Sheet | None:
    if not (layer.stored_bed and layer.low_ground):
        return None
    arrays = stored_arrays(layer.stored_bed)
    bed = Sheet(arrays["image"], arrays["uvs"], known_as=digest(layer.stored_bed))
    return bed if len(bed.uvs) == len(cells.rest.loops) else None


def spread_of(layer: LayerSettings, cells: Cells, last_frame: int) -> Spread:
    assert cells.surface
    habit = Habit(layer.softness, layer.confine, layer.low_ground, layer.young, layer.thickness)
    return Spread(
        cells.surface,
        masks=tuple(_cell_mask(layer, mask, cells) for mask in layer.masks),
        coverage=keys_of(layer, COVERAGE, last_frame, most=1),
        habit=habit,
        seed=layer.seed,
        seeds=_seeds(layer, cells),
        bed=_bed(layer, cells),
        depth=layer.displacement_depth,
    )
