"""Record, and the list of grafts."""

from bpy.props import FloatProperty, IntProperty
from bpy.types import Context

from ....nca_engine.errors import UserError
from ...live.following import paused
from ...properties.changes import PATTERN, quietly
from .base import Operation, cursor_progress
from .targets import OnActiveTexture, OnSurfacesAndVolumes, all_grown


class NCA_OT_record(OnSurfacesAndVolumes, Operation):
    """Play the scene through once, and store what drivers, NLA strips, constraints, physics and \
modifiers do to the selected objects' textures"""

    bl_idname = "nca.record"
    bl_label = "Record"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        from ...live.players import cells_of
        from ...live.tracks import needs_recording, record_track
        from ...scene.rest_mesh import check_editable

        textures = list(filter(needs_recording, all_grown(context)))
        if not textures:
            self.report({"INFO"}, "Nothing to record: keyframes are read as they are")
        for settings in textures:
            check_editable(settings.id_data)
        for settings in textures:
            with paused(), cursor_progress(context) as progress:
                cells, depsgraph = cells_of(settings), context.evaluated_depsgraph_get()
                record_track(settings, cells, context.scene, depsgraph, progress)
            PATTERN.announce(settings)


class NCA_OT_add_graft(OnActiveTexture, Operation):
    """Let another model grow where you paint"""

    bl_idname = "nca.add_graft"
    bl_label = "Add Graft"
    bl_options = {"UNDO"}

    softness: FloatProperty(
        name="Softness",
        description="How widely a gradual mask breaks the border up into patches",
        min=0,
        max=1,
        options={"SKIP_SAVE"},
    )

    def run(self, context: Context) -> None:
        obj = context.object
        graft = obj.nca.selected.grafts.add()
        with quietly():
            graft.softness = self.softness
        graft.mask = obj.vertex_groups.new(name="Graft").name


class NCA_OT_remove_graft(OnActiveTexture, Operation):
    """Remove this graft. Its vertex group is kept"""

    bl_idname = "nca.remove_graft"
    bl_label = "Remove Graft"
    bl_options = {"UNDO"}

    index: IntProperty(name="Index", description="Which graft to remove", min=0)

    def run(self, context: Context) -> None:
        settings = context.object.nca.selected
        if self.index >= len(settings.grafts):
            raise UserError(f"There is no graft {self.index}. They are counted from 0.")
        settings.grafts.remove(self.index)
        PATTERN.announce(settings)


OPERATORS = (NCA_OT_record, NCA_OT_add_graft, NCA_OT_remove_graft)
