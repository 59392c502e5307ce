"""Bake Animation, Record, and the list of grafts."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import bpy
from bpy.props import IntProperty
from bpy.types import Context

from ...nca_engine.errors import UserError
from ..operators.applying import GrownOperation, LivingOperation, living_targets, volume_targets
from ..operators.base import cursor_progress
from ..paths import user_path
from ..properties import BakeOptions, settings_changed
from .handlers import paused
from .properties import TimelineSettings

_Directory, _Size = (BakeOptions.__annotations__[name] for name in ("directory", "size"))
_Loop = TimelineSettings.__annotations__["loop"]


class NCA_OT_bake_animation(GrownOperation):
    """Write the frame range as image sequences, and use those in the selected objects' \
materials. Frames that are already there are kept"""

    bl_idname = "nca.bake_animation"
    bl_label = "Bake Animation"
    bl_options = {"UNDO"}

    directory: _Directory  # type: ignore[valid-type]
    size: _Size  # type: ignore[valid-type]
    loop: _Loop  # type: ignore[valid-type]

    _work: Iterator[float]

    def _start(self, context: Context) -> Iterator[float]:
        from ..volume.baking import VolumeBake, bake_volumes
        from .sequences import SequenceSettings, bake_sequences
        from .tracks import track_warning

        scene, objects = context.scene, living_targets(context)
        volumes = volume_targets(context)
        voxels = self.size if self.properties.is_property_set("size", ghost=False) else None
        panels = {"directory": scene.nca_bake, "size": scene.nca_bake, "loop": scene.nca_timeline}
        for name, panel in panels.items():
            if not self.properties.is_property_set(name, ghost=False):
                setattr(self, name, getattr(panel, name))
        frames = range(scene.frame_start, scene.frame_end + 1)
        settings = SequenceSettings(user_path(self.directory or "//"), frames, self.size, self.loop)
        self.warn(filter(None, (track_warning(obj, scene) for obj in objects + volumes)))
        bake = VolumeBake(settings.directory, frames, self.loop, voxels)
        return chain(bake_volumes(volumes, scene, bake), bake_sequences(objects, scene, settings))

    def run(self, context: Context) -> None:
        with cursor_progress(context) as progress:
            for fraction in self._start(context):
                progress(fraction)
        self.report({"INFO"}, f"Baked to {self.directory}")

    def invoke(self, context: Context, _event: Any) -> set[str]:
        if bpy.app.background:
            return self.execute(context)
        try:
            self._work = self._start(context)
            next(self._work)
        except UserError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._timer = context.window_manager.event_timer_add(0.01, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Any) -> set[str]:
        if event.type == "ESC":
            return self._end(context, "WARNING", "Stopped. Bake again to carry on from here")
        if event.type != "TIMER":
            return {"PASS_THROUGH"}
        try:
            fraction = next(self._work, None)
        except UserError as error:
            return self._end(context, "ERROR", str(error))
        if fraction is None:
            return self._end(context, "INFO", f"Baked to {self.directory}")
        context.workspace.status_text_set(f"Baking the animation: {fraction:.0%}. Esc stops")
        return {"PASS_THROUGH"}

    def cancel(self, context: Context) -> None:
        context.window_manager.event_timer_remove(self._timer)
        if context.workspace:
            context.workspace.status_text_set(None)

    def _end(self, context: Context, level: str, message: str) -> set[str]:
        self.cancel(context)
        self.report({level}, message)
        return {"FINISHED" if level == "INFO" else "CANCELLED"}


class NCA_OT_record(GrownOperation):
    """Play the scene through once, and store what drivers, NLA strips, constraints and physics \
do to the selected objects' textures"""

    bl_idname = "nca.record"
    bl_label = "Record"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        from ..rest_mesh import check_editable
        from .tracks import record, unreadable_channels

        grown = living_targets(context) + volume_targets(context)
        objects = [obj for obj in grown if unreadable_channels(obj)]
        if not objects:
            self.report({"INFO"}, "Nothing to record: keyframes are read as they are")
        for obj in objects:
            check_editable(obj)
        for obj in objects:
            with paused(), cursor_progress(context) as progress:
                record(obj, context.scene, context.evaluated_depsgraph_get(), progress)
            settings_changed(obj.nca, context)


class ActiveOperation(LivingOperation):
    """An operator on the active object alone."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The active object needs a living texture, and must not be linked")
        return bool(context.object and context.object.nca.is_living and context.object.is_editable)


class NCA_OT_add_graft(ActiveOperation):
    """Let another model grow where you paint"""

    bl_idname = "nca.add_graft"
    bl_label = "Add Graft"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        obj = context.object
        obj.nca.grafts.add().mask = obj.vertex_groups.new(name="Graft").name


class NCA_OT_remove_graft(ActiveOperation):
    """Remove this graft. Its vertex group is kept"""

    bl_idname = "nca.remove_graft"
    bl_label = "Remove Graft"
    bl_options = {"UNDO"}

    index: IntProperty(name="Index", description="Which graft to remove", min=0)

    def run(self, context: Context) -> None:
        settings = context.object.nca
        if self.index >= len(settings.grafts):
            raise UserError(f"There is no graft {self.index}. They are counted from 0.")
        settings.grafts.remove(self.index)
        settings_changed(settings, context)


register, unregister = bpy.utils.register_classes_factory(
    (NCA_OT_bake_animation, NCA_OT_record, NCA_OT_add_graft, NCA_OT_remove_graft)
)
