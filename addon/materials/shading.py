"""Letting the artist see a texture in Solid shading, which shows none by default."""

import bpy


def show_textures_in_solid() -> None:
    for area in (
        area for window in bpy.context.window_manager.windows for area in window.screen.areas
    ):
        shading = area.spaces.active.shading if area.type == "VIEW_3D" else None
        if shading and shading.type == "SOLID" and shading.color_type == "MATERIAL":
            shading.color_type = "TEXTURE"
