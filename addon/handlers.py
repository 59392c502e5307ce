"""Forwarding Blender's events. Each handler returns at once unless a texture is living."""

import threading
from collections.abc import Callable
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Depsgraph, Object, Scene

from .actions.running import abandon_running
from .graphics import card
from .live import following, hurrying
from .live.following import is_followed, rendering
from .live.housekeeping import keep_up_with
from .live.main_thread import is_main_thread, on_main_thread, serve
from .live.records import records
from .properties import changes
from .scene.roster import forget_roster, textures_by_key
from .training.activity import read_again

_drawn: set[int] = set()  # the scenes that have their images for the frame being rendered


def _follow_script(scene: Scene, *, may_bake: bool = True) -> None:
    """Timers never fire under -b, so there a change of frame or a render does their work."""
    if bpy.app.background and is_followed(scene):
        following.follow_edits(scene, may_bake=may_bake)


def _draw_for_render(scene: Scene) -> None:
    _drawn.add(scene.session_uid)
    if len(records) or on_main_thread(lambda: is_followed(scene)):
        from .live.rendering import draw_for_render

        draw_for_render(scene)


@persistent
def _frame_changing(scene: Scene, *_: Any) -> None:
    if threading.get_ident() in rendering.values():
        # Motion blur moves through sub-frames, which all keep the frame's picture. Only a scene
        # that the compositor renders comes here undrawn.
        if scene.session_uid not in _drawn:
            _draw_for_render(scene)
    elif is_main_thread() and not following.is_busy() and is_followed(scene):
        _follow_script(scene)
        following.follow_frame(scene, may_hurry=True)


@persistent
def _frame_rendering(scene: Scene, *_: Any) -> None:
    if not rendering:
        on_main_thread(hurrying.stop_hurrying)
        forget_roster()
        _follow_script(scene, may_bake=False)
    rendering[scene.session_uid] = threading.get_ident()
    _drawn.clear()
    _draw_for_render(scene)


@persistent
def _render_ended(scene: Scene, *_: Any) -> None:
    """A sequencer strip's scene starts and ends within each frame of the edit's own render."""
    if set(rendering) == {scene.session_uid} and records:
        from .live.orders import restore_previews

        on_main_thread(restore_previews)
        on_main_thread(following.wake)
    rendering.pop(scene.session_uid, None)


@persistent
def _edited(scene: Scene, depsgraph: Depsgraph) -> None:
    if following.is_paused() or not is_main_thread():
        return
    for update in depsgraph.updates:
        if isinstance(update.id, Object):
            keep_up_with(update.id.original)
    if depsgraph.id_type_updated("COLLECTION"):
        forget_roster()
    if is_followed(scene):
        following.wake()


@persistent
def _undoing(*_: Any) -> None:
    hurrying.stop_hurrying()
    abandon_running(only_if_blocking=True)


@persistent
def _undone(*_: Any) -> None:
    following.follow_undo()


@persistent
def _saving(path: str = "", *_: Any) -> None:
    if any(each.baked for obj in bpy.data.objects for each in obj.nca.textures_and_layers):
        from .scene.bake_folders import claim_shown_folders

        claim_shown_folders(bpy.data.filepath, path)
    if records:
        from .live.edits import pack_previews

        following.make_exact(bpy.context.scene)
        pack_previews()


@persistent
def _loading(*_: Any) -> None:
    hurrying.stop_hurrying()
    abandon_running()


@persistent
def _loaded(*_: Any) -> None:
    following.forget_all()
    scene = bpy.context.scene
    for settings in textures_by_key().values():
        keep_up_with(settings.id_data)
    if any(map(is_followed, bpy.data.scenes)):
        _follow_script(scene)
        following.follow_frame(scene, only_volumes=True)  # their files were temporary
        following.wake()


def _exemplar_options_changed(_settings: Any) -> None:
    read_again()


def _subscriptions() -> list[tuple[list[Any], Callable[..., None]]]:
    events = bpy.app.handlers
    return [
        (events.frame_change_pre, _frame_changing),
        (events.render_pre, _frame_rendering),
        (events.render_complete, _render_ended),
        (events.render_cancel, _render_ended),
        (events.depsgraph_update_post, _edited),
        (events.undo_pre, _undoing),
        (events.redo_pre, _undoing),
        (events.undo_post, _undone),
        (events.redo_post, _undone),
        (events.save_pre, _saving),
        (events.load_pre, _loading),
        (events.load_post, _loaded),
        (changes.PATTERN.listeners, following.pattern_changed),
        (changes.PLAYBACK.listeners, following.playback_changed),
        (changes.LOOK.listeners, following.look_changed),
        (changes.ADJUSTMENT.listeners, following.adjustment_changed),
        (changes.UNSEEN.listeners, following.tell_peers),
        (changes.STACK.listeners, following.stack_changed),
        (changes.GPU_PREVIEW.listeners, card.try_again),
        (changes.EXEMPLAR_READING.listeners, _exemplar_options_changed),
    ]


def register() -> None:
    for listeners, handler in _subscriptions():
        listeners.append(handler)


def unregister() -> None:
    for listeners, handler in _subscriptions():
        if handler in listeners:
            listeners.remove(handler)
    abandon_running()
    hurrying.stop_hurrying()
    serve(False)
    following.forget_all()
    card.release()
