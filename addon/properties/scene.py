"""`scene.nca_bake` and `scene.nca_timeline`."""

from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import PropertyGroup

from .fields import RELATIVE_PATH, image_size


class BakeOptions:
    """Shared by the panel and the operators that bake."""

    size: image_size("Size", "The longest side of the baked images", 2048)
    directory: StringProperty(
        name="Folder",
        description="Where to write. Each object gets its own folder inside",
        default="//textures/",
        subtype="DIR_PATH",
        options=RELATIVE_PATH,
    )
    depth: EnumProperty(
        name="Format",
        description="The kind of image file to write",
        items=[
            ("8", "PNG", "8 bits a channel, and a 16-bit height map"),
            ("16", "PNG 16-bit", "16 bits a channel"),
            ("exr", "OpenEXR", "Half floats, with linear colours"),
        ],
        options=set(),
    )
    directx: BoolProperty(
        name="DirectX Normals",
        description="Write the normal map with green pointing down, as Unreal Engine expects",
        options=set(),
    )
    orm: BoolProperty(
        name="Pack ORM",
        description="Pack occlusion, roughness and metallic into one image, for game engines",
        options=set(),
    )
    each_layer: BoolProperty(
        name="Each Layer",
        description="Write each layer with its mask, not one flattened set. The scene stays live",
        options=set(),
    )


class SceneBakeSettings(BakeOptions, PropertyGroup):
    pass


class LoopOption:
    """Shared by the panel and Bake Animation."""

    loop: BoolProperty(
        name="Loop",
        description="Blend the first frames so that the last one leads back into them",
        options=set(),
    )


class TimelineSettings(LoopOption, PropertyGroup):
    allow_numpy: BoolProperty(
        name="Allow numpy",
        description="Render and bake animations without the native kernels, "
        "although the frames will differ from those of other machines",
        options=set(),
    )
