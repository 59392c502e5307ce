"""The panels of a living Volume."""

from pathlib import Path

import bpy
from bpy.types import Context

from ..panels.base import SidebarPanel, draw_message
from ..timeline.roster import notices
from ..timeline.tracks import track_warning, unreadable_channels


class _VolumePanel(SidebarPanel):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.object is not None and context.object.nca.is_volume


class NCA_PT_volume(_VolumePanel):
    bl_label = "Volume"
    bl_order = 20

    def draw(self, context: Context) -> None:
        layout, obj = self.split_layout(), context.object
        settings, own = obj.nca, obj.nca.volume
        name = Path(settings.model).name.removesuffix(".nca")
        layout.label(text=name, icon="OUTLINER_DATA_VOLUME", translate=False)
        if problem := settings.problem or notices.get(obj.session_uid):
            draw_message(layout.box(), context, problem, "ERROR")
        column = layout.column()
        for group, key in (
            (settings, "scale"),
            (settings, "seed"),
            (own, "density"),
            (own, "glow"),
        ):
            column.prop(group, key)
        column.prop(own, "softness" if own.stored_mesh else "size")
        column = layout.column(align=True)
        column.prop(own, "preview_voxels", text="Voxels Viewport")
        column.prop(own, "render_voxels")


class NCA_PT_volume_animation(_VolumePanel):
    bl_label = "Animation"
    bl_order = 30

    def draw_header(self, context: Context) -> None:
        self.layout.prop(context.object.nca, "playback", text="")

    def draw(self, context: Context) -> None:
        from ...nca_engine.native.library import available

        layout, obj = self.split_layout(decorate=True), context.object
        column = layout.column()
        column.active = obj.nca.playback
        for key in ("speed", "start_frame", "grow_from_seed"):
            column.prop(obj.nca, key)
        if not available():
            column.prop(context.scene.nca_timeline, "allow_numpy")
        if warning := track_warning(obj, context.scene):
            draw_message(layout.box(), context, warning, "ERROR")
        if unreadable_channels(obj):
            layout.operator("nca.record", icon="REC")


class NCA_PT_volume_bake(_VolumePanel):
    bl_label = "Bake"
    bl_order = 70

    def draw(self, context: Context) -> None:
        layout = self.split_layout()
        layout.prop(context.scene.nca_bake, "directory")
        layout.prop(context.scene.nca_timeline, "loop")
        column = layout.column(align=True)
        column.scale_y = 1.3
        column.operator("nca.bake", text="Bake", icon="RENDER_STILL")
        column.operator("nca.bake_animation", icon="RENDER_ANIMATION")
        if context.object.nca.baked:
            text = "Showing the bake. Changing the pattern returns to the preview."
            draw_message(layout, context, text, "CHECKMARK")


register, unregister = bpy.utils.register_classes_factory(
    (NCA_PT_volume, NCA_PT_volume_animation, NCA_PT_volume_bake)
)
