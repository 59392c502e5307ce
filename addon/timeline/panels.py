"""The Animation and Direct panels."""

import bpy
from bpy.types import Context

from ...nca_engine.errors import UserError
from ..panels.base import LivingPanel, SidebarPanel, draw_message
from .roster import notices


class AnimationPanel(SidebarPanel):
    """The playback rows that surfaces and volumes share."""

    bl_label = "Animation"
    bl_order = 30
    rows: tuple[str, ...] = ("speed", "start_frame", "grow_from_seed")

    def draw_header(self, context: Context) -> None:
        self.layout.prop(context.object.nca, "playback", text="")

    def draw(self, context: Context) -> None:
        from ...nca_engine.native.library import available
        from .tracks import track_warning, unreadable_channels

        layout, obj = self.split_layout(decorate=True), context.object
        notice, warning = notices.get(obj.session_uid), track_warning(obj, context.scene)
        if notice and notice not in (warning, obj.nca.problem):
            draw_message(layout.box(), context, notice)
        column = layout.column()
        column.active = obj.nca.playback
        for key in self.rows:
            column.prop(obj.nca, key)
        if not available():
            column.prop(context.scene.nca_timeline, "allow_numpy")
        if warning:
            draw_message(layout.box(), context, warning, "ERROR")
        if unreadable_channels(obj):
            layout.operator("nca.record", icon="REC")


class NCA_PT_animation(AnimationPanel, LivingPanel):
    rows = (*AnimationPanel.rows, "render_size")


class NCA_PT_direct(LivingPanel):
    bl_label = "Direct"
    bl_order = 40
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, _context: Context) -> None:
        """It holds only sub-panels."""


class _ControlPanel(LivingPanel):
    bl_parent_id = "NCA_PT_direct"
    bl_options = {"DEFAULT_CLOSED"}


class NCA_PT_flow(_ControlPanel):
    bl_label = "Flow"

    def draw(self, context: Context) -> None:
        layout, flow = self.split_layout(), context.object.nca.flow
        layout.prop(flow, "mode")
        if flow.mode in ("CURVE", "ATTRIBUTE"):
            layout.prop(flow, flow.mode.lower())


class NCA_PT_speed_map(_ControlPanel):
    bl_label = "Speed Map"

    def draw(self, context: Context) -> None:
        row, speed_map = self.split_layout().row(align=True), context.object.nca.speed_map
        row.prop(speed_map, "mask", icon="GROUP_VERTEX")
        row.prop(speed_map, "invert", text="", icon="ARROW_LEFTRIGHT")


class NCA_PT_graft(_ControlPanel):
    bl_label = "Graft"

    def draw(self, context: Context) -> None:
        layout = self.split_layout()
        for index, graft in enumerate(context.object.nca.grafts):
            row = layout.box().row()
            column = row.column()
            column.prop(graft, "model", icon="TEXTURE")
            column.prop(graft, "mask", icon="GROUP_VERTEX")
            row.operator("nca.remove_graft", text="", icon="X", emboss=False).index = index
        layout.operator("nca.add_graft", icon="ADD")


class NCA_PT_morph(_ControlPanel):
    bl_label = "Morph"

    def draw(self, context: Context) -> None:
        column, morph = self.split_layout(decorate=True).column(), context.object.nca.morph
        column.prop(morph, "model", icon="TEXTURE")
        column.prop(morph, "factor")


class NCA_PT_damage(_ControlPanel):
    bl_label = "Damage"

    def draw(self, context: Context) -> None:
        layout, damage = self.split_layout(), context.object.nca.damage
        column = layout.column()
        column.prop(damage, "object")
        if damage.object:
            column.prop(damage, "shape")
        layout.prop(damage, "radius", text="Brush Radius")
        layout.operator("nca.damage_brush", icon="BRUSH_DATA")
        row = layout.row(align=True)
        row.enabled = bool(damage.dabs)
        row.operator("nca.clear_damage", text="Clear Frame").all_frames = False
        row.operator("nca.clear_damage", text="Clear All").all_frames = True


class NCA_PT_mix(_ControlPanel):
    bl_label = "Mix"

    def draw(self, context: Context) -> None:
        self.split_layout().prop(context.object.nca.mix, "model", text="Detail", icon="TEXTURE")


def _exemplars(context: Context) -> tuple[str, ...]:
    from ..living import stored_model

    try:
        return stored_model(context.object.nca.stored_model).exemplars
    except UserError:
        return ()


class NCA_PT_genome(_ControlPanel):
    bl_label = "Genome"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and len(_exemplars(context)) > 1

    def draw(self, context: Context) -> None:
        layout, genome = self.split_layout(decorate=True), context.object.nca.genome
        names = layout.box().column(align=True)
        names.scale_y = 0.8
        for index, name in enumerate(_exemplars(context)):
            names.label(text=f"{index}   {name}", translate=False)
        column = layout.column()
        for key in ("first", "second", "blend"):
            column.prop(genome, key)
        column.prop(genome, "mask", icon="GROUP_VERTEX")


class BakeAnimationPanel(SidebarPanel):
    bl_label = "Animation"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context) -> None:
        layout, scene = self.split_layout(), context.scene
        column = layout.column(align=True)
        column.prop(scene, "frame_start", text="Frame Start")
        column.prop(scene, "frame_end", text="End")
        layout.prop(scene.nca_timeline, "loop")
        layout.operator("nca.bake_animation", icon="RENDER_ANIMATION")


class NCA_PT_bake_animation(BakeAnimationPanel, LivingPanel):
    bl_parent_id = "NCA_PT_bake"


register, unregister = bpy.utils.register_classes_factory(
    (
        NCA_PT_animation,
        NCA_PT_direct,
        NCA_PT_flow,
        NCA_PT_speed_map,
        NCA_PT_graft,
        NCA_PT_morph,
        NCA_PT_damage,
        NCA_PT_mix,
        NCA_PT_genome,
        NCA_PT_bake_animation,
    )
)
