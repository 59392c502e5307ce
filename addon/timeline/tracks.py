"""Recorded history, for what F-curves cannot tell: drivers, NLA strips, constraints, physics."""

import json
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from bpy.types import Depsgraph, Object, Scene

from ...nca_engine.baking.settings import MAX_FRAME
from ...nca_engine.errors import UserError
from ..storage import discard, store, stored_bytes
from .curves import held, history, unreadable_paths
from .fingerprints import motion_digest
from .placement import is_readable, seen_from, world_matrices

CHANNELS = {
    "nca.speed": 1.0,
    "nca.direction": 0.0,
    "nca.grow_from_seed": 0.0,
    "nca.morph.factor": 0.0,
    "nca.genome.blend": 0.0,
}
"""The animatable settings, and what each counts as while it awaits recording."""

DAMAGE = "damage"
"""The channel of the matrices from the object's axes into its damage object's."""


def unreadable_channels(obj: Object) -> list[str]:
    channels = sorted(unreadable_paths(obj) & set(CHANNELS))
    damager = obj.nca.damage.object
    if damager and not (is_readable(damager) and is_readable(obj)):
        channels.append(DAMAGE)
    return channels


def _sources(obj: Object, channels: list[str]) -> str:
    moving = (obj, obj.nca.damage.object) if DAMAGE in channels else ()
    return motion_digest(obj, set(channels) - {DAMAGE}, moving)


@lru_cache(maxsize=16)
def _parsed(data: bytes) -> dict[str, Any]:
    try:
        track = json.loads(data)
        channels = {name: list(values) for name, values in track["channels"].items() if values}
        return {
            **track,
            "first": int(track["first"]),
            "last": int(track["last"]),
            "channels": channels,
        }
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise UserError("The recorded track is damaged. Press Record again.") from error


def _track(obj: Object) -> dict[str, Any] | None:
    block = obj.nca.stored_track
    return _parsed(stored_bytes(block)) if block else None


def check_reach(obj: Object, frame: int) -> None:
    """Every frame before `frame` has to be grown, and a mistyped one would take hours."""
    if frame - obj.nca.start_frame > MAX_FRAME:
        raise UserError(
            f"Frame {frame:,} is over {MAX_FRAME:,} frames after the Start Frame of {obj.name}. "
            "Go to an earlier frame, or raise Start Frame."
        )


def frames_to(obj: Object, last: int) -> range:
    """From the start frame to `last`, or as far as can be reached."""
    start = obj.nca.start_frame
    return range(start, min(max(start, last), start + MAX_FRAME) + 1)


def histories(obj: Object, frames: range) -> dict[str, list[Any]]:
    """Each channel's values over `frames`. A list may stop early, and its last value then holds."""
    unreadable, damager = unreadable_channels(obj), obj.nca.damage.object
    found: dict[str, list[Any]] = {DAMAGE: [None]}
    for path, default in CHANNELS.items():
        found[path] = [default] if path in unreadable else history(obj, path, frames)
    if damager and DAMAGE not in unreadable:
        viewers, subjects = world_matrices(damager, frames), world_matrices(obj, frames)
        count = max(len(viewers), len(subjects))
        found[DAMAGE] = [seen_from(held(viewers, i), held(subjects, i)) for i in range(count)]
    track = _track(obj) if unreadable else None
    for name in unreadable:
        if track and (values := track["channels"].get(name)):
            found[name] = [held(values, max(frame - track["first"], 0)) for frame in frames]
    return found


def track_warning(obj: Object, scene: Scene) -> str | None:
    """Why the object needs recording, if it does."""
    channels = unreadable_channels(obj)
    if not channels:
        return None
    try:
        track = _track(obj)
    except UserError as error:
        return str(error)
    if not track or set(channels) - set(track["channels"]):
        return "Drivers, NLA strips, constraints and physics have no effect until you press Record."
    if track["first"] > obj.nca.start_frame or track["last"] < scene.frame_end:
        return "The recorded track does not cover all the frames. Press Record again."
    if track.get("sources") != _sources(obj, channels):
        return "The recorded track is out of date. Press Record again."
    return None


def _sample(obj: Object, channel: str, depsgraph: Depsgraph) -> Any:
    evaluated = obj.evaluated_get(depsgraph)
    if channel != DAMAGE:
        return float(evaluated.path_resolve(channel))
    damager = obj.nca.damage.object.evaluated_get(depsgraph)
    return seen_from(damager.matrix_world, evaluated.matrix_world)


def record(
    obj: Object, scene: Scene, depsgraph: Depsgraph, progress: Callable[[float], None]
) -> None:
    """Play the scene through, in order so that simulations run, and store what was seen."""
    channels: dict[str, list[Any]] = {name: [] for name in unreadable_channels(obj)}
    check_reach(obj, scene.frame_end)
    start = obj.nca.start_frame
    frames = range(min(start, scene.frame_start), max(start, scene.frame_end) + 1)
    before = scene.frame_current, scene.frame_subframe
    try:
        for frame in frames:
            scene.frame_set(frame)
            for name, values in channels.items():
                values.append(_sample(obj, name, depsgraph))
            progress((frame - frames.start) / len(frames))
    finally:
        scene.frame_set(before[0], subframe=before[1])
    sources = _sources(obj, list(channels))
    track = {"first": frames[0], "last": frames[-1], "sources": sources, "channels": channels}
    old, obj.nca.stored_track = obj.nca.stored_track, store("track", json.dumps(track).encode())
    discard(old)
