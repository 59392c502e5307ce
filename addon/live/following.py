"""When textures catch up with the scene: at once for a script, and in pauses for an artist.

Nothing heavy is imported until a texture needs it.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import bpy
from bpy.types import PropertyGroup, Scene

from ..properties.texture import TextureSettings, texture_of
from ..scene.channels import has_keyed_adjustments
from ..scene.roster import Key, forget_roster, playing_textures, textured_objects, textures_by_key
from ..timers import redraw, set_status, start_timer
from .hurrying import hurry, is_hurried, is_refining, stop_hurrying
from .main_thread import serve
from .records import record_of, records

_SECONDS_OF_DRAGGING = 0.25  # a slider announces every value that it passes
_SECONDS_OF_CALM = 0.4  # longer, so that a changed setting is drawn only once
_SECONDS_A_FRAME = 0.25  # the most that a change of frame may take before the rest is put off
_SECONDS_A_SLICE = 0.05

rendering: dict[int, int] = {}
"""The thread of each scene that is being rendered, by the scene's session_uid."""

_pauses: list[None] = []
_changed: set[Key] = set()


@contextmanager
def paused() -> Iterator[None]:
    """Let frames and objects change with no drawing."""
    _pauses.append(None)
    try:
        yield
    finally:
        _pauses.pop()


def is_paused() -> bool:
    return bool(_pauses)


def is_busy() -> bool:
    return bool(_pauses or rendering or bpy.app.is_job_running("RENDER"))


def is_followed(scene: Scene) -> bool:
    """Whether anything in the scene has to keep up with frames or edits."""
    objects = textured_objects(scene)
    textures = [each for obj in objects for each in obj.nca.textures_and_layers]
    return any(each.is_playing or each.is_layer for each in textures) or any(
        map(has_keyed_adjustments, textures)
    )


def follow_edits(scene: Scene, *, may_bake: bool = True) -> None:
    from . import edits

    with paused():
        edits.follow_edits(scene, may_bake=may_bake)


def follow_frame(scene: Scene, *, only_volumes: bool = False, may_hurry: bool = False) -> None:
    """Show the scene's frame. In the interface, a long jump goes on in slices, with progress."""
    from .adjusting import follow_adjustments
    from .viewport import show_frame

    follow_adjustments(scene)
    if may_hurry and is_hurried():
        hurry(scene, is_playing=True)
        return
    stop_hurrying()
    textures = [each for each in playing_textures(scene) if each.is_volume or not only_volumes]
    if show_frame(textures, scene, math.inf if bpy.app.background else _SECONDS_A_FRAME):
        start_timer(_carry_on_jumping, 0)


def make_exact(scene: Scene) -> None:
    """Replace any hurried picture now, for whatever is about to read the images."""
    if is_refining() and not is_busy():
        from .viewport import show_frame

        stop_hurrying()
        show_frame(playing_textures(scene), scene, math.inf)


def _carry_on_jumping() -> float | None:
    from .viewport import show_frame

    if is_refining():  # playback has taken over
        set_status(None)
        return None
    if is_busy():
        return _SECONDS_A_FRAME
    scene = bpy.context.scene
    progress = show_frame(playing_textures(scene), scene, _SECONDS_A_SLICE)
    set_status(f"Living Textures: {progress}" if progress else None)
    return 0.001 if progress else None


def follow_stroke(settings: TextureSettings, scene: Scene) -> None:
    """Show a change to the texture now, rather than once the user pauses."""
    record_of(settings).read_to = None
    if not is_busy():
        follow_frame(scene, may_hurry=True)


def _catch_up() -> float | None:
    if is_busy() or (is_refining() and not is_hurried()):
        return _SECONDS_OF_CALM
    forget_roster()
    is_needed = any(map(is_followed, bpy.data.scenes))
    serve(is_needed)
    if is_needed or records:
        from . import edits

        follow_edits(bpy.context.scene)
        follow_frame(bpy.context.scene, may_hurry=True)
        if not is_refining():
            edits.pack_previews(only_rough=True)
        redraw()  # for any new message
    return None


def wake() -> None:
    """Look at the scene again once the user pauses. Timers never fire under -b."""
    if not bpy.app.background:
        serve(True)
        start_timer(_catch_up, _SECONDS_OF_CALM)


def _redraw_changed() -> float | None:
    from .edits import attempt, redraw_texture

    if is_busy():
        return _SECONDS_OF_DRAGGING
    for key, settings in textures_by_key().items():
        if key in _changed:
            attempt(partial(redraw_texture, is_rough=True), settings)
    _changed.clear()
    redraw()
    wake()
    return None


def _sketch() -> None:
    """While a slider is dragged, show what the present cells can of its value."""
    if not (is_busy() or is_hurried()):
        hurry(bpy.context.scene, is_playing=False)


def pattern_changed(group: PropertyGroup) -> None:
    settings = texture_of(group)
    if settings.is_grown and bpy.app.background:
        from .edits import attempt, redraw_texture

        attempt(redraw_texture, settings)
    elif settings.is_grown:
        _changed.add(settings.key)
        if bpy.app.timers.is_registered(_redraw_changed):  # a slider, and not one new value
            record_of(settings).read_to = None
            start_timer(_sketch, 0)
        start_timer(_redraw_changed, _SECONDS_OF_DRAGGING)


def playback_changed(settings: TextureSettings) -> None:
    if settings.playback or not settings.baked:
        pattern_changed(settings)


def look_changed(group: PropertyGroup, name: str) -> None:
    settings = texture_of(group)
    if settings.is_volume and group != settings:
        from ..materials.volumes import update_volume_look

        update_volume_look(settings.id_data, name)
    elif settings.is_living and group == settings:
        if settings.flattened or (settings.is_layer and (settings.baked or "depth" in name)):
            pattern_changed(settings)
        else:
            from .edits import show_look

            show_look(settings, name)


def adjustment_changed(settings: TextureSettings) -> None:
    if settings.baked and not settings.is_volume:
        pattern_changed(settings)
    elif settings.holder and not settings.is_volume:
        from .edits import show_look

        show_look(settings)


def tell_peers(settings: TextureSettings) -> None:
    if settings.is_world and settings.is_living:
        from .worlds import pass_on

        pass_on(settings)


def stack_changed(layer: TextureSettings) -> None:
    from .edits import follow_stacks

    tell_peers(layer)
    follow_stacks(layer.id_data, is_changed=True)
    wake()


def follow_undo() -> None:
    """Undo brings back settings and cells, but leaves the pixels of images as they are."""
    forget_roster()
    if records:
        from .edits import outdated_by_undo

        for settings in outdated_by_undo():
            pattern_changed(settings)
    for record in records.values():
        record.shown = record.rendered = record.read_to = record.shape = None
    if records or is_followed(bpy.context.scene):
        wake()


def forget_all() -> None:
    for memory in (records, rendering, _changed):
        memory.clear()
    forget_roster()
