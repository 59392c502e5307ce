"""The panels of a living Volume."""

import bpy
from bpy.types import Context

from ..panels.base import SidebarPanel, draw_message
from ..panels.settings import BakePanel
from ..thumbnails import title
from ..timeline.panels import AnimationPanel, BakeAnimationPanel


class _VolumePanel(SidebarPanel):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.object is not None and context.object.nca.is_volume


class NCA_PT_volume(_VolumePanel):
    bl_label = "Volume"
    bl_order = 20

    def draw(self, context: Context) -> None:
        layout, settings = self.split_layout(), context.object.nca
        own = settings.volume
        layout.label(text=title(settings.model), icon="OUTLINER_DATA_VOLUME", translate=False)
        if settings.problem:
            draw_message(layout.box(), context, settings.problem, "ERROR")
        column = layout.column()
        column.prop(settings, "scale")
        column.prop(settings, "seed")
        column.prop(own, "softness" if own.stored_mesh else "size")
        column = layout.column()
        column.prop(own, "density")
        column.prop(own, "glow")
        column = layout.column(align=True)
        column.prop(own, "preview_voxels", text="Voxels")
        column.prop(own, "render_voxels")


class NCA_PT_volume_animation(AnimationPanel, _VolumePanel):
    pass


class NCA_PT_volume_bake(BakePanel, _VolumePanel):
    pass


class NCA_PT_volume_bake_animation(BakeAnimationPanel, _VolumePanel):
    bl_parent_id = "NCA_PT_volume_bake"


register, unregister = bpy.utils.register_classes_factory(
    (NCA_PT_volume, NCA_PT_volume_animation, NCA_PT_volume_bake, NCA_PT_volume_bake_animation)
)
