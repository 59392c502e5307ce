"""What operators share: one place where a user's error becomes a report, and long actions."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.types import Context, Operator, Region

from ....nca_engine.errors import Cancelled, UserError
from ....nca_engine.progress import Progress
from ...actions.running import Running
from ...actions.steps import Steps, run_now
from ...live.following import make_exact, wake
from ...scene.units import follow_units
from ...timers import set_status

_SECONDS_BETWEEN_LOOKS = 0.03
_HARMLESS_EVENTS = (
    "MOUSEMOVE",
    "INBETWEEN_",
    "MIDDLEMOUSE",
    "WHEEL",
    "TRACKPAD",
    "TIMER",
    "WINDOW",
)


@contextmanager
def cursor_progress(context: Context) -> Iterator[Progress]:
    """Yield a function that shows the fraction done on the mouse cursor."""
    windows = context.window_manager
    windows.progress_begin(0, 1)
    try:
        yield windows.progress_update
    finally:
        windows.progress_end()


def regions_under(context: Context, event: Any) -> list[Region]:
    """The regions of 3D views that the mouse is in. A sidebar lies over the main one."""
    return [
        region
        for area in context.screen.areas
        for region in (area.regions if area.type == "VIEW_3D" else ())
        if 0 <= event.mouse_x - region.x < region.width
        and 0 <= event.mouse_y - region.y < region.height
    ]


def ask_for_file(operator: Operator, context: Context) -> set[str]:
    """Open the file browser. Left to itself, it would fill in the name of the .blend."""
    if not operator.filepath:
        operator.filepath = bpy.path.abspath("//")
    context.window_manager.fileselect_add(operator)
    return {"RUNNING_MODAL"}


class Operation(Operator):
    """Subclasses write `run`."""

    def run(self, context: Context) -> None:
        raise NotImplementedError

    def execute(self, context: Context) -> set[str]:
        follow_units(context.scene)
        make_exact(context.scene)
        try:
            self.run(context)
        except UserError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        wake()
        return {"FINISHED"}

    def warn(self, notes: Iterable[str]) -> None:
        for note in notes:
            self.report({"WARNING"}, note)

    def is_given(self, name: str) -> bool:
        """Whether the caller has set a property, rather than Blender from the last call."""
        return bool(self.properties.is_property_set(name, ghost=False))


class LongOperation(Operation):
    """Subclasses write `steps`. A script waits for them; a click shows progress and can cancel."""

    activity = "Working"
    when_cancelled = "Cancelled. Nothing has changed"
    is_blocking = True  # see `Running`
    is_clicked = False
    _timer = None

    def steps(self, context: Context) -> Steps[None]:
        raise NotImplementedError

    def run(self, context: Context) -> None:
        with cursor_progress(context) as progress:
            run_now(self.steps(context), progress)

    def needs_folder(self, context: Context) -> bool:
        """Whether a click first has to ask for the `directory`."""
        return False

    def invoke(self, context: Context, _event: Any) -> set[str]:
        self.is_clicked = not bpy.app.background
        if not self.needs_folder(context):
            return self.execute(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Context) -> set[str]:
        if not self.is_clicked:
            return super().execute(context)
        if Running.current:
            self.report({"ERROR"}, f"{Running.current.label} is not done. Wait, or press Esc.")
            return {"CANCELLED"}
        follow_units(context.scene)
        make_exact(context.scene)
        steps, windows = self.steps(context), context.window_manager
        self._running = Running(steps, self.bl_idname, self.activity, is_blocking=self.is_blocking)
        self._timer = windows.event_timer_add(_SECONDS_BETWEEN_LOOKS, window=context.window)
        if ending := self._advance(context):
            return ending
        windows.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Any) -> set[str]:
        if event.type == "ESC":
            self._running.is_cancelled = True
            return {"RUNNING_MODAL"}
        if event.type == "TIMER":
            return self._advance(context) or {"PASS_THROUGH"}
        # In our sidebar, only the button that cancels is enabled meanwhile.
        is_click = event.type == "LEFTMOUSE" and any(
            region.type == "UI" for region in regions_under(context, event)
        )
        is_harmless = is_click or event.type.startswith(_HARMLESS_EVENTS)
        return {"RUNNING_MODAL" if self.is_blocking and not is_harmless else "PASS_THROUGH"}

    def _advance(self, context: Context) -> set[str] | None:
        """What to return to Blender, once the action is over."""
        ending: set[str] | None = {"CANCELLED"}
        try:
            ending = {"FINISHED"} if self._running.advance() else None
        except UserError as error:
            self.report({"ERROR"}, str(error))
        except Cancelled:
            self.report({"WARNING"}, self.when_cancelled)
        except ReferenceError:
            self.report({"ERROR"}, "An object was deleted meanwhile. Try again.")
        finally:
            if ending:
                self.cancel(context)
            else:
                set_status(f"{self.activity}: {self._running.fraction:.0%}. Esc cancels")
        return ending

    def cancel(self, context: Context) -> None:
        if self._timer is None:  # it was only the file browser that was cancelled
            return
        context.window_manager.event_timer_remove(self._timer)
        self._running.close()
        set_status(None)
        wake()


class NCA_OT_cancel(Operation):
    """Stop what is being done"""

    bl_idname = "nca.cancel"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}

    def run(self, context: Context) -> None:
        if Running.current:
            Running.current.is_cancelled = True


OPERATORS = (NCA_OT_cancel,)
