"""A living Volume's own data and material."""

import bpy
from bpy.types import Object

from ...shader_nodes.volume import set_volume_look


def own_data(obj: Object) -> bpy.types.Volume:
    """A linked duplicate has settings of its own, so it cannot share its grids."""
    if obj.data.users > 1 + obj.data.use_fake_user and obj.is_editable:
        obj.data = obj.data.copy()
    return obj.data


def point_at(obj: Object, path: str) -> None:
    if obj.data.filepath != path:
        data = own_data(obj)
        data.is_sequence, data.filepath = False, path


def update_volume_look(obj: Object, name: str) -> None:
    """Pass one setting on to its node. A duplicate first gets a material of its own."""
    settings = obj.nca.volume
    material = settings.material
    if material is None:
        return
    if any(other != obj and other.nca.volume.material == material for other in bpy.data.objects):
        slots, settings.material = own_data(obj).materials, material.copy()
        for index in [index for index, held in enumerate(slots) if held == material]:
            slots[index] = settings.material
    set_volume_look(settings.material, **{name: getattr(settings, name)})
