"""To Shader Nodes, and Write Asset Library."""

from bpy.props import BoolProperty, StringProperty
from bpy.types import Context

from ...actions.steps import Steps
from ...properties.fields import RELATIVE_PATH, image_size
from ...scene.paths import user_path
from .base import LongOperation
from .targets import OnSurfaces, living_textures


class NCA_OT_to_nodes(OnSurfaces, LongOperation):
    """Freeze this frame into a material of stock nodes, which stays sharp at any distance and \
renders without the add-on"""

    bl_idname = "nca.to_nodes"
    bl_label = "To Shader Nodes"
    bl_options = {"UNDO"}
    activity = "Freezing"

    def steps(self, context: Context) -> Steps[None]:
        from ...actions.freeze import freeze_textures

        self.warn((yield from freeze_textures(living_textures(context))))


class NCA_OT_write_asset_library(LongOperation):
    """Write the presets as seamless materials, to drag from the Asset Browser onto objects"""

    bl_idname = "nca.write_asset_library"
    bl_label = "Write Asset Library"
    activity = "Writing the asset library"

    directory: StringProperty(
        name="Folder", description="Where to write", subtype="DIR_PATH", options=RELATIVE_PATH
    )
    size: image_size(
        "Size", "The longest side of each material's images", 1024, options={"ANIMATABLE"}
    )
    add_to_preferences: BoolProperty(
        name="Add to Preferences",
        description="List the folder among Blender's asset libraries",
        default=True,
    )

    def needs_folder(self, context: Context) -> bool:
        return True

    def steps(self, context: Context) -> Steps[None]:
        from ...actions.assets import list_in_preferences, write_library

        folder = user_path(self.directory or "//")
        names = yield from write_library(folder, self.size)
        if self.add_to_preferences:
            list_in_preferences(folder)
        self.report({"INFO"}, f"Wrote {len(names)} materials to {folder}")


OPERATORS = (NCA_OT_to_nodes, NCA_OT_write_asset_library)
