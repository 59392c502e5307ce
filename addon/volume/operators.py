"""Add Volume. Bake, Bake Animation and Record are the operators that surfaces use."""

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, Menu

from ..operators.base import Operation


class NCA_OT_add_volume(Operation):
    """Add a living volume that fills the selected mesh, or a box if none is selected"""

    bl_idname = "nca.add_volume"
    bl_label = "Add Living Volume"
    bl_options = {"UNDO"}

    model: StringProperty(
        name="Model",
        description="A volume preset's name or a .nca file. Empty means the one chosen in the "
        "panel, or smoke if that is no volume",
        options={"SKIP_SAVE"},
    )
    fill: BoolProperty(
        name="Fill Mesh",
        description="Fill the active mesh if it is selected, and leave the mesh out of renders",
        default=True,
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> None:
        from .adding import add_volume

        meshes = [obj for obj in context.selected_objects if self.fill and obj.type == "MESH"]
        add_volume(
            self.model, context.object if context.object in meshes else next(iter(meshes), None)
        )


def _draw_in_add_menu(menu: Menu, _context: Context) -> None:
    menu.layout.operator("nca.add_volume", text="Living Volume", icon="OUTLINER_DATA_VOLUME")


def register() -> None:
    bpy.utils.register_class(NCA_OT_add_volume)
    bpy.types.VIEW3D_MT_volume_add.append(_draw_in_add_menu)


def unregister() -> None:
    bpy.types.VIEW3D_MT_volume_add.remove(_draw_in_add_menu)
    bpy.utils.unregister_class(NCA_OT_add_volume)
