"""Record, and the list of grafts."""

from bpy.props import IntProperty
from bpy.types import Context

from ....nca_engine.errors import UserError
from ...live.following import paused
from ...properties.changes import PATTERN
from .base import Operation, cursor_progress
from .targets import OnActiveTexture, OnSurfacesAndVolumes, living_textures, living_volumes


class NCA_OT_record(OnSurfacesAndVolumes, Operation):
    """Play the scene through once, and store what drivers, NLA strips, constraints and physics \
do to the selected objects' textures"""

    bl_idname = "nca.record"
    bl_label = "Record"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        from ...live.tracks import record_track, unreadable_channels
        from ...scene.rest_mesh import check_editable

        textures = list(
            filter(unreadable_channels, living_textures(context) + living_volumes(context))
        )
        if not textures:
            self.report({"INFO"}, "Nothing to record: keyframes are read as they are")
        for settings in textures:
            check_editable(settings.id_data)
        for settings in textures:
            with paused(), cursor_progress(context) as progress:
                record_track(settings, context.scene, context.evaluated_depsgraph_get(), progress)
            PATTERN.announce(settings)


class NCA_OT_add_graft(OnActiveTexture, Operation):
    """Let another model grow where you paint"""

    bl_idname = "nca.add_graft"
    bl_label = "Add Graft"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        obj = context.object
        obj.nca.active.grafts.add().mask = obj.vertex_groups.new(name="Graft").name


class NCA_OT_remove_graft(OnActiveTexture, Operation):
    """Remove this graft. Its vertex group is kept"""

    bl_idname = "nca.remove_graft"
    bl_label = "Remove Graft"
    bl_options = {"UNDO"}

    index: IntProperty(name="Index", description="Which graft to remove", min=0)

    def run(self, context: Context) -> None:
        settings = context.object.nca.active
        if self.index >= len(settings.grafts):
            raise UserError(f"There is no graft {self.index}. They are counted from 0.")
        settings.grafts.remove(self.index)
        PATTERN.announce(settings)


OPERATORS = (NCA_OT_record, NCA_OT_add_graft, NCA_OT_remove_graft)
