"""What a living object looks like at the scene's frame. Apply and Bake both ask here."""

from collections.abc import Callable

import bpy
from bpy.types import Scene

from ..nca_engine.timeline.snapshot import Snapshot
from .living import Living
from .timeline.fingerprints import shape_digest
from .timeline.handlers import wake
from .timeline.playback import playback_of, player_lock
from .timeline.roster import forget_roster, notices

_SECONDS_TO_WAIT = 0.5


def picture_now(
    living: Living, scene: Scene, progress: Callable[[float], None] | None = None
) -> Snapshot:
    """During Apply, `living` is not stored on its object yet and its `key` is empty."""
    playback = playback_of(living, scene)
    playback.shown = playback.read_to = None
    if not (all(living.key) or living.object.data.is_editmode):
        playback.shape = playback.shape or shape_digest(living.object)
    notices.pop(living.object.session_uid, None)
    forget_roster()
    wake()
    with player_lock:
        return playback.player.snapshot(scene.frame_current, progress)


def preview_now(living: Living, scene: Scene) -> Snapshot:
    """The picture that is about to be shown in the viewport.

    Where reaching it would freeze the interface, the start frame stands in until playback has
    caught up.
    """
    settings, frame = living.object.nca, scene.frame_current
    playback = playback_of(living, scene)
    notices.pop(living.object.session_uid, None)
    wake()
    with player_lock:
        must_wait = bpy.app.background or not settings.playback
        if not (must_wait or playback.player.advance(frame, seconds=_SECONDS_TO_WAIT)):
            frame = settings.start_frame
        picture = playback.player.snapshot(frame)
    playback.shown, playback.material = playback.showing(frame, settings.preview_size), None
    return picture
