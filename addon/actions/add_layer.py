"""Add Layer. Its cells are placed and grown for every object before the scene is changed."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...nca_engine.baking.layers import DEPTH_PER_SCALE
from ...nca_engine.baking.shades import colourful_shade
from ...nca_engine.errors import UserError
from ...nca_engine.lattices.canvas import is_decal
from ...nca_engine.model import Model
from ...nca_engine.placement.surfaces import spacing_for, tile_spacing
from ...nca_engine.timeline.player import Player
from ...nca_engine.timeline.shot import Shot
from ...shader_nodes.layers import new_layer_group
from ...shader_nodes.material import expected_images
from ...shader_nodes.principled import set_look
from ..library.catalogue import title
from ..library.models import named_model
from ..live.edits import attempt, follow_stacks, redraw_texture
from ..live.housekeeping import keep_up_with
from ..live.records import record_of
from ..live.surfaces import commit_cells, real_scale, stored_scale
from ..materials.hosts import take_up
from ..materials.layers import layer_look, show_layer
from ..properties.changes import quietly
from ..properties.texture import LayerSettings
from ..scene.cells import Cells, no_mesh, place_cells
from ..scene.masks import size_grades
from ..scene.peers import peers_of
from ..scene.rest_mesh import check_editable, linear_part, object_mode
from ..scene.roster import own_slots, slots_holding
from ..scene.uv_maps import NeedsCopy, Unwrapped, unwrapped
from .sharing import share_layers
from .steps import Steps, off_thread
from .suggestions import artists_scale, choose, suggested_scale, suggested_values

_MASKS: dict[str, dict[str, object]] = {
    "PATCHES": {},
    "CLIMB": {"mask_mode": "HEIGHT", "mask_invert": True, "confine": False},
    "EDGES": {"mask_mode": "EDGES", "confine": False},
    "SETTLE": {"mask_mode": "TOP"},
}
# After a click: the coverage, so that both layer and base are seen, and the thickness by the scale.
_AMOUNTS = {
    "PATCHES": (0.4, 0.004),
    "CLIMB": (0.3, 0.004),
    "EDGES": (0.4, 0.001),
    "SETTLE": (1, 0.02),
}
_CLEAR = {name: np.zeros((1, 1, 4), np.float32) for name in ("albedo", "normal", "hra")}


@dataclass(frozen=True)
class LayerChoices:
    model: str = ""  # a preset's name or a file; see `named_model`
    all_slots: bool = False
    way: str = "PATCHES"  # one of WAYS
    is_click: bool = False  # start from the model's suggestions


def _layer_model(name: str) -> tuple[str, Model]:
    name, model = named_model(name)
    if model.kind == "volume" or is_decal(model):
        raise UserError(f"{title(name)} does not grow on a surface, as a layer must. Pick another.")
    return name, model


def _slots(obj: Object, all_slots: bool) -> list[int] | None:
    """None for all. The slots that one of our materials is in have one stack between them."""
    material, count = obj.active_material, len(obj.material_slots)
    if all_slots or count < 2:
        return None
    is_ours = material and any(each.ours == material for each in obj.nca.replaced)
    indices = slots_holding(obj, material) if is_ours else [obj.active_material_index]
    return indices if len(indices) < count else None


def _unwrapped(
    obj: Object, slots: list[int] | None, earlier: dict[Object, Unwrapped], *, is_world: bool
) -> Unwrapped:
    check_editable(obj)
    keep_up_with(obj)
    if is_world and obj.type == "MESH":
        return Unwrapped(no_mesh(), "")
    twins = (each.new_uvs for other, each in earlier.items() if other.data == obj.data)
    pending = next((uvs for uvs in twins if uvs is not None), None)
    try:
        return unwrapped(obj, linear_part(obj), slots, pending=pending)
    except NeedsCopy as reason:
        raise UserError(
            f"A layer cannot be added, since {reason}. Use Object > Convert > Mesh first."
        ) from reason


def _grown(
    place: partial[Cells], seed: int, shade: float, index: int, count: int
) -> Steps[tuple[Cells, Player]]:
    cells = yield from off_thread(place, index, count, 0.3)
    shades = np.full(cells.lattice.cells, shade, np.float32) if shade else None
    player = Player(Shot(cells.model, cells.lattice, seed, shade=shades))
    yield from off_thread(partial(player.snapshot, 1), index + 0.3, count, 0.7)
    return cells, player


def _wear(layer: LayerSettings, cells: Cells, fresh: Unwrapped, player: Player) -> None:
    commit_cells(layer, cells, fresh)
    if not expected_images(layer.group):  # so that the base shows, whatever goes wrong
        show_layer(layer, _CLEAR, cells.uv_scale)
    record_of(layer).player = player
    attempt(redraw_texture, layer)
    if "emission" in expected_images(layer.group):
        set_look(layer.group, layer_look(layer), ["emission_strength"])
    follow_stacks(layer.id_data, is_changed=True)


def _new_layer(obj: Object, slots: list[int] | None, name: str, cells: Cells) -> LayerSettings:
    settings, base = obj.nca, obj.nca.active
    sizes, depth = (base.preview_size, base.render_size), DEPTH_PER_SCALE * cells.spacing.scale
    depth = base.displacement_depth if base.is_living else depth
    if override := obj.override_library:
        override.is_system_override = False  # or Blender would not save it
    with quietly():
        layer = settings.layers.add()
        layer.name, layer.model, layer.slot_only = title(name), name, slots is not None
        layer.scale = layer.chosen_scale = cells.spacing.scale
        layer.mapping, layer.world_origin = base.mapping, base.world_origin
        layer.seed, layer.displacement_depth = cells.spacing.seed, depth
        layer.preview_size, layer.render_size = sizes
        layer.group = new_layer_group(f"{title(name)} Layer ({obj.name})")
        settings.layer_index = len(settings.layers) - 1
    take_up(layer, slots or range(len(obj.material_slots) or 1))
    return layer


def _set_up(layer: LayerSettings, model: Model, choices: LayerChoices) -> None:
    with quietly():
        for name, value in _MASKS[choices.way].items():
            setattr(layer, name, value)
        if choices.is_click:
            choose(ExitStack(), layer, **suggested_values(layer, model))
            layer.coverage, thickness = _AMOUNTS[choices.way]
            layer.thickness = thickness * layer.scale


def _without_peers(objects: Sequence[Object]) -> list[Object]:
    """Of those that share a World material, one gets the layer and passes it on."""
    kept: dict[object, Object] = {}
    for obj in sorted(objects, key=lambda obj: obj != bpy.context.object):
        kept.setdefault(obj.nca.active.material if peers_of(obj.nca.active) else obj, obj)
    return [obj for obj in objects if obj in kept.values()]


def add_layers(objects: Sequence[Object], choices: LayerChoices) -> Steps[list[str]]:
    """Put a layer on top of each object's active slot, or of all. Returns notes for the user."""
    name, model = _layer_model(choices.model)
    objects = _without_peers(objects)
    with object_mode():
        bpy.context.view_layer.update()
        slots = {obj: _slots(obj, choices.all_slots) for obj in objects}
        fresh: dict[Object, Unwrapped] = {}
        for obj in objects:
            fresh[obj] = _unwrapped(obj, slots[obj], fresh, is_world=obj.nca.active.is_world)
        meshes = [each.rest.mesh for obj, each in fresh.items() if not obj.nca.active.is_world]
        scale, note = max((stored_scale(model, mesh) for mesh in meshes), default=0.0), ""
        shade = colourful_shade(model) if choices.is_click else 0.0
        if choices.is_click and meshes:
            scale, note = suggested_scale(model, meshes)
        grown = {}
        for index, obj in enumerate(objects):
            seed = len(obj.nca.layers)  # or two layers of one model would spread alike
            if obj.nca.active.is_world:
                spacing = tile_spacing(model, real_scale(model), seed)
            else:
                spacing = spacing_for(model, float(np.float32(scale)), seed, own_vertices=False)
            place = partial(place_cells, model, fresh[obj].rest, spacing)
            grown[obj] = yield from _grown(place, seed, shade, index, len(objects))
        for obj, (cells, player) in grown.items():
            follow_stacks(obj, is_changed=True)
            layer = _new_layer(obj, slots[obj], name, cells)
            choose(ExitStack(), layer, shade=shade)
            _set_up(layer, model, choices)
            _wear(layer, cells, fresh[obj], player)
            share_layers(obj.nca.active)
    return [*filter(None, [note]), *(each for own in fresh.values() for each in own.notes)]


def replace_layer_model(layer: LayerSettings, name: str) -> Steps[list[str]]:
    """Grow another model in the layer, which keeps its masks and whatever the artist has set."""
    name, model = _layer_model(name)
    with object_mode():
        fresh = _unwrapped(layer.id_data, own_slots(layer), {}, is_world=layer.is_world)
        own = artists_scale(layer, model, fresh.rest.mesh)
        if layer.is_world:
            scale, note = own or real_scale(model), ""
            spacing, grades = tile_spacing(model, scale, layer.seed), None
        else:
            scale, note = (own, "") if own else suggested_scale(model, [fresh.rest.mesh])
            spacing = spacing_for(model, float(np.float32(scale)), layer.seed, layer.own_vertices)
            grades = size_grades(layer, fresh.rest)
        place = partial(place_cells, model, fresh.rest, spacing, grades=grades)
        is_ours = layer.shade == layer.chosen_shade
        shade = colourful_shade(model) if is_ours else layer.shade
        cells, player = yield from _grown(place, layer.seed, shade, 0, 1)
        if is_ours:
            choose(ExitStack(), layer, shade=shade)
        choose(
            ExitStack(), layer, **suggested_values(layer, model), **{} if own else {"scale": scale}
        )
        with quietly():
            layer.name = title(name) if layer.name == title(layer.model) else layer.name
            layer.model, layer.axes_at_apply = name, Matrix()
            layer.look = layer.look if model.scan else "GROWN"
        _wear(layer, cells, fresh, player)
    return [*filter(None, [note]), *fresh.notes]
