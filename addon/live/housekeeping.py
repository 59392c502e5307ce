"""Following the edits that leave an object's look as it was, such as Apply Scale and renaming.

Blender does not announce them, so each object keeps a note of how we last saw it. The note is saved
with the object, and so agrees with the texture's settings at every step of Undo.
"""

import json
from collections.abc import Iterator
from typing import Any

from bpy.types import NodeTree, Object, PropertyGroup
from mathutils import Matrix, Vector

from ...shader_nodes.material import material_images
from ...shader_nodes.named_nodes import tree_of
from ..properties.changes import quietly
from ..scene.roster import OUR_UV_MAP, slots_holding

_NOTE = "last_seen"
_SAMPLES = 8
# The properties that name a part of the mesh.
_MESH_NAMES = (
    "uv_map",
    "mask",
    "attribute",
    "mask_attribute",
    "start_attribute",
    "size_larger",
    "size_smaller",
    "lighter",
    "darker",
)


def _as_it_is(obj: Object) -> dict[str, Any]:
    vertices = obj.data.vertices
    sampled = range(0, len(vertices), len(vertices) // _SAMPLES + 1)
    attributes = [name for name in obj.data.attributes.keys() if name[0] != "."]  # noqa: SIM118
    return {
        "matrix": [list(row) for row in obj.matrix_parent_inverse @ obj.matrix_basis],
        "points": [list(vertices[index].co) for index in sampled],
        "names": [obj.data.uv_layers.keys(), obj.vertex_groups.keys(), attributes],
    }


def _applied_transform(before: dict[str, Any], now: dict[str, Any]) -> Matrix | None:
    """From the object's new axes to its old, if its mesh has moved to make up for its matrix."""
    old, new = ([Vector(point) for point in each["points"]] for each in (before, now))
    if len(old) != len(new) or old == new or before["matrix"] == now["matrix"]:
        return None
    back = Matrix(before["matrix"]).inverted_safe() @ Matrix(now["matrix"])
    reach = max(point.length for point in old) + back.translation.length
    is_still = all((back @ b - a).length <= 1e-4 * reach for a, b in zip(old, new, strict=True))
    return back if is_still else None


def _renamings(before: dict[str, Any], now: dict[str, Any]) -> dict[str, str]:
    lists = [
        pair
        for pair in zip(before["names"], now["names"], strict=True)
        if len(pair[0]) == len(pair[1])
    ]
    return {
        a: b
        for old, new in lists
        for a, b in zip(old, new, strict=True)
        if a not in new and b not in old
    }


def _groups(group: PropertyGroup) -> Iterator[PropertyGroup]:
    yield group
    for prop in group.bl_rna.properties[1:]:  # the first is `rna_type`
        value = getattr(group, prop.identifier)
        for part in value if prop.type == "COLLECTION" else [value]:
            if isinstance(part, PropertyGroup):
                yield from _groups(part)


def _nodes(tree: NodeTree | None) -> Iterator[Any]:
    for node in tree.nodes if tree and tree.is_editable else ():
        yield node
        yield from _nodes(getattr(node, "node_tree", None))


def _rename(obj: Object, renamings: dict[str, str]) -> None:
    holders = filter(None, (settings.holder for settings in obj.nca.textures_and_layers))
    nodes = [node for holder in holders for node in _nodes(tree_of(holder))]
    for holder in (*_groups(obj.nca), *nodes):
        for key in _MESH_NAMES:
            if isinstance(name := getattr(holder, key, None), str) and name in renamings:
                setattr(holder, key, renamings[name])
    if obj.data.get(OUR_UV_MAP) in renamings:
        obj.data[OUR_UV_MAP] = renamings[obj.data[OUR_UV_MAP]]


def _adopt_copied_materials(obj: Object) -> None:
    """Make Single User puts a copy of our material in the slots, with the same images."""
    textures = obj.nca.textures
    others = {slot.material for slot in obj.material_slots} - {
        None,
        *(t.material for t in textures),
    }
    for settings in (t for t in textures if t.material and not slots_holding(obj, t.material)):
        old, images = settings.material, material_images(settings.material)
        if copy := next(
            (each for each in others if images and material_images(each) == images), None
        ):
            settings.material = copy
            for record in (each for each in obj.nca.replaced if each.ours == old):
                record.ours = copy
            for covered in (each for layer in obj.nca.layers for each in layer.slots):
                covered.material = copy if covered.material == old else covered.material


def keep_up_with(obj: Object) -> None:
    """Pass any such edit on to the object's textures. It may be called at any time, and often."""
    if obj.type != "MESH" or not obj.is_editable or obj.data.is_editmode:
        return
    if not obj.nca.textures_and_layers:
        return
    if obj.override_library:
        # Blender 5 saves no override in a group that the linked object was never asked for.
        list(_groups(obj.override_library.reference.nca))
    _adopt_copied_materials(obj)
    now, note = _as_it_is(obj), obj.nca.get(_NOTE)
    before = json.loads(note) if note else now
    if note and before == now:
        return
    obj.nca[_NOTE] = json.dumps(now)  # unlike a declared property, this starts no update
    with quietly():
        if (back := _applied_transform(before, now)) is not None:
            for settings in obj.nca.textures_and_layers:
                settings.axes_at_apply = settings.axes_at_apply @ back
        if renamings := _renamings(before, now):
            _rename(obj, renamings)
