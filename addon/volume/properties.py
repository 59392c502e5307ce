"""`object.nca.volume`. Scale, seed and the timeline's settings are the same as a surface's."""

import bpy
from bpy.props import FloatProperty, FloatVectorProperty, IntProperty, PointerProperty
from bpy.types import Context, Material, PropertyGroup

from ..properties import ObjectSettings, is_quiet, settings_changed
from ..storage import stored_pointer

_MOST_VOXELS = 512  # the engine's limit, repeated so that registering need not load numpy


def _look_changed(settings: "VolumeSettings", _context: Context) -> None:
    if settings.id_data.nca.is_volume and not is_quiet():
        from .showing import update_look

        update_look(settings.id_data)


class VolumeSettings(PropertyGroup):
    density: FloatProperty(
        name="Density",
        description="Thicken or thin the whole volume",
        default=1,
        min=0,
        soft_max=10,
        options=set(),
        update=_look_changed,
    )
    glow: FloatProperty(
        name="Glow",
        description="The light that it gives off. At 1 it shows its own colours with no lamp",
        default=0.5,
        min=0,
        soft_max=10,
        options=set(),
        update=_look_changed,
    )
    size: FloatVectorProperty(
        name="Size",
        description="The sides of the box. Copies join with no seam where these are multiples of "
        "the scale",
        default=(2, 2, 2),
        min=0.01,
        max=1e6,
        subtype="XYZ_LENGTH",
        options=set(),
        update=settings_changed,
    )
    softness: FloatProperty(
        name="Soft Edge",
        description="How far inside the mesh the volume fades in, as a share of its longest side",
        default=0.08,
        min=0,
        max=0.5,
        subtype="FACTOR",
        options=set(),
        update=settings_changed,
    )
    preview_voxels: IntProperty(
        name="Viewport",
        description="Voxels along the longest side in the viewport",
        default=64,
        min=8,
        max=_MOST_VOXELS,
        options=set(),
        update=settings_changed,
    )
    render_voxels: IntProperty(
        name="Render",
        description="Voxels along the longest side in renders and bakes",
        default=128,
        min=8,
        max=_MOST_VOXELS,
        options=set(),
    )
    material: PointerProperty(type=Material, options={"HIDDEN"})
    stored_mesh: stored_pointer()  # what it fills; none for a box


def register() -> None:
    bpy.utils.register_class(VolumeSettings)
    ObjectSettings.volume = PointerProperty(type=VolumeSettings)


def unregister() -> None:
    del ObjectSettings.volume
    bpy.utils.unregister_class(VolumeSettings)
