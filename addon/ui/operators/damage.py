"""The damage brush. Each dab is stored with its frame, so scrubbing replays it."""

from typing import Any

import bpy
from bpy.props import BoolProperty, FloatProperty, FloatVectorProperty
from bpy.types import Context, Object, Scene
from mathutils import Vector

from ....nca_engine.errors import UserError
from ...live.following import follow_stroke
from ...properties.changes import PATTERN
from ...timers import redraw
from .base import Operation, regions_under
from .targets import OnActiveTexture

_DAB_SPACING = 0.3  # of the radius
_MOST_DABS_A_MOVE = 32


def _add_dab(obj: Object, scene: Scene, location: Vector, radius: float) -> None:
    dab = obj.nca.selected.damage.dabs.add()
    dab.frame, dab.radius = scene.frame_current, radius
    dab.location = obj.nca.selected.axes_at_apply @ Vector(location)


class NCA_OT_damage(OnActiveTexture, Operation):
    """Wipe the cells around a point on the current frame"""

    bl_idname = "nca.damage"
    bl_label = "Damage"
    bl_options = {"UNDO"}

    location: FloatVectorProperty(
        name="Location", description="The point, in the object's own axes", subtype="TRANSLATION"
    )
    radius: FloatProperty(
        name="Radius", description="How far to wipe", default=0.2, min=1e-4, unit="LENGTH"
    )

    def run(self, context: Context) -> None:
        _add_dab(context.object, context.scene, self.location, self.radius)
        PATTERN.announce(context.object.nca.selected)


class NCA_OT_clear_damage(OnActiveTexture, Operation):
    """Forget the damage brush's strokes"""

    bl_idname = "nca.clear_damage"
    bl_label = "Clear Strokes"
    bl_options = {"UNDO"}

    all_frames: BoolProperty(
        name="All Frames", description="Clear every frame, not just the current one", default=True
    )

    def run(self, context: Context) -> None:
        dabs = context.object.nca.selected.damage.dabs
        for index in reversed(range(len(dabs))):
            if self.all_frames or dabs[index].frame == context.scene.frame_current:
                dabs.remove(index)
        PATTERN.announce(context.object.nca.selected)


class NCA_OT_damage_brush(OnActiveTexture, Operation):
    """Drag over the object to wipe its cells on the current frame. Esc or a right click ends"""

    bl_idname = "nca.damage_brush"
    bl_label = "Damage Brush"

    _is_down = False
    _last: tuple[int, Vector] | None = None

    def run(self, context: Context) -> None:
        raise UserError("The brush needs the mouse in a 3D view. Scripts can call nca.damage.")

    def invoke(self, context: Context, _event: Any) -> set[str]:
        if bpy.app.background or context.object.mode == "EDIT":
            self.report({"ERROR"}, "The brush needs a 3D view, outside Edit Mode.")
            return {"CANCELLED"}
        context.window.cursor_modal_set("PAINT_BRUSH")
        context.workspace.status_text_set("Drag to damage. Space plays. Esc or a right click ends")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Any) -> set[str]:
        if event.type in ("ESC", "RIGHTMOUSE", "RET") or not self.poll(context):
            self.cancel(context)
            return {"FINISHED"}
        under, was_down = regions_under(context, event), self._is_down
        view = under[0] if [region.type for region in under] == ["WINDOW"] else None
        if event.type == "LEFTMOUSE":
            self._is_down, self._last = event.value == "PRESS" and view is not None, None
            if was_down and not self._is_down:
                bpy.ops.ed.undo_push(message="Damage Brush")
        if self._is_down and view and event.type in ("LEFTMOUSE", "MOUSEMOVE"):
            self._dab(context, view, (event.mouse_x - view.x, event.mouse_y - view.y))
        is_ours = event.type == "LEFTMOUSE" and (was_down or self._is_down)
        return {"RUNNING_MODAL" if is_ours else "PASS_THROUGH"}

    def cancel(self, context: Context) -> None:
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
        redraw()

    def _dab(self, context: Context, region: Any, mouse: tuple[int, int]) -> None:
        from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d

        from ...live.players import cells_of
        from ...scene.hits import rest_point_hit

        obj, scene, settings = context.object, context.scene, context.object.nca.selected
        origin = region_2d_to_origin_3d(region, region.data, mouse)
        direction = region_2d_to_vector_3d(region, region.data, mouse)
        point = rest_point_hit(
            settings, context.evaluated_depsgraph_get(), origin, direction, cells_of(settings).rest
        )
        last, radius = self._last, obj.nca.selected.damage.radius
        if point is None:
            self._last = None
            return
        points = [point]
        if last:
            # A quick hand moves far between two events, so dabs are spread along the way.
            distance = (obj.matrix_world.to_3x3() @ (point - last[1])).length
            count = min(int(distance / (_DAB_SPACING * radius)), _MOST_DABS_A_MOVE)
            points = [last[1].lerp(point, (index + 1) / count) for index in range(count)]
            if not points and last[0] == scene.frame_current:
                return
        for location in points or [point]:
            _add_dab(obj, scene, location, radius)
        self._last = scene.frame_current, point
        follow_stroke(settings, scene)


OPERATORS = (NCA_OT_damage, NCA_OT_clear_damage, NCA_OT_damage_brush)
