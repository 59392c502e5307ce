"""A plain mesh that stands in for an object whose own data cannot hold the texture's UVs."""

import bpy
from bpy.types import Object

from ..materials.surfaces import remove_textures
from ..scene.rest_mesh import POSING_MODIFIERS, evaluated_rest, no_faces


def _copy_settings(source: Object, copy: Object) -> None:
    for setting in source.nca.bl_rna.properties:
        name = setting.identifier
        if setting.type in ("BOOLEAN", "INT", "FLOAT") and source.nca.is_property_set(name):
            setattr(copy.nca, name, getattr(source.nca, name))


def applied_copy(obj: Object) -> Object:
    """A copy in no scene, with every modifier applied but those that pose it."""
    with evaluated_rest(obj) as twin:
        try:
            data = bpy.data.meshes.new_from_object(
                twin, preserve_all_data_layers=True, depsgraph=bpy.context.view_layer.depsgraph
            )
        except RuntimeError as error:
            raise no_faces(obj) from error
    if not data.polygons:
        bpy.data.meshes.remove(data)
        raise no_faces(obj)

    if obj.type == "MESH":
        copy = obj.copy()
        copy.data = data
        for modifier in list(copy.modifiers):
            if modifier.type not in POSING_MODIFIERS:
                copy.modifiers.remove(modifier)
    else:
        copy = bpy.data.objects.new(obj.name, data)
        copy.parent, copy.matrix_parent_inverse = obj.parent, obj.matrix_parent_inverse
        copy.matrix_world = obj.matrix_world
        copy.active_material_index = obj.active_material_index
        _copy_settings(obj, copy)
    copy.name = data.name = f"{obj.name} Applied"
    return copy


def discard_copy(copy: Object) -> None:
    bpy.data.batch_remove([copy, copy.data])


def take_place(copy: Object, original: Object) -> None:
    """Put `copy` in the scene. The original gets its old materials back, and is hidden."""
    for collection in original.users_collection:
        if collection.is_editable:
            collection.objects.link(copy)
    layer = bpy.context.view_layer
    if not copy.users_collection:
        bpy.context.scene.collection.objects.link(copy)
    if original.nca.replaced:
        remove_textures(original)
    original.hide_render = True
    if original.visible_get():
        copy.select_set(original.select_get())
        original.select_set(False)
        original.hide_set(True)
    if layer.objects.active == original:
        layer.objects.active = copy
