"""The add-on's preferences: where PyTorch comes from, and what draws previews."""

from collections.abc import Callable

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import AddonPreferences, Context, UILayout

from .changes import GPU_PREVIEW

ADDON_ID = __name__.removesuffix(".addon.properties.preferences")

drawers: list[Callable[[UILayout, Context], None]] = []
"""Blender has the class draw itself, and the interface says here what that is to show."""


class Preferences(AddonPreferences):
    bl_idname = ADDON_ID

    use_gpu: BoolProperty(
        name="GPU Build",
        description="Get the much larger PyTorch that trains on an NVIDIA graphics card",
    )
    pytorch_folder: StringProperty(
        name="PyTorch Folder",
        description="Get PyTorch makes its folder in this one. Leave empty for the usual place",
        subtype="DIR_PATH",
    )
    use_gpu_preview: BoolProperty(
        name="Play on the Graphics Card",
        description="Draw previews on it during playback, if a trial finds it right and faster",
        default=True,
        update=GPU_PREVIEW.update(),
    )
    python: StringProperty(
        name="Existing Python",
        description="Train with this Python, which must have torch and numpy, instead. "
        "Give its executable or its environment's folder",
        subtype="FILE_PATH",
    )
    features: StringProperty(
        name="Feature Network",
        description="A weights file, or a Hugging Face name, for the network that compares "
        "textures during training. Leave empty for the default",
        subtype="FILE_PATH",
    )

    def draw(self, context: Context) -> None:
        for draw in drawers:
            draw(self.layout, context)


def preferences() -> Preferences:
    return bpy.context.preferences.addons[ADDON_ID].preferences
