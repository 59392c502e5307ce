"""Each living object's player, and what its images show. None of it is saved or holds bpy data."""

import threading
from dataclasses import dataclass

import bpy
from bpy.types import Object, Scene

from ...nca_engine.timeline.player import Player
from ...nca_engine.timeline.shot import Shot
from ...nca_engine.timeline.snapshot import shot_maps
from ..living import Living
from .tracks import check_reach

player_lock = threading.RLock()
"""Held while any player is used, since renders have a thread of their own."""


@dataclass(frozen=True)
class Shown:
    elapsed: int  # frames since the start frame
    size: int
    is_stand_in: bool = False


@dataclass
class Playback:
    player: Player
    read_to: int | None = None  # the shot is known to be right up to this frame
    shown: Shown | None = None
    material: int | None = None  # the session_uid of the material that shows it
    shape: str | None = None  # the mesh's digest when it was last followed

    def use(self, shot: Shot) -> None:
        old = self.player.shot
        kept = self.player.update(shot)
        same_look = old.detail is shot.detail and shot_maps(old) == shot_maps(shot)
        if self.shown and not (same_look and kept >= self.shown.elapsed + 1):
            self.shown = None

    def showing(self, frame: int, size: int, *, is_stand_in: bool = False) -> Shown:
        return Shown(max(frame - self.player.shot.start_frame, 0), size, is_stand_in)


playbacks: dict[int, Playback] = {}
"""By the object's session_uid."""


def playback_of(living: Living, scene: Scene, *, reread: bool = True) -> Playback:
    """Without `reread`, the last shot is trusted if no edit has been noticed since."""
    from .shots import shot_of

    check_reach(living.object, scene.frame_current)
    uid, frame = living.object.session_uid, scene.frame_current
    playback = playbacks.get(uid)
    if playback and not reread and playback.read_to is not None and frame <= playback.read_to:
        return playback
    last = max(frame, scene.frame_end, scene.frame_preview_end)
    shot = shot_of(living, last)
    with player_lock:
        playback = playback or playbacks.setdefault(uid, Playback(Player(shot)))
        playback.use(shot)
    playback.read_to = last
    return playback


def objects_by_uid() -> dict[int, Object]:
    return {obj.session_uid: obj for obj in bpy.data.objects}


def drop_unused() -> None:
    """Free the checkpoints of objects that are gone or no longer living."""
    objects = objects_by_uid()
    for uid in [uid for uid in playbacks if uid not in objects or not objects[uid].nca.is_living]:
        del playbacks[uid]
