"""The Animation panel, and Direct with a panel for each control."""

from bpy.types import Context

from ...controls import CONTROLS, FOR_WORLD
from ...controls.control import SPEED, Control
from ...live.records import record_of
from .base import GrownPanel, LivingPanel, active_texture, draw_message, is_locked


class NCA_PT_animation(GrownPanel):
    bl_label = "Animation"
    bl_order = 40

    def draw_header(self, context: Context) -> None:
        self.layout.enabled = not is_locked()
        self.layout.prop(active_texture(context), "playback", text="")

    def draw(self, context: Context) -> None:
        from ....nca_engine.native.library import available
        from ...live.tracks import needs_recording, track_warning

        layout, settings = self.body(decorate=True), active_texture(context)
        notice, warning = record_of(settings).notice, track_warning(settings, context.scene)
        is_told = settings.is_layer and not record_of(settings).jump  # by the Layers panel
        if notice and notice not in (warning, settings.problem) and not is_told:
            draw_message(layout.box(), context, notice)
        column = layout.column()
        column.active = settings.playback
        for key in (
            "speed",
            "start_frame",
            "grow_from_seed",
            *("render_size",) * settings.is_living,
        ):
            column.prop(settings, key)
        if not available():
            column.prop(context.scene.nca_timeline, "allow_numpy")
        if (
            SPEED.is_readable(settings)
            and SPEED.history(settings, range(2)) == [0]
            and not (settings.is_layer or settings.drift.speed)
        ):
            draw_message(layout, context, "It holds still. Raise Speed to bring it to life.")
        if warning:
            draw_message(layout.box(), context, warning, "ERROR")
        if needs_recording(settings):
            layout.operator("nca.record", icon="REC")


class NCA_PT_direct(LivingPanel):
    bl_label = "Direct"
    bl_order = 50
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, _context: Context) -> None:
        """It holds only sub-panels."""


class NCA_PT_size_map(LivingPanel):
    bl_label = "Size Map"
    bl_parent_id = "NCA_PT_direct"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return super().poll(context) and not active_texture(context).is_world

    def draw(self, context: Context) -> None:
        layout = self.body()
        for key in ("size_larger", "size_smaller"):
            layout.prop(active_texture(context), key, icon="GROUP_VERTEX")


def _panel_of(control: Control) -> type:
    class ControlPanel(GrownPanel):
        bl_idname = f"NCA_PT_{control.label.lower().replace(' ', '_')}"
        bl_label = control.label
        bl_parent_id = "NCA_PT_animation" if control.moves_volumes else "NCA_PT_direct"
        bl_options = {"DEFAULT_CLOSED"}

        @classmethod
        def poll(cls, context: Context) -> bool:
            is_offered = (GrownPanel if control.moves_volumes else LivingPanel).poll(context)
            is_offered = is_offered and (
                control in FOR_WORLD or not active_texture(context).is_world
            )
            return is_offered and control.applies_to(active_texture(context))

        def draw(self, context: Context) -> None:
            layout = self.body(decorate=bool(control.channels))
            control.draw(layout, getattr(active_texture(context), control.name))

    ControlPanel.__name__ = ControlPanel.bl_idname
    return ControlPanel


PANELS = (NCA_PT_animation, NCA_PT_direct, *map(_panel_of, CONTROLS), NCA_PT_size_map)
