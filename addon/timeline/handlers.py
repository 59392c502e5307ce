"""Every handler of the add-on. Each returns at once, importing nothing, unless an object plays."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Scene

from ..timers import start_timer
from .main_thread import is_main_thread, on_main_thread, serve
from .roster import forget_roster, notices, playing_objects, playing_volumes

_SECONDS_OF_CALM = 0.4  # longer than a changed setting waits, so that it is drawn only once

_rendering: dict[int, int] = {}  # the thread of each scene being rendered, by its session_uid
_drawn: set[int] = set()  # the scenes that have their images for the frame being rendered
_paused = False


@contextmanager
def paused() -> Iterator[None]:
    """Let frames change with no drawing."""
    global _paused
    before, _paused = _paused, True
    try:
        yield
    finally:
        _paused = before


def is_busy() -> bool:
    return _paused or bool(_rendering) or bpy.app.is_job_running("RENDER")


def _playbacks() -> dict[int, Any]:
    """Empty until something has played, without loading the engine to find that out."""
    return getattr(sys.modules.get(f"{__package__}.playback"), "playbacks", {})


def _plays(scene: Scene) -> bool:
    return bool(playing_objects(scene) or playing_volumes(scene))


def _show_volumes(scene: Scene) -> None:
    if playing_volumes(scene):
        from ..volume.showing import show_volumes

        show_volumes(scene)


def _catch_up() -> float | None:
    if is_busy():
        return _SECONDS_OF_CALM
    forget_roster()
    is_needed = any(_plays(scene) for scene in bpy.data.scenes)
    serve(is_needed)
    if is_needed or _playbacks():
        from .viewport import follow_edits, show_frame

        with paused():
            follow_edits(bpy.context.scene)
        show_frame(bpy.context.scene)
        _show_volumes(bpy.context.scene)
    return None


def wake() -> None:
    """Look at the scene again once the user pauses."""
    if not bpy.app.background:
        serve(True)
        start_timer(_catch_up, _SECONDS_OF_CALM)


def _follow_script(scene: Scene) -> None:
    """Timers never fire under -b, so there a change of frame or a render does their work."""
    if bpy.app.background and playing_objects(scene):
        from .viewport import follow_edits

        with paused():
            follow_edits(scene)


def _draw_for_render(scene: Scene) -> None:
    _drawn.add(scene.session_uid)
    if on_main_thread(lambda: bool(playing_objects(scene))):
        from .rendering import draw_for_render

        draw_for_render(scene)
    if scene.render.use_persistent_data and _playbacks():
        from .rendering import renew_held_images

        on_main_thread(renew_held_images)
    if on_main_thread(lambda: bool(playing_volumes(scene))):
        from ..volume.showing import draw_volumes_for_render

        draw_volumes_for_render(scene)


@persistent
def _frame_changing(scene: Scene, *_: Any) -> None:
    if threading.get_ident() in _rendering.values():
        # Motion blur moves through sub-frames, which all keep the frame's picture. Only a scene
        # that the compositor renders comes here undrawn.
        if scene.session_uid not in _drawn:
            _draw_for_render(scene)
    elif is_main_thread() and not is_busy() and _plays(scene):
        from .viewport import show_frame

        _follow_script(scene)
        show_frame(scene)
        _show_volumes(scene)


@persistent
def _frame_rendering(scene: Scene, *_: Any) -> None:
    if not _rendering:
        forget_roster()
        _follow_script(scene)
    _rendering[scene.session_uid] = threading.get_ident()
    _drawn.clear()
    _draw_for_render(scene)


def _restore_previews() -> None:
    if _playbacks() or notices or playing_volumes(bpy.context.scene):
        from .viewport import restore_previews

        restore_previews()
        wake()


@persistent
def _render_ended(scene: Scene, *_: Any) -> None:
    """A sequencer strip's scene starts and ends within each frame of the edit's own render."""
    if set(_rendering) == {scene.session_uid}:
        on_main_thread(_restore_previews)
    _rendering.pop(scene.session_uid, None)


@persistent
def _edited(scene: Scene, depsgraph: Depsgraph) -> None:
    if _paused or not is_main_thread():
        return
    if depsgraph.id_type_updated("COLLECTION"):
        forget_roster()
    if _plays(scene):
        wake()


@persistent
def _undone(*_: Any) -> None:
    """Undo brings back settings and cells, but leaves the pixels of images as they are."""
    forget_roster()
    if growing := sys.modules.get(f"{__name__.removesuffix('.timeline.handlers')}.growing"):
        growing.regrow_undone()
    for playback in _playbacks().values():
        playback.shown = playback.read_to = playback.shape = None
    if _playbacks() or _plays(bpy.context.scene):
        wake()


@persistent
def _saving(*_: Any) -> None:
    if _playbacks():
        from .viewport import pack_previews

        pack_previews()


def _forget_all() -> None:
    for memory in (_playbacks(), notices, _rendering):
        memory.clear()
    forget_roster()


@persistent
def _loaded(*_: Any) -> None:
    _forget_all()
    if any(_plays(scene) for scene in bpy.data.scenes):
        _follow_script(bpy.context.scene)
        _show_volumes(bpy.context.scene)  # their files went with the last temporary folder
        wake()


_HANDLERS = {
    "frame_change_pre": _frame_changing,
    "render_pre": _frame_rendering,
    "render_complete": _render_ended,
    "render_cancel": _render_ended,
    "depsgraph_update_post": _edited,
    "undo_post": _undone,
    "redo_post": _undone,
    "save_pre": _saving,
    "load_post": _loaded,
}


def register() -> None:
    for name, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, name).append(handler)


def unregister() -> None:
    for name, handler in _HANDLERS.items():
        if handler in (handlers := getattr(bpy.app.handlers, name)):
            handlers.remove(handler)
    serve(False)
    _forget_all()
