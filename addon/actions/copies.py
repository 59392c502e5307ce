"""A plain mesh that stands in for an object whose own data cannot hold the texture."""

from contextlib import suppress

import bpy
import numpy as np
from bpy.types import ID, Mesh, Object

from ..properties.changes import quietly
from ..properties.texture import copy_settings
from ..scene.curves import drivers, keyed_curves
from ..scene.rest_mesh import POSING_MODIFIERS, evaluated_rest, no_faces, read_array
from .stack_edits import remove_textures

# The properties that start so are a block's identity, or only repeat others.
_NOT_COPIED = ("name", "data", "asset_", "dimensions", "matrix_", "active_", "relative_key")
_NEED_A_CURVE = ("FOLLOW_PATH", "CLAMP_TO", "SPLINE_IK")


def _evaluated_data(obj: Object, data: Mesh | None = None) -> Mesh:
    with evaluated_rest(obj, data) as twin:
        try:
            return bpy.data.meshes.new_from_object(
                twin, preserve_all_data_layers=True, depsgraph=bpy.context.view_layer.depsgraph
            )
        except RuntimeError as error:
            raise no_faces(obj) from error


def _copy_properties(source: bpy.types.bpy_struct, target: bpy.types.bpy_struct) -> None:
    for prop in source.bl_rna.properties:
        if not (prop.is_readonly or (name := prop.identifier).startswith(_NOT_COPIED)):
            with suppress(AttributeError, TypeError, ValueError):  # not every type has them all
                setattr(target, name, getattr(source, name))


def _copy_animation(source: ID, target: ID) -> None:
    if (old := source.animation_data) is None:
        return
    _copy_properties(old, new := target.animation_data_create())
    for curve in old.drivers:
        new.drivers.from_existing(src_driver=curve)
    for track in old.nla_tracks:
        _copy_properties(track, own := new.nla_tracks.new())
        for strip in (each for each in track.strips if each.action):
            _copy_properties(
                strip, own.strips.new(strip.name, int(strip.frame_start), strip.action)
            )


def _copy_shape_keys(obj: Object, copy: Object) -> None:
    """Each goes through the modifiers. One that they give other vertices is left out."""
    keys, shaped = obj.data.shape_keys, obj.copy()
    shaped.data = obj.data.copy()
    try:
        shaped.shape_key_clear()
        for block in keys.key_blocks:
            shaped.data.vertices.foreach_set(
                "co", read_array(block.data, "co", np.float32, 3).ravel()
            )
            shaped.data.update()
            with evaluated_rest(shaped) as twin:
                points = read_array(twin.data.vertices, "co", np.float32, 3)
            if len(points) == len(copy.data.vertices):
                _copy_properties(block, own := copy.shape_key_add(name=block.name, from_mix=False))
                own.data.foreach_set("co", points.ravel())
    finally:
        discard_copy(shaped)
    if new := copy.data.shape_keys:
        new.use_relative, new.eval_time = keys.use_relative, keys.eval_time
        for block in new.key_blocks:
            base = keys.key_blocks[block.name].relative_key.name
            block.relative_key = new.key_blocks.get(base, new.reference_key)
        _copy_animation(keys, new)


def _as_mesh_object(obj: Object, data: Mesh) -> Object:
    """A new local object that moves and shows as `obj` does."""
    copy = bpy.data.objects.new(obj.name, data)
    _copy_properties(obj, copy)
    copy.matrix_parent_inverse, copy.active_material_index = (
        obj.matrix_parent_inverse,
        obj.active_material_index,
    )
    for constraint in obj.constraints:
        copy.constraints.copy(constraint)
    for key in set(obj.keys()) - {"nca", "cycles"}:
        copy[key] = obj[key]
    with quietly():
        copy_settings(obj.nca, copy.nca)
    _copy_animation(obj, copy)
    return copy


def applied_copy(obj: Object) -> Object:
    """A copy in no scene, with every modifier applied but those that pose it."""
    is_plain = obj.type == "MESH" and all(m.type in POSING_MODIFIERS for m in obj.modifiers)
    data = obj.data.copy() if is_plain else _evaluated_data(obj)
    if not data.polygons:
        bpy.data.meshes.remove(data)
        raise no_faces(obj)
    if obj.type != "MESH":
        copy = _as_mesh_object(obj, data)
    else:
        copy = obj.copy()
        copy = copy.make_local() if copy.override_library else copy
        copy.data = data
        for modifier in [each for each in copy.modifiers if each.type not in POSING_MODIFIERS]:
            copy.modifiers.remove(modifier)
        if obj.data.shape_keys and not is_plain:
            _copy_shape_keys(obj, copy)
    copy.name = data.name = f"{obj.name} Applied"
    return copy


def discard_copy(copy: Object) -> None:
    bpy.data.batch_remove([copy, copy.data])


def _hand_over_dependants(original: Object, copy: Object) -> None:
    for obj in (each for each in bpy.data.objects if each.is_editable and each != copy):
        if obj.parent == original and obj.parent_type == "OBJECT" and original.type != "CURVE":
            inverse = obj.matrix_parent_inverse.copy()
            obj.parent, obj.matrix_parent_inverse = copy, inverse
        for constraint in (each for each in obj.constraints if each.type not in _NEED_A_CURVE):
            if getattr(constraint, "target", None) == original:
                constraint.target = copy


def _hide(original: Object) -> None:
    """Also from physics, and from keyframes that would show it again."""
    scene = bpy.context.scene
    if any(c.data_path == "hide_render" for c in keyed_curves(original) + drivers(original)):
        shelf = bpy.data.collections.new(f"{original.name} Original")
        shelf.hide_render = True
        scene.collection.children.link(shelf)
        for collection in [each for each in original.users_collection if each.is_editable]:
            collection.objects.unlink(original)
        shelf.objects.link(original)
        bpy.context.view_layer.update()
    if original.rigid_body and scene.rigidbody_world.collection in original.users_collection:
        scene.rigidbody_world.collection.objects.unlink(original)
    original.hide_render = True
    for layer in (each for each in scene.view_layers if original.visible_get(view_layer=each)):
        original.select_set(False, view_layer=layer)
        original.hide_set(True, view_layer=layer)


def take_place(copy: Object, original: Object) -> None:
    """Put `copy` in the scene. The original gets its old materials back, and is hidden."""
    for collection in original.users_collection:
        if (
            collection.is_editable
            and not collection.override_library
            and collection not in copy.users_collection
        ):
            collection.objects.link(copy)
    layer = bpy.context.view_layer
    if copy.name not in bpy.context.scene.objects:
        bpy.context.scene.collection.objects.link(copy)
    if original.nca.replaced:
        remove_textures(original)
    if original.visible_get():
        copy.select_set(original.select_get())
    if layer.objects.active == original:
        layer.objects.active = copy
    _hand_over_dependants(original, copy)
    _hide(original)
