"""To Shader Nodes, and Write Asset Library."""

from typing import Any

from bpy.props import BoolProperty, IntProperty, StringProperty
from bpy.types import Context

from ..operators.applying import LivingOperation, living_targets
from ..operators.base import Operation, cursor_progress
from ..paths import user_path
from ..properties import LARGEST_IMAGE, RELATIVE_PATH


class NCA_OT_to_nodes(LivingOperation):
    """Freeze this frame into a material of stock nodes, which stays sharp at any distance and \
renders without the add-on"""

    bl_idname = "nca.to_nodes"
    bl_label = "To Shader Nodes"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        from .freezing import freeze_objects

        with cursor_progress(context) as progress:
            self.warn(freeze_objects(living_targets(context), progress))


class NCA_OT_write_asset_library(Operation):
    """Write the presets as seamless materials, to drag from the Asset Browser onto objects"""

    bl_idname = "nca.write_asset_library"
    bl_label = "Write Asset Library"

    directory: StringProperty(
        name="Folder", description="Where to write", subtype="DIR_PATH", options=RELATIVE_PATH
    )
    size: IntProperty(
        name="Size",
        description="The longest side of each material's images",
        default=1024,
        min=16,
        max=LARGEST_IMAGE,
        subtype="PIXEL",
    )
    add_to_preferences: BoolProperty(
        name="Add to Preferences",
        description="List the folder among Blender's asset libraries",
        default=True,
    )

    def invoke(self, context: Context, _event: Any) -> set[str]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Context) -> None:
        from .assets import list_in_preferences, write_library

        folder = user_path(self.directory or "//")
        with cursor_progress(context) as progress:
            names = write_library(folder, self.size, progress)
        if self.add_to_preferences:
            list_in_preferences(folder)
        self.report({"INFO"}, f"Wrote {len(names)} materials to {folder}")


CLASSES = (NCA_OT_to_nodes, NCA_OT_write_asset_library)
