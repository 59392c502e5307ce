"""Runs in Blender, and answers one request from the test in each turn of Blender's main loop.

So two requests in a row have had the pending events handled, and the window drawn, between them.
"""

import ctypes
import importlib
import json
import os
import runpy
import select
import socket
import sys
import traceback
from pathlib import Path

import addon_utils
import bpy

sys.path.insert(0, str(Path(__file__).parent))
import sample
import widgets

EXTENSION = "bl_ext.user_default.living_textures"

_socket = socket.socket(fileno=int(sys.argv[-1]))
_socket.set_inheritable(False)
_stream = _socket.makefile("rw", encoding="utf-8")
_TO_LOOK_WITH = {
    **runpy.run_path(str(Path(__file__).parents[2] / "blender" / "scenes.py")),
    **runpy.run_path(str(Path(__file__).parents[2] / "blender" / "offered.py")),
    "EXTENSION": EXTENSION,
}
_offsets = None
_names = {}


def _view():
    screen = bpy.context.window_manager.windows[0].screen
    return next(area for area in screen.areas if area.type == "VIEW_3D")


def _region(kind):
    return next(region for region in _view().regions if region.type == kind)


def _front_window():
    return bpy.context.window_manager.windows[-1]


def _in_view():
    window = bpy.context.window_manager.windows[0]
    return bpy.context.temp_override(window=window, area=_view(), region=_region("WINDOW"))


def _raise(error):
    raise error


class Requests:
    def turn():
        """Lets the loop go round once."""

    def evaluate(expression):
        with _in_view():
            return eval(expression, _names)

    def execute(code, values):
        _names.update(values)
        with _in_view():
            exec(code, _names)
        for region in _view().regions:
            if region.type == "UI":
                region.tag_redraw()

    def send(events):
        for event in events:
            _front_window().event_simulate(**event)

    def widgets():
        with _in_view():
            return widgets.in_window(_offsets, _front_window())

    def open_panels():
        widgets.open_panels(_offsets, _region("UI"))

    def show_tab(name):
        """False until the sidebar has been drawn once, and so has its tabs."""
        _view().spaces.active.show_region_ui = True
        _region("UI").tag_redraw()
        try:
            _region("UI").active_panel_category = name
        except (AttributeError, TypeError):
            return False
        return True

    def show_sample():
        sample.register()

    def measure_sample():
        global _offsets
        screen = _front_window().screen
        _offsets = sample.measure(screen, _region("UI"), _region("WINDOW"))
        sample.unregister()

    def close_other_windows():
        for window in list(bpy.context.window_manager.windows)[1:]:
            with bpy.context.temp_override(window=window):
                bpy.ops.wm.window_close()

    def start_afresh(variables):
        """The factory scene, and an add-on that remembers nothing, as after a restart."""
        with bpy.context.temp_override(window=bpy.context.window_manager.windows[0]):
            bpy.ops.screen.animation_cancel()
            bpy.ops.wm.read_homefile(use_factory_startup=True)
        addon_utils.disable(EXTENSION, default_set=True, handle_error=_raise)
        for name in [name for name in sys.modules if f"{name}.".startswith(f"{EXTENSION}.")]:
            del sys.modules[name]
        bpy.context.window_manager.id_properties_clear()
        os.environ.update(variables)
        bpy.context.preferences.system.use_online_access = False
        importlib.invalidate_caches()
        addon_utils.enable(EXTENSION, default_set=True, handle_error=_raise)
        _names.clear()
        preferences = bpy.context.preferences.addons[EXTENSION].preferences
        _names.update(_TO_LOOK_WITH)
        _names.update(bpy=bpy, C=bpy.context, D=bpy.data, preferences=preferences)


def _answer():
    if not select.select([_socket], [], [], 0.004)[0]:
        return 0
    if not (line := _stream.readline()):
        addon_utils.disable(EXTENSION)  # which ends a trainer
        os._exit(0)
    name, *arguments = json.loads(line)
    try:
        reply = json.dumps({"value": getattr(Requests, name)(*arguments)}, default=list)
    except Exception:
        reply = json.dumps({"error": traceback.format_exc()})
    sys.stdout.flush()
    sys.stderr.flush()
    ctypes.CDLL(None).fflush(None)  # Blender's own warnings must be in the log before the reply
    print(reply, file=_stream, flush=True)
    return 0


_preferences = bpy.context.preferences
_preferences.use_preferences_save = False
_preferences.view.show_splash = _preferences.view.show_tooltips = False
_preferences.view.use_save_prompt = False
_preferences.view.smooth_view = 0
_preferences.system.viewport_aa = "OFF"
_preferences.filepaths.file_preview_type = "NONE"
bpy.app.timers.register(_answer, persistent=True)
