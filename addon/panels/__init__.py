"""The Living Textures tab of the 3D View's sidebar."""

import bpy

from . import main, settings, training

register, unregister = bpy.utils.register_classes_factory(
    (*main.CLASSES, *training.CLASSES, *settings.CLASSES)
)
