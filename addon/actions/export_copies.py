"""Copies for a game engine: modifiers applied, one UV map, and one baked material for a group."""

from collections.abc import Sequence as Several
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

import bpy
import numpy as np
from bpy.types import Material, Object

from ...nca_engine.arrays import Floats
from ...nca_engine.baking.atlas import AtlasWriter
from ...nca_engine.baking.frames import FrameLoop
from ...nca_engine.drawing.painting import stacked_maps
from ...nca_engine.drawing.texels import check_size
from ...nca_engine.errors import UserError
from ...nca_engine.timeline.looks import look_maps
from ...nca_engine.timeline.sequence import Sequence
from ...nca_engine.timeline.snapshot import shot_maps
from ...shader_nodes.exportable import wire_for_export
from ...shader_nodes.material import build_material, set_images, set_uv_map
from ..live.shots import shot_of
from ..live.surfaces import revision_of
from ..live.tracks import check_reach
from ..materials.surfaces import look_of
from ..properties.texture import TextureSettings
from ..scene.atlas import atlas_uvs
from ..scene.bake_folders import claim, free_folder, shown_folders, worn_folders
from ..scene.cells import Cells
from ..scene.paths import texture_folder
from ..scene.rest_mesh import linear_part, object_mode, read_array
from .bake import BakeChoices
from .baked_files import refuse_strangers, still_images, still_packings
from .copies import applied_copy, discard_copy
from .steps import Steps, off_thread


@dataclass(frozen=True)
class _Piece:
    """One texture's faces on a copy."""

    settings: TextureSettings
    copy: Object
    cells: Cells


def _pieces(group: Several[Object], on_failure: ExitStack) -> Steps[list[_Piece]]:
    pieces = []
    for obj in group:
        on_failure.callback(discard_copy, copy := applied_copy(obj))
        copy.property_unset("nca")
        for settings in (each for each in obj.nca.textures if each.is_living):
            check_reach(settings, bpy.context.scene.frame_current)
            cells = yield from off_thread(revision_of(settings, reread=True).place, share=0)
            if cells.spacing.decal:
                raise UserError(f"{obj.name} wears a decal, which needs its own UVs. Use Bake.")
            pieces.append(_Piece(settings, copy, cells))
    return pieces


def _layout(pieces: Several[_Piece]) -> list[Floats]:
    """A lone texture keeps its UVs, unless they lie in tiles or repeat."""
    cells, settings = pieces[0].cells, pieces[0].settings
    if len(pieces) == 1 and not (cells.tiles or settings.copies_repeat):
        assert cells.rest.mesh.uvs is not None
        return [cells.rest.mesh.uvs]
    return atlas_uvs([(p.copy.data, linear_part(p.settings.id_data), p.cells.rest) for p in pieces])


def _dress(copy: Object, layouts: dict[Cells, Floats], material: Material, name: str) -> None:
    """Faces with the artist's own materials keep those, and their UVs."""
    data = copy.data
    shown = next((layer for layer in data.uv_layers if layer.active_render), None)
    uvs = read_array(shown.uv, "vector", np.float32, 2) if shown else np.zeros((len(data.loops), 2))
    is_ours = np.zeros(len(data.loops), bool)
    for cells, layout in layouts.items():
        uvs[cells.rest.loops], is_ours[cells.rest.loops] = layout, True
    while data.uv_layers:
        data.uv_layers.remove(data.uv_layers[0])
    data.uv_layers.new(name=name).uv.foreach_set("vector", uvs.ravel())

    worn = [slot.material for slot in copy.material_slots] or [None]
    slots = read_array(data.polygons, "material_index", np.int32, 1)[:, 0].clip(0, len(worn) - 1)
    slots[is_ours[read_array(data.polygons, "loop_start", np.int32, 1)[:, 0]]] = -1
    kept, slots = np.unique(slots, return_inverse=True)
    for slot in copy.material_slots:
        slot.link = "DATA"
    data.materials.clear()
    for index in kept:
        data.materials.append(material if index < 0 else worn[index])
    data.polygons.foreach_set("material_index", slots.astype(np.int32))


def _plan(pieces: Several[_Piece], choices: BakeChoices) -> tuple[AtlasWriter, FrameLoop]:
    frame, first = bpy.context.scene.frame_current, pieces[0].settings
    shots = [shot_of(piece.settings, piece.cells, frame) for piece in pieces]
    placements = [
        replace(piece.cells, mesh=replace(piece.cells.rest.mesh, uvs=uvs))
        for piece, uvs in zip(pieces, _layout(pieces), strict=True)
    ]
    own = texture_folder(choices.directory, first, whole_object=True)
    folder = free_folder(
        own.with_name(f"{own.name} export"), None, shown_folders() | worn_folders()
    )
    packings = still_packings(stacked_maps([*map(shot_maps, shots)], False), choices.files, folder)
    writer = AtlasWriter(folder, placements, choices.size, packings)
    loop = FrameLoop([*map(Sequence, shots)], [writer], range(frame, frame + 1), numbered=False)
    refuse_strangers(loop.strangers())
    return writer, loop


def _finish(pieces: Several[_Piece], writer: AtlasWriter) -> None:
    """The images are not packed, since an OBJ file would then get their names and no folder."""
    claim(writer.folder, [bpy.data.filepath])
    images, material = still_images(writer), bpy.data.materials.new(writer.folder.name)
    for name, image in images.items():
        image.name = f"{material.name} {name}"
    maps = (look_maps(p.settings.look.lower(), p.cells.model) for p in pieces)
    glowing = (p.settings for p, own in zip(pieces, maps, strict=True) if "emission" in own)
    build_material(material, images, look_of(next(glowing, pieces[0].settings)))
    set_images(material, images)
    uv_map = pieces[0].copy.data.uv_layers[0].name if pieces[0].copy.data.uv_layers else "UVMap"
    set_uv_map(material, uv_map)
    wire_for_export(material)
    for copy, original in {piece.copy: piece.settings.id_data for piece in pieces}.items():
        pairs = zip(pieces, writer.placements, strict=True)
        layouts = {p.cells: placed.mesh.uvs for p, placed in pairs if p.copy == copy}  # type: ignore[union-attr]
        _dress(copy, layouts, material, uv_map)  # type: ignore[arg-type]
        copy.name = copy.data.name = f"{original.name} Export"


def _select_only(copies: dict[Object, Object]) -> None:
    """With their armatures, so that Selected Objects exports a whole character."""
    collection = bpy.data.collections.new("Export")
    bpy.context.scene.collection.children.link(collection)
    for obj in bpy.context.selected_objects:
        obj.select_set(False)
    for copy in copies.values():
        collection.objects.link(copy)
        copy.parent, copy.matrix_parent_inverse = (
            copies.get(copy.parent, copy.parent),
            copy.matrix_parent_inverse.copy(),
        )
    for obj in (*copies.values(), *(copy.find_armature() for copy in copies.values())):
        if obj and obj.visible_get():
            obj.select_set(True)
    bpy.context.view_layer.objects.active = next(iter(copies.values()))


def make_export_copies(groups: Several[Several[Object]], choices: BakeChoices) -> Steps[list[str]]:
    """Bake each group into one material on new copies, and select those. Returns notes."""
    check_size(choices.size)
    plans = []
    with object_mode(), ExitStack() as on_failure:
        for group in groups:
            pieces = yield from _pieces(group, on_failure)
            plans.append((pieces, *_plan(pieces, choices)))
        with ExitStack() as held:
            for index, (_, _, loop) in enumerate(plans):
                yield from off_thread(partial(loop.run, held=held), index, len(plans))
        for pieces, writer, _ in plans:
            _finish(pieces, writer)
        on_failure.pop_all()
        _select_only({p.settings.id_data: p.copy for pieces, _, _ in plans for p in pieces})
    return [note for _, _, loop in plans for note in loop.notes]
