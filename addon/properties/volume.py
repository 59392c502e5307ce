"""`object.nca.volume`. Scale, seed and the timeline's settings are the same as a surface's."""

from bpy.props import EnumProperty, FloatProperty, FloatVectorProperty, IntProperty, PointerProperty
from bpy.types import Material, PropertyGroup

from .fields import STILL, look_value, stored_pointer

_MOST_VOXELS = 512  # the engine's limit, repeated so that registering need not load numpy


class VolumeSettings(PropertyGroup):
    form: EnumProperty(
        name="Form",
        description="What the pattern is shaped into",
        items=[
            ("FILL", "Fill", "The pattern as it is, all through the box or the mesh"),
            ("FLAME", "Flame", "It tapers into tongues, and glows by how hot it is"),
            ("PLUME", "Plume", "It widens as it rises, and thins out at the top"),
            ("CLOUD", "Cloud", "A heap of billows with a flat base"),
            ("LUMP", "Lump", "A solid body with the pattern carved into it"),
        ],
        **STILL,
    )
    density: look_value("density", "Density", "Thicken or thin the whole volume", soft_max=10)
    glow: look_value(
        "glow",
        "Glow",
        "The light that it gives off. At 1 it shows its own colours with no lamp",
        default=0.5,
        soft_max=10,
    )
    size: FloatVectorProperty(
        name="Size",
        description="The sides of the box. Copies join with no seam where these are multiples of "
        "the scale",
        default=(2, 2, 2),
        min=0.01,
        max=1e6,
        subtype="XYZ_LENGTH",
        **STILL,
    )
    softness: FloatProperty(
        name="Soft Edge",
        description="How far inside the mesh the volume fades in, as a share of its longest side",
        default=0.08,
        min=0,
        max=0.5,
        subtype="FACTOR",
        **STILL,
    )
    preview_voxels: IntProperty(
        name="Viewport",
        description="Voxels along the longest side in the viewport",
        default=64,
        min=8,
        max=_MOST_VOXELS,
        **STILL,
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
