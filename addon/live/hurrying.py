"""When previews are drawn in a hurry, and when they are refined. Nothing heavy is imported yet."""

import sys
import time

import bpy
from bpy.types import Scene

from ..timers import start_timer, stop_timer

_FIRST_SIZE = 256  # pixels, of a picture that is shown while the proper one is drawn

_SECONDS_BETWEEN_LOOKS, _SECONDS_OF_REST = 0.02, 0.2

_last = {"frame": 0, "time": 0.0}  # of the latest hurry


def _screens() -> list[bpy.types.Screen]:
    windows = () if bpy.app.background else bpy.context.window_manager.windows
    return [window.screen for window in windows]


def is_hurried() -> bool:
    """While playing or scrubbing. An open file browser may be an exporter's, which reads pixels."""
    screens = _screens()
    browsers = (a.spaces.active for s in screens for a in s.areas if a.type == "FILE_BROWSER")
    is_moving = any(screen.is_animation_playing for screen in screens)
    return is_moving and not any(space.active_operator for space in browsers)


def _next_frame(scene: Scene) -> int:
    """As far on as the last step went, which covers playing backwards and dropped frames."""
    first, last = scene.frame_start, scene.frame_end
    if scene.use_preview_range:
        first, last = scene.frame_preview_start, scene.frame_preview_end
    frame, stride = scene.frame_current, scene.frame_current - int(_last["frame"])
    if any(screen.is_scrubbing for screen in _screens()):
        return int(frame)
    following = frame + (stride if 0 < abs(stride) <= 4 else 1)
    return int(following if first <= following <= last else first if following > last else last)


def hurry(scene: Scene, *, is_playing: bool) -> None:
    """Show what is ready, and ask for the next frame, or else for this one as it now is."""
    from . import ahead

    if ahead.is_drawing_exactly():
        ahead.cancel()
    ahead.follow_worlds(scene)
    if ahead.collect(scene):
        ahead.start(
            scene, _next_frame(scene) if is_playing else scene.frame_current, is_hurried=True
        )
    _last.update(frame=scene.frame_current, time=time.monotonic())
    refine_soon()


def _refine() -> float | None:
    from . import ahead

    if bpy.app.is_job_running("RENDER"):
        return None
    scene, is_resting = bpy.context.scene, time.monotonic() - _last["time"] > _SECONDS_OF_REST
    screens = _screens()
    if any(each.is_animation_playing and not each.is_scrubbing for each in screens):
        return _SECONDS_OF_REST  # each frame collects its own picture
    if not ahead.collect(scene):
        return _SECONDS_BETWEEN_LOOKS
    is_drawing = ahead.start(scene, scene.frame_current, is_hurried=not is_resting)
    return _SECONDS_BETWEEN_LOOKS if is_drawing or not is_resting else None


def refine_soon() -> None:
    if not bpy.app.timers.is_registered(_refine):
        start_timer(_refine, _SECONDS_BETWEEN_LOOKS)


def is_refining() -> bool:
    return bool(bpy.app.timers.is_registered(_refine))


def stop_hurrying() -> None:
    """Before the main thread plays or draws anything itself."""
    stop_timer(_refine)
    if ahead := sys.modules.get(f"{__package__}.ahead"):
        ahead.cancel()


def first_size(size: int, *, will_play: bool) -> int:
    """In the interface, a coarse picture comes at once. Call `refine_soon` once it is shown."""
    return min(size, _FIRST_SIZE) if will_play and not bpy.app.background else size
