"""Declarations of the add-on's properties. A callback announces a change and does nothing else."""

import bpy
from bpy.props import PointerProperty
from bpy.types import Object, Scene, WindowManager

from .fields import OVERRIDABLE, allow_overrides
from .layers import CoveredSlot, MaskSettings
from .objects import ObjectSettings, ReplacedSlot, SlotSettings
from .preferences import Preferences
from .scene import SceneBakeSettings, TimelineSettings
from .texture import LayerSettings
from .training import TrainingSettings
from .volume import VolumeSettings

_PARTS = (ReplacedSlot, SlotSettings, VolumeSettings, MaskSettings, CoveredSlot, LayerSettings)
_POINTERS = (
    (Object, "nca", ObjectSettings),
    (Scene, "nca_bake", SceneBakeSettings),
    (Scene, "nca_timeline", TimelineSettings),
    (WindowManager, "nca_training", TrainingSettings),
)
_register, _unregister = bpy.utils.register_classes_factory(
    (Preferences, *_PARTS, *(each[2] for each in _POINTERS))
)


def register() -> None:
    for group in (*_PARTS, ObjectSettings):
        allow_overrides(group)
    _register()
    for owner, name, group in _POINTERS:
        setattr(owner, name, PointerProperty(type=group, override=OVERRIDABLE))


def unregister() -> None:
    for owner, name, _ in _POINTERS:
        delattr(owner, name)
    _unregister()
