"""The add-on's preferences: where PyTorch comes from."""

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import AddonPreferences, Context

ADDON_ID = __name__.removesuffix(".addon.preferences")


class Preferences(AddonPreferences):
    bl_idname = ADDON_ID

    use_gpu: BoolProperty(
        name="GPU Build",
        description="Get the much larger PyTorch that trains on an NVIDIA graphics card",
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
        from .panels.pytorch import draw_pytorch

        layout = self.layout
        layout.use_property_split = True
        draw_pytorch(layout.box(), context)
        layout.prop(self, "python")
        layout.prop(self, "features")


def preferences() -> Preferences:
    return bpy.context.preferences.addons[ADDON_ID].preferences


register, unregister = bpy.utils.register_classes_factory((Preferences,))
