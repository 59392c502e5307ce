"""Training from Blender: finding a PyTorch, and running the trainer beside Blender."""

import bpy
from bpy.props import PointerProperty

from . import activity
from .settings import TrainingSettings


def register() -> None:
    bpy.utils.register_class(TrainingSettings)
    bpy.types.WindowManager.nca_training = PointerProperty(type=TrainingSettings)


def unregister() -> None:
    activity.shut_down()
    del bpy.types.WindowManager.nca_training
    bpy.utils.unregister_class(TrainingSettings)
