"""Keeping a surface texture's stored cells and its preview in step with its settings and mesh."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import Image

from ...nca_engine.arrays import Floats, arrays_digest
from ...nca_engine.errors import UserError
from ...nca_engine.meshes.mesh import Mesh
from ...nca_engine.model import Model
from ...nca_engine.placement.surfaces import (
    Point,
    Spacing,
    automatic_scale,
    spacing_for,
    tile_spacing,
)
from ...nca_engine.progress import Progress
from ...nca_engine.volumes.block import DEFAULT_SCALE
from ...shader_nodes.material import set_uv_map
from ...shader_nodes.principled import Look
from ..library.models import store_model
from ..materials.hosts import separate_layers
from ..materials.layers import show_layer
from ..materials.surfaces import preview_images, separate, set_solid_colour, use_images
from ..properties.changes import quietly
from ..properties.texture import TextureSettings
from ..scene.cells import Cells, cells_bytes, no_mesh, place_cells
from ..scene.fingerprints import settings_of, shape_digest
from ..scene.masks import size_grades
from ..scene.rest_mesh import RestMesh, linear_part
from ..scene.roster import forget_roster, own_slots, slots_holding
from ..scene.same_surface import carried_over
from ..scene.storage import discard, store
from ..scene.units import metres_a_unit
from ..scene.uv_maps import NeedsCopy, Unwrapped, add_uv_map, unwrapped
from .adjusting import show_adjustments
from .housekeeping import keep_up_with
from .players import cells_of, source_of
from .records import record_of
from .worlds import show_mapping


def stored_scale(model: Model, mesh: Mesh) -> float:
    """What a Scale of 0 stands for, rounded as the property will round it."""
    return float(np.float32(automatic_scale(model, mesh)))


def real_scale(model: Model) -> float:
    """The model's real size in the scene's units, or a usual one, rounded likewise."""
    metres = model.suggestions.scale or DEFAULT_SCALE
    return float(np.float32(metres / metres_a_unit(bpy.context.scene)))


@dataclass(frozen=True)
class Revision:
    """The cells that a texture ought to have. Nothing changes until `commit_cells`."""

    model: Model
    rest: RestMesh
    spacing: Spacing
    unwrapped: Unwrapped | None = None  # if the mesh was read again
    present: Cells | None = None  # if those that it has will do
    grades: Floats | None = None  # the size map

    def place(self, progress: Progress | None = None) -> Cells:
        """Needs no Blender data, so it may run on any thread."""
        return self.present or place_cells(
            self.model, self.rest, self.spacing, progress, grades=self.grades
        )


def spacing_of(
    settings: TextureSettings, model: Model, mesh: Mesh, origin: Point | None
) -> Spacing:
    """`origin` is where the object stood at Apply, which only a solid heeds."""
    if settings.is_world:
        return tile_spacing(model, settings.scale or real_scale(model), settings.seed)
    scale = settings.scale or stored_scale(model, mesh)
    return spacing_for(model, scale, settings.seed, settings.own_vertices, origin)


def _read_again(settings: TextureSettings, cells: Cells) -> tuple[Unwrapped, RestMesh]:
    """The present mesh in the cells' space, with their very vertices if it is the same surface."""
    obj, old = settings.id_data, cells.rest
    keep_up_with(obj)
    matrix, slots = old.matrix @ np.array(settings.axes_at_apply), own_slots(settings)
    holding = slots_holding(obj, settings.material)
    # After Join, the texture's own faces are those in its slots.
    trials = (
        [holding, None] if slots is None and 0 < len(holding) < len(obj.material_slots) else [slots]
    )
    for trial in trials:
        try:
            fresh = unwrapped(obj, matrix, trial, decal=cells.spacing.decal)
        except UserError as error:
            if trial is not trials[-1]:
                continue
            if isinstance(error, NeedsCopy):
                raise UserError(f"Apply the texture again, since {error}.") from error
            raise
        was_transformed = not settings.axes_at_apply.is_identity
        if same := carried_over(old, fresh.rest, was_transformed=was_transformed):
            if trial is holding and len(obj.data.vertices) > len(old.mesh.vertices):
                settings.slot_only = True
            return fresh, same
    return fresh, replace(fresh.rest, matrix=old.matrix)


def _read_at_last(settings: TextureSettings) -> Unwrapped:
    """The mesh of an object that has had World mapping until now."""
    obj = settings.id_data
    try:
        matrix = linear_part(obj) @ np.array(settings.axes_at_apply.inverted_safe())
        fresh = unwrapped(obj, linear_part(obj), own_slots(settings))
    except NeedsCopy as reason:
        raise UserError(f"Apply the texture again, since {reason}.") from reason
    return replace(fresh, rest=replace(fresh.rest, matrix=matrix))


def revision_of(settings: TextureSettings, *, reread: bool) -> Revision:
    """For the present settings, and with `reread` for the present mesh.

    The object's rotation and scale stay as they were at Apply, so that animating them does not
    change the pattern.
    """
    cells, fresh = cells_of(settings), None
    rest = cells.rest
    if settings.is_world:
        spacing = spacing_of(settings, cells.model, rest.mesh, None)
        return Revision(
            cells.model, no_mesh(), spacing, None, cells if spacing == cells.spacing else None
        )
    if cells.spacing.tiles:
        rest = (fresh := _read_at_last(settings)).rest
    elif reread:
        fresh, rest = _read_again(settings, cells)
    spacing = spacing_of(settings, cells.model, rest.mesh, cells.spacing.origin)
    if spacing.own_vertices and cells.spacing.own_vertices:
        spacing = replace(spacing, scale=cells.spacing.scale)  # the mesh decides it
    grades = size_grades(settings, rest)
    is_current = rest is cells.rest and spacing == cells.spacing
    is_current &= arrays_digest(grades) == arrays_digest(cells.surface and cells.surface.grades)
    return Revision(cells.model, rest, spacing, fresh, cells if is_current else None, grades)


def commit_cells(settings: TextureSettings, cells: Cells, fresh: Unwrapped | None) -> None:
    """Store the model and the cells in the .blend, with any UV map that they need."""
    obj, record = settings.id_data, record_of(settings)
    if settings.is_layer:
        separate_layers(obj)
    else:
        separate(settings)
    if fresh and not cells.spacing.tiles:
        if fresh.new_uvs is not None:
            add_uv_map(obj.data, fresh.new_uvs)
        set_uv_map(settings.holder, fresh.uv_map, in_place_of=settings.uv_map)
        settings.uv_map, settings.copies_repeat = fresh.uv_map, fresh.copies_repeat
        record.shape = shape_digest(settings)
    if cells is not record.cells:
        before = (settings.stored_model, settings.stored_surface)
        settings.stored_model = store_model(cells.model)
        settings.stored_surface = store("cells", cells_bytes(cells))
        for block in before:
            discard(block)
        cells.rest.is_fresh = False
        record.cells, record.source, record.shown = cells, source_of(settings), None
    with quietly():
        if not settings.scale or cells.spacing.own_vertices:
            settings.scale = settings.chosen_scale = cells.scale or cells.spacing.scale
    settings.problem = record.notice = ""
    keep_up_with(obj)
    forget_roster()


def show_images(
    settings: TextureSettings,
    images: Mapping[str, Image],
    *,
    baked: bool,
    is_tiled: bool = False,
    flattened: Look | None = None,
) -> None:
    """Put `images` in the material. Unless `is_tiled`, each holds all of the map's UDIM tiles."""
    cells = cells_of(settings)
    use_images(
        settings,
        images,
        baked=baked,
        uv_scale=(1, 1) if is_tiled else cells.uv_scale,
        has_tiles=bool(cells.tiles),
        is_decal=cells.spacing.decal,
        flattened=flattened,
    )
    if baked and not settings.id_data.nca.layers:  # which go on playing once they are live again
        with quietly():
            settings.playback = False


def pattern_of(settings: TextureSettings) -> tuple[float | str, ...]:
    names = (
        "mapping",
        "look",
        "scale",
        "seed",
        "direction",
        "variation",
        "shade",
        "own_vertices",
        "preview_size",
    )
    own = tuple(getattr(settings, name) for name in names)
    if not settings.is_layer:
        return own
    if settings.is_playing:  # its images are drawn again in any case, but not its nodes
        return (*own, settings.thickness, settings.displacement_depth)
    return (*own, repr([settings_of(mask, skipped=("problem",)) for mask in settings.masks]))


def show_preview(settings: TextureSettings, pixels: Mapping[str, Floats]) -> None:
    """Put `pixels` in packed images of our own, in the place of any baked ones."""
    if settings.is_layer:
        show_layer(settings, pixels, cells_of(settings).uv_scale)
    else:
        show_images(settings, preview_images(settings, pixels), baked=False)
        set_solid_colour(settings.material, pixels["albedo"])
    show_mapping(settings, bpy.context.scene)
    show_adjustments(settings)
    record_of(settings).pattern = pattern_of(settings)
