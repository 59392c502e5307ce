"""Every operator and panel: the Living Textures tab of the 3D View's sidebar."""

import bpy

from ..properties import preferences
from . import menus
from .operators import OPERATORS
from .panels import PANELS
from .panels.pytorch import draw_preferences

_register, _unregister = bpy.utils.register_classes_factory((*OPERATORS, *menus.MENUS, *PANELS))


def register() -> None:
    _register()
    preferences.drawers.append(draw_preferences)
    bpy.types.VIEW3D_MT_volume_add.append(menus.draw_in_add_menu)


def unregister() -> None:
    bpy.types.VIEW3D_MT_volume_add.remove(menus.draw_in_add_menu)
    preferences.drawers.remove(draw_preferences)
    _unregister()
