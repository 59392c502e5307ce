"""Masks whose attribute a modifier makes or changes, which only playing the scene can show."""

import numpy as np
from bpy.types import Depsgraph, Object, PropertyGroup, Scene

from ...nca_engine.arrays import Floats, arrays_digest
from ...nca_engine.errors import UserError
from ..properties.layers import MaskOptions
from ..properties.texture import TextureSettings
from ..scene.cells import Cells
from ..scene.masks import mask_at_cells
from ..scene.storage import digest, replace_stored, store_arrays, stored_arrays

_PAINTING = ("NODES", "DYNAMIC_PAINT", "DATA_TRANSFER", "OCEAN", "VERTEX_WEIGHT")
_MOST_BYTES = 2**30


def _painters(obj: Object) -> bool:
    return any(modifier.type.startswith(_PAINTING) for modifier in obj.modifiers)


def may_change(mask: PropertyGroup) -> bool:
    return bool(mask.mask_mode == "ATTRIBUTE" and mask.mask_attribute and _painters(mask.id_data))


def changing_masks(settings: TextureSettings) -> list[MaskOptions]:
    return list(filter(may_change, settings.masks)) if settings.is_layer else []


def _source(settings: TextureSettings, mask: MaskOptions) -> str:
    return arrays_digest(digest(settings.stored_surface), mask.mask_attribute)


def is_recorded(settings: TextureSettings, mask: MaskOptions) -> bool:
    return may_change(mask) and mask.mask_source == _source(settings, mask)


def recording_warning(settings: TextureSettings, scene: Scene) -> str | None:
    for mask in changing_masks(settings):
        if not (is_recorded(settings, mask) and mask.mask_stored):
            return (
                f"What modifiers do to {mask.mask_attribute} has no effect until you press Record."
            )
        if int(stored_arrays(mask.mask_stored)["last"]) < scene.frame_end:
            return "The recorded mask does not cover all the frames. Press Record again."
    return None


class MaskRecorder:
    """Gathers a layer's changing masks over `frames`, a byte for each cell."""

    def __init__(self, settings: TextureSettings, cells: Cells, frames: range) -> None:
        self._settings, self._cells, self._frames = settings, cells, frames
        self._values: list[list[Floats]] = [[] for _ in changing_masks(settings)]
        if len(frames) * cells.lattice.cells > _MOST_BYTES:
            raise UserError(
                f"A mask of {cells.lattice.cells:,} cells over {len(frames):,} frames would take "
                "over a gigabyte. Raise the layer's Scale, or shorten the scene."
            )

    def sample(self, depsgraph: Depsgraph) -> None:
        data = self._settings.id_data.evaluated_get(depsgraph).data
        for mask, values in zip(changing_masks(self._settings), self._values, strict=True):
            own = mask_at_cells(self._settings, self._cells, mask.mask_attribute, data)
            values.append(np.rint(own * 255).astype(np.uint8))

    def store(self) -> None:
        ends = {"first": np.array(self._frames[0]), "last": np.array(self._frames[-1])}
        for mask, values in zip(changing_masks(self._settings), self._values, strict=True):
            replace_stored(
                mask, "mask_stored", store_arrays("mask", values=np.stack(values), **ends)
            )
            mask.mask_source = _source(self._settings, mask)
