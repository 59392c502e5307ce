"""Removing, moving and uncovering layers, and taking everything off an object."""

import re
from collections.abc import Mapping, Sequence

from bpy.types import Object, Scene

from ...shader_nodes.layers import uncover
from ..controls.control import COVERAGE
from ..live.edits import attempt, follow_stacks, redraw_texture
from ..live.orders import restore_previews
from ..live.records import records
from ..materials import slots
from ..materials.hosts import dismiss_flattened, let_go, restack, separate_layers, take_up
from ..materials.layers import forget_layer
from ..materials.surfaces import clear_texture
from ..properties.changes import PATTERN, quietly
from ..properties.texture import LayerSettings
from ..scene.curves import editable_curve_lists
from ..scene.peers import peers_of
from ..scene.roster import forget_roster
from ..scene.stacks import ORIGINAL, is_uncovered, layer_materials

_LAYER_PATH = re.compile(r"nca\.layers\[(\d+)\]")


def _renumber(obj: Object, numbers: Mapping[int, int | None]) -> None:
    """Keyframes and records know a layer by its index. One whose number is None is gone."""
    for curves in editable_curve_lists(obj, "nca.layers["):
        for curve in list(curves):
            match = _LAYER_PATH.match(curve.data_path)
            if match and (old := int(match[1])) in numbers:
                if numbers[old] is None:
                    curves.remove(curve)
                else:
                    curve.data_path = f"nca.layers[{numbers[old]}]{curve.data_path[match.end() :]}"
    moved = {
        new: records.pop((obj.session_uid, f"nca.layers[{old}]"), None)
        for old, new in numbers.items()
    }
    for new, record in moved.items():
        if record and new is not None:
            records[obj.session_uid, f"nca.layers[{new}]"] = record


def _places(layer: LayerSettings) -> dict[Object, int]:
    """The layer's index in each object that shares it, and last in its own."""
    everywhere = (*peers_of(layer), layer)
    return {each.id_data: list(each.id_data.nca.layers).index(each) for each in everywhere}


def remove_layer(obj: Object, index: int) -> list[str]:
    """Returns notes for the user."""
    return [note for place in _places(obj.nca.layers[index]).items() for note in _remove(*place)]


def _remove(obj: Object, index: int) -> list[str]:
    settings = obj.nca
    restore_previews()
    follow_stacks(obj, is_changed=True)
    later = {old: old - 1 for old in range(index + 1, len(settings.layers))}
    _renumber(obj, {index: None, **later})
    for material in layer_materials(settings.layers[index]):
        uncover(material)
    forget_layer(settings.layers[index])
    settings.layer_index = min(index, len(settings.layers) - 1)
    forget_roster()
    return restack(obj)


def swap_layers(obj: Object, first: int, second: int) -> None:
    firsts, seconds = (_places(obj.nca.layers[index]) for index in (first, second))
    for each in (each for each in firsts if each in seconds):
        _swap(each, firsts[each], seconds[each])


def _swap(obj: Object, first: int, second: int) -> None:
    low, high = sorted((first, second))
    _renumber(obj, {low: high, high: low})
    obj.nca.layers.move(high, low)
    obj.nca.layers.move(low + 1, high)
    obj.nca.layer_index = second
    follow_stacks(obj, is_changed=True)


def uncover_base(obj: Object) -> list[str]:
    """Put the artist's own material in the active slot, for them to edit. Returns notes."""
    follow_stacks(obj, is_changed=True)
    copy = obj.active_material
    if copy is None or ORIGINAL not in copy:
        return []
    slots.restore(obj, copy)
    for covered in (each for layer in obj.nca.layers for each in layer.slots):
        covered.material = None if covered.material == copy else covered.material
    return let_go(copy)


def show_layers(obj: Object) -> None:
    """Show the live layers again, over whatever their slots now hold."""
    follow_stacks(obj, is_changed=True)
    for layer in filter(is_uncovered, obj.nca.living_layers):
        indices = {slots.slot_of(each) for each in layer.slots} & {*range(len(obj.material_slots))}
        left = [each.material for each in layer.slots]
        layer.slots.clear()
        take_up(layer, sorted(indices) or [0])
        slots.forget_unworn(obj)
        for material in set(left):
            let_go(material)
    for layer in obj.nca.living_layers:
        attempt(redraw_texture, layer)


def animate_coverage(layer: LayerSettings, scene: Scene) -> None:
    keys = {scene.frame_start: 0.0, scene.frame_end: layer.coverage or 1.0}
    with quietly():
        for frame, coverage in keys.items():
            layer.coverage = coverage
            layer.keyframe_insert("coverage", frame=frame, group=layer.name)
        layer.coverage = COVERAGE.history(
            layer, range(scene.frame_current, scene.frame_current + 1)
        )[0]
    PATTERN.announce(layer)


def remove_textures(obj: Object) -> list[str]:
    """Put the old materials back. A texture's settings stay, as does any UV map that was added."""
    restore_previews()
    if obj.nca.layers:
        separate_layers(obj)
    dismiss_flattened(obj)
    loose = {record.ours for record in obj.nca.replaced} - {t.material for t in obj.nca.textures}
    _renumber(obj, dict.fromkeys(range(len(obj.nca.layers))))
    for material in {each for layer in obj.nca.layers for each in layer_materials(layer)}:
        uncover(material)
    slots.restore(obj)
    while obj.nca.layers:
        forget_layer(obj.nca.layers[-1])
    for settings in obj.nca.textures:
        clear_texture(settings)
    return [note for material in loose for note in let_go(material)]


def vary_seeds(objects: Sequence[Object]) -> None:
    """Give every texture and layer of all but the first object a seed that no other has."""
    seeds = [each.seed for obj in objects for each in obj.nca.textures_and_layers]
    textures = [
        each for obj in objects[1:] for each in obj.nca.textures_and_layers if each.is_grown
    ]
    for seed, settings in enumerate(textures, max(seeds) + 1):
        with quietly():
            settings.seed = seed % 2**31
        PATTERN.announce(settings)
