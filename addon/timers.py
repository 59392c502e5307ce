"""Work that waits for Blender's interface to be idle. Timers never fire under -b."""

from collections.abc import Callable
from weakref import WeakSet

import bpy

_started: WeakSet[Callable[[], float | None]] = WeakSet()


def start_timer(function: Callable[[], float | None], seconds: float) -> None:
    """Call `function` after `seconds`, and again while it returns a delay. Restarts if pending."""
    stop_timer(function)
    _started.add(function)
    bpy.app.timers.register(function, first_interval=seconds, persistent=True)


def stop_timer(function: Callable[[], float | None]) -> None:
    if bpy.app.timers.is_registered(function):
        bpy.app.timers.unregister(function)


def redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions:
                if region.type == "UI" or area.type == "PREFERENCES":
                    region.tag_redraw()


def set_status(text: str | None) -> None:
    """Write in the status bar, or give it back for None. The sidebar is drawn again too."""
    for window in bpy.context.window_manager.windows:
        with bpy.context.temp_override(window=window):  # a timer has no window of its own
            window.workspace.status_text_set(text)
    redraw()


def register() -> None:
    """Timers start when they are needed."""


def unregister() -> None:
    for function in list(_started):
        stop_timer(function)
