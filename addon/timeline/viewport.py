"""Keeping the preview on the current frame, without ever holding up the interface for long."""

import math
import sys

import bpy
from bpy.types import Object, Scene

from ...nca_engine.errors import UserError
from ...shader_nodes.material import material_images
from ..dressing import separate, show_preview
from ..growing import refresh
from ..images import is_ours
from ..living import Living, living
from ..slots import shares_material
from ..timers import redraw, start_timer
from .fingerprints import shape_digest
from .handlers import is_busy
from .playback import Playback, drop_unused, playback_of, playbacks, player_lock
from .roster import notices, playing_objects
from .stand_ins import dismiss_stand_ins, has_stand_ins, show_in_stand_ins

_SECONDS_A_FRAME = 0.25  # the most that a change of frame may take before the rest is put off
_SECONDS_A_SLICE = 0.05

_jumps: dict[int, int] = {}  # by session_uid: the steps that a long jump had to go at first


def _is_interactive() -> bool:
    return not bpy.app.background


def tell(obj: Object, message: str) -> None:
    """Handlers have no operator to report through."""
    if notices.get(obj.session_uid) != message:
        print(f"Living Textures: {obj.name}: {message}", file=sys.stderr)
    notices[obj.session_uid] = message


def _shows_cycles(scene: Scene) -> bool:
    windows = () if bpy.app.background else bpy.context.window_manager.windows
    views = [a.spaces.active for w in windows for a in w.screen.areas if a.type == "VIEW_3D"]
    return scene.render.engine == "CYCLES" and any(v.shading.type == "RENDERED" for v in views)


def _reach(obj: Object, playback: Playback, frame: int, seconds: float) -> bool:
    """The next frame is always waited for, or slow playback would never show anything."""
    player, uid = playback.player, obj.session_uid
    steps = player.steps_to(frame)
    is_next = steps <= math.ceil(player.shot.cue(frame).speed) and uid not in _jumps
    if not _is_interactive() or is_next or player.advance(frame, seconds=seconds):
        return True
    _jumps[uid] = max(_jumps.get(uid, 0), steps, 1)
    done = 1 - player.steps_to(frame) / _jumps[uid]
    notices[uid] = f"Growing to frame {frame}: {done:.0%}"
    return False


def _draw(found: Living, playback: Playback, frame: int, *, in_stand_ins: bool) -> None:
    obj = found.object
    pixels = found.paint(playback.player.snapshot(frame), obj.nca.preview_size)
    material = obj.nca.material
    if material.is_editable and set(pixels) - set(material.get("nca_maps", "").split()):
        show_preview(found, pixels)  # a graft or a morph has brought a new map
    elif in_stand_ins:
        show_in_stand_ins(obj, pixels)
    else:
        if has_stand_ins(obj):
            restore_previews()
        found.show(pixels)


def _show(obj: Object, scene: Scene, seconds: float) -> bool:
    found, frame = living(obj), scene.frame_current
    # Scripts change things without the updates that tell the interface to read them again.
    playback = playback_of(found, scene, reread=bpy.app.background)
    wanted = playback.showing(frame, obj.nca.preview_size, is_stand_in=_shows_cycles(scene))
    material = obj.nca.material.session_uid
    if playback.shown != wanted or playback.material not in (None, material):
        with player_lock:
            if not _reach(obj, playback, frame, seconds):
                return False
            _draw(found, playback, frame, in_stand_ins=wanted.is_stand_in)
    playback.shown, playback.material = wanted, material
    notices.pop(obj.session_uid, None)
    return True


def show_frame(scene: Scene, seconds: float = _SECONDS_A_FRAME) -> None:
    """Show the scene's frame on every object. What takes over `seconds` is left to a timer."""
    objects, was_jumping, behind = playing_objects(scene), bool(_jumps), set()
    for obj in objects:
        try:
            if not _show(obj, scene, seconds / len(objects)):
                behind.add(obj.session_uid)
        except UserError as error:
            tell(obj, str(error))
    for uid in set(_jumps) - behind:
        del _jumps[uid]
        if notices.get(uid, "").startswith("Growing"):
            del notices[uid]
    if behind and not was_jumping:
        start_timer(_carry_on, 0)
    if behind or was_jumping:
        _set_status(f"Living Textures: {notices[min(behind)]}" if behind else None)


def _set_status(text: str | None) -> None:
    for window in bpy.context.window_manager.windows:
        with bpy.context.temp_override(window=window):  # a timer has no window of its own
            window.workspace.status_text_set(text)
    redraw()


def show_edit(obj: Object, scene: Scene) -> None:
    """Show a change to the object now, rather than once the user pauses."""
    if playback := playbacks.get(obj.session_uid):
        playback.read_to = None
    if not is_busy():
        show_frame(scene)


def _carry_on() -> float | None:
    if is_busy():
        return _SECONDS_A_FRAME
    show_frame(bpy.context.scene, _SECONDS_A_SLICE)
    return 0.001 if _jumps else None


def restore_previews() -> None:
    if dismiss_stand_ins():
        for playback in playbacks.values():
            if playback.shown and (playback.shown.is_stand_in or not bpy.app.background):
                playback.shown = None


def _follow_mesh(obj: Object, scene: Scene) -> None:
    """The stored cells are trusted when an object is first seen, as after opening a file."""
    playback = playbacks.get(obj.session_uid) or playback_of(living(obj), scene)
    before, playback.shape = playback.shape, shape_digest(obj)
    if before not in (None, playback.shape):
        refresh(obj)
        playback.shape = shape_digest(obj)


def follow_edits(scene: Scene) -> None:
    """Catch up with duplicates and changed meshes. For the main thread, outside renders."""
    for obj in playing_objects(scene):
        if not obj.is_editable or obj.data.is_editmode:
            continue
        if playback := playbacks.get(obj.session_uid):
            playback.read_to = None
        try:
            if shares_material(obj):
                restore_previews()
                separate(obj)
            _follow_mesh(obj, scene)
        except UserError as error:
            obj.nca.problem = str(error)
    drop_unused()


def pack_previews() -> None:
    """So that the file shows the frame that it was saved on, even without the add-on."""
    for obj in bpy.data.objects:
        if obj.session_uid in playbacks and obj.nca.is_living and obj.is_editable:
            for image in material_images(obj.nca.material).values():
                if image.is_dirty and is_ours(image):
                    image.pack()
