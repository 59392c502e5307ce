"""Baking a material that has World mapping. Its nodes decide the picture, so Cycles reads them."""

from pathlib import Path

import bpy

from ...nca_engine.baking.images import UnderlayWriter
from ...nca_engine.drawing.packing import file_packings
from ...nca_engine.errors import UserError
from ...nca_engine.placement.surfaces import automatic_scale, spacing_for
from ..live.orders import order_for, restore_previews
from ..live.players import cells_of, player_of
from ..live.worlds import follow_world
from ..scene.cells import place_cells
from ..scene.layered_maps import layered_maps
from ..scene.peers import leader_of
from ..scene.rest_mesh import check_editable, linear_part, object_mode
from ..scene.roster import slots_holding
from ..scene.stacks import Stack
from ..scene.underlays import tile_layouts, underlays_of
from ..scene.uv_maps import NeedsCopy, Unwrapped, unwrapped
from .bake_choices import BakeChoices
from .steps import Steps, off_thread


def _unwrapped(stack: Stack) -> Unwrapped:
    obj, slots = stack.obj, slots_holding(stack.obj, stack.material)
    check_editable(obj)
    try:
        with object_mode():
            return unwrapped(
                obj, linear_part(obj), slots if len(slots) < len(obj.material_slots) else None
            )
    except NeedsCopy as reason:
        raise UserError(
            f"Cannot bake, since {reason}. Use Object > Convert > Mesh first."
        ) from reason


def _show_at_render_size(stack: Stack) -> Steps[None]:
    scene = bpy.context.scene
    for settings in (leader_of(each) for each in stack.members if each.is_playing):
        cells = cells_of(settings)
        player = player_of(settings, cells, scene)
        order = order_for(settings, cells, player, scene.frame_current, for_render=True)
        order.show_in_render(settings, (yield from off_thread(order.draw, share=0)))
        follow_world(settings, scene)


def world_writer(
    stack: Stack, folder: Path, choices: BakeChoices
) -> Steps[tuple[UnderlayWriter, Unwrapped, list[str]]]:
    """With the UV map that its files fit, which may be yet to add, and notes for the user."""
    obj, size = stack.obj, choices.size
    if choices.frames or (choices.each_layer and stack.layers):
        raise UserError(
            f"{obj.name} has World mapping, which bakes to one still set of maps. Use Bake with "
            "Each Layer off, or Surface mapping."
        )
    fresh, model = _unwrapped(stack), cells_of(stack.members[0]).model
    # These cells are never grown: they only say which texels lie on the mesh.
    spacing = spacing_for(model, automatic_scale(model, fresh.rest.mesh), 0, own_vertices=False)
    cells = place_cells(model, fresh.rest, spacing)
    try:
        yield from _show_at_render_size(stack)
        with object_mode():
            bases = {
                tile: layered_maps(obj, stack.live_material, fresh.rest.loops, uvs, size)
                for tile, uvs in tile_layouts(cells).items()
            }
    finally:
        restore_previews()
    brightest = max(1, *(base.peak("emission") for base in bases.values()))
    underlays = underlays_of(bases, brightest=brightest, height=1)
    packings = file_packings(next(iter(underlays.values())).maps, choices.files)
    notes = [f"{obj.name} keeps its World material. The files fit its UV map {fresh.uv_map}."]
    notes += [f"Give the emission map a strength of {brightest:.3g}."] * (brightest > 1)
    return UnderlayWriter(folder, [cells], size, packings, underlays=underlays), fresh, notes
