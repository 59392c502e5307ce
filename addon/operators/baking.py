"""Bake."""

from typing import Any

import bpy
from bpy.types import Context

from ..paths import user_path
from ..properties import BakeOptions
from .applying import GrownOperation, living_targets, volume_targets
from .base import cursor_progress


class NCA_OT_bake(GrownOperation, BakeOptions):
    """Write the selected objects' maps to image files, and use those in their materials"""

    bl_idname = "nca.bake"
    bl_label = "Bake"
    bl_options = {"UNDO"}

    def _take_unset_from_panel(self, context: Context) -> None:
        for name in BakeOptions.__annotations__:
            if not self.properties.is_property_set(name, ghost=False):
                setattr(self, name, getattr(context.scene.nca_bake, name))

    def invoke(self, context: Context, _event: Any) -> set[str]:
        self._take_unset_from_panel(context)
        if volume_targets(context):
            self.properties.property_unset("size")
        if self.directory.startswith("//") and not bpy.data.filepath:
            self.directory = ""
        if self.directory:
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Context) -> None:
        from ...nca_engine.baking.packing import FileOptions
        from ..baking import bake_objects
        from ..volume.baking import VolumeBake, bake_volumes

        volumes = volume_targets(context)
        # From the panel, a volume has a resolution of its own.
        voxels = self.size if self.properties.is_property_set("size", ghost=False) else None
        self._take_unset_from_panel(context)
        directory = user_path(self.directory or "//")
        options = FileOptions(directx=self.directx, orm=self.orm, depth=self.depth)
        with cursor_progress(context) as progress:
            for done in bake_volumes(volumes, context.scene, VolumeBake(directory, voxels=voxels)):
                progress(done)
            bakes = bake_objects(living_targets(context), directory, self.size, options, progress)
        if not bpy.data.filepath:
            context.scene.nca_bake.directory = self.directory  # so as not to ask again
        self.warn(note for bake in bakes for note in bake.notes)
        self.report({"INFO"}, f"Baked to {bakes[0].folder if len(bakes) == 1 else directory}")


CLASSES = (NCA_OT_bake,)
