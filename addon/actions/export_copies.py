"""Copies for a game engine: modifiers applied, one UV map, and one baked material for a group."""

from collections.abc import Sequence as Several
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, chain, pairwise

import bpy
import numpy as np
from bpy.types import Material, Object

from ...nca_engine.arrays import Floats
from ...nca_engine.baking.atlas import AtlasPart, AtlasWriter, atlas_maps
from ...nca_engine.baking.frames import FrameLoop
from ...nca_engine.drawing.texels import check_size
from ...nca_engine.errors import UserError
from ...nca_engine.timeline.sequence import Sequence
from ...nca_engine.timeline.styles import drawn_maps
from ...shader_nodes.exportable import wire_for_export
from ...shader_nodes.principled import Look
from ..materials.surfaces import look_of
from ..scene.atlas import atlas_uvs
from ..scene.bake_folders import claim, free_folder, shown_folders, worn_folders
from ..scene.paths import texture_folder
from ..scene.rest_mesh import RestMesh, linear_part, object_mode, read_array
from ..scene.stacks import stacks_of
from .bake_choices import BakeChoices
from .baked_files import baked_material, refuse_strangers, still_images, still_packings
from .copies import applied_copy, discard_copy
from .flattening import Flattening, flattening, folded, underlays
from .steps import Steps, off_thread


@dataclass(frozen=True)
class _Piece:
    """One stack's faces on a copy."""

    flat: Flattening
    copy: Object


@dataclass(frozen=True)
class _Plan:
    pieces: list[_Piece]
    layouts: list[Floats]  # each piece's UVs
    writer: AtlasWriter
    loop: FrameLoop
    look: Look


def _pieces(group: Several[Object], on_failure: ExitStack) -> Steps[list[_Piece]]:
    pieces, frame = [], bpy.context.scene.frame_current
    for obj in group:
        on_failure.callback(discard_copy, copy := applied_copy(obj))
        copy.property_unset("nca")
        for stack in stacks_of(obj):
            flat = yield from flattening(stack, frame, frame)
            if flat.cells[0].spacing.decal:
                raise UserError(f"{obj.name} wears a decal, which needs its own UVs. Use Bake.")
            pieces.append(_Piece(flat, copy))
    return pieces


def _layout(pieces: Several[_Piece]) -> list[Floats]:
    """A lone texture keeps its UVs, unless they lie in tiles or repeat."""
    flat = pieces[0].flat
    if len(pieces) == 1 and not (flat.cells[0].tiles or flat.stack.members[0].copies_repeat):
        assert flat.rest.mesh.uvs is not None
        return [flat.rest.mesh.uvs]
    return atlas_uvs([(p.copy.data, linear_part(p.flat.stack.obj), p.flat.rest) for p in pieces])


def _dress(copy: Object, layouts: dict[RestMesh, Floats], material: Material, name: str) -> None:
    """Faces with the artist's own materials keep those, and their UVs."""
    data = copy.data
    shown = next((layer for layer in data.uv_layers if layer.active_render), None)
    uvs = read_array(shown.uv, "vector", np.float32, 2) if shown else np.zeros((len(data.loops), 2))
    is_ours = np.zeros(len(data.loops), bool)
    for rest, layout in layouts.items():
        uvs[rest.loops], is_ours[rest.loops] = layout, True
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


def _plain_look(flats: Several[Flattening]) -> Look:
    glowing = (flat for flat in flats if "emission" in drawn_maps(flat.shots[0]))
    return look_of(next(glowing, flats[0]).stack.members[0])


def _plan(pieces: list[_Piece], choices: BakeChoices) -> _Plan:
    frame, flats, layouts = (
        bpy.context.scene.frame_current,
        [p.flat for p in pieces],
        _layout(pieces),
    )
    placed = [flat.placements(uvs) for flat, uvs in zip(flats, layouts, strict=True)]
    bases = [flat.base_maps(own[0], choices.size) for flat, own in zip(flats, placed, strict=True)]
    if all(flat.is_plain for flat in flats):
        shots, look = [flat.shots[0] for flat in flats], _plain_look(flats)
    else:
        shots, look = folded(flats, [each for base in bases for each in base.values()])
    ends = pairwise(accumulate(map(len, placed), initial=0))
    parts = [
        AtlasPart(range(*span), underlays(base, look).get(None))
        for span, base in zip(ends, bases, strict=True)
    ]
    own = texture_folder(choices.directory, flats[0].stack.members[0], whole_object=True)
    folder = free_folder(
        own.with_name(f"{own.name} export"), None, shown_folders() | worn_folders()
    )
    packings = still_packings(atlas_maps(parts, [*map(drawn_maps, shots)]), choices.files, folder)
    writer = AtlasWriter(folder, [*chain(*placed)], choices.size, packings, parts=parts)
    loop = FrameLoop([*map(Sequence, shots)], [writer], range(frame, frame + 1), numbered=False)
    refuse_strangers(loop.strangers())
    return _Plan(pieces, layouts, writer, loop, look)


def _finish(plan: _Plan) -> None:
    """The images are not packed, since an OBJ file would then get their names and no folder."""
    pieces, folder = plan.pieces, plan.writer.folder
    claim(folder, [bpy.data.filepath])
    uv_map = pieces[0].copy.data.uv_layers[0].name if pieces[0].copy.data.uv_layers else "UVMap"
    material = baked_material(folder.name, still_images(plan.writer), plan.look, uv_map)
    wire_for_export(material)
    for copy, original in {piece.copy: piece.flat.stack.obj for piece in pieces}.items():
        pairs = zip(pieces, plan.layouts, strict=True)
        _dress(copy, {p.flat.rest: uvs for p, uvs in pairs if p.copy == copy}, material, uv_map)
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
            plans.append(_plan(pieces, choices))
        with ExitStack() as held:
            for index, plan in enumerate(plans):
                yield from off_thread(partial(plan.loop.run, held=held), index, len(plans))
        for plan in plans:
            _finish(plan)
        on_failure.pop_all()
        pieces = [piece for plan in plans for piece in plan.pieces]
        _select_only({piece.flat.stack.obj: piece.copy for piece in pieces})
    notes = [note for piece in pieces for note in piece.flat.notes(is_sequence=False)]
    return notes + [note for plan in plans for note in plan.loop.notes]
