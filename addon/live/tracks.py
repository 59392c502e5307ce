"""Each channel's history: from F-curves, or recorded where drivers, strips or physics move it."""

import json
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from bpy.types import Depsgraph, Scene

from ...nca_engine.baking.settings import MAX_FRAME
from ...nca_engine.errors import UserError
from ...nca_engine.keys import Keys, trimmed
from ..controls import CHANNELS
from ..controls.control import ADJUSTMENTS, COVERAGE
from ..properties.texture import TextureSettings
from ..scene.channels import Channel
from ..scene.curves import held
from ..scene.fingerprints import motion_digest
from ..scene.storage import replace_stored, store, stored_bytes
from .recordings import MaskRecorder, changing_masks, recording_warning


def unreadable_channels(settings: TextureSettings) -> list[Channel]:
    channels = (*CHANNELS, *ADJUSTMENTS, *[COVERAGE] * settings.is_layer)
    return [channel for channel in channels if not channel.is_readable(settings)]


def needs_recording(settings: TextureSettings) -> bool:
    return bool(unreadable_channels(settings) or changing_masks(settings))


def _sources_digest(settings: TextureSettings, channels: list[Channel]) -> str:
    sources = [channel.sources(settings) for channel in channels]
    paths, moving = ([each for source in sources for each in source[part]] for part in (0, 1))
    return motion_digest(settings.id_data, paths, moving)


@lru_cache(maxsize=16)
def _parsed(data: bytes) -> dict[str, Any]:
    try:
        track = json.loads(data)
        channels = {name: list(values) for name, values in track["channels"].items() if values}
        ends = {end: int(track[end]) for end in ("first", "last")}
        return {**track, **ends, "channels": channels}
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise UserError("The recorded track is damaged. Press Record again.") from error


def _track(settings: TextureSettings) -> dict[str, Any] | None:
    return _parsed(stored_bytes(settings.stored_track)) if settings.stored_track else None


def check_reach(settings: TextureSettings, frame: int) -> None:
    """Every frame before `frame` has to be grown, and a mistyped one would take hours."""
    if frame - settings.start_frame > MAX_FRAME:
        raise UserError(
            f"Frame {frame:,} is over {MAX_FRAME:,} frames after the Start Frame of "
            f"{settings.id_data.name}. Go to an earlier frame, or raise Start Frame."
        )


def values_at(settings: TextureSettings, channel: Channel, frames: range) -> list[Any]:
    """One for each of the `frames`, or just one if it never changes."""
    if channel.is_readable(settings):
        return channel.history(settings, frames)
    if (track := _track(settings)) and (values := track["channels"].get(channel.name)):
        return [held(values, max(frame - track["first"], 0)) for frame in frames]
    return [channel.unrecorded]


def histories(settings: TextureSettings, last: int) -> dict[Channel, list[Any]]:
    """Each channel's values from the start frame to `last`, or as far as can be reached.

    A list may stop early, and its last value then holds.
    """
    start = settings.start_frame
    frames = range(start, min(max(start, last), start + MAX_FRAME) + 1)
    return {channel: values_at(settings, channel, frames) for channel in CHANNELS}


def keys_of(settings: TextureSettings, channel: Channel, last: int, *, most: float) -> Keys[float]:
    """A channel that no cell depends on, and that counts before the start frame too."""
    first = min(settings.start_frame, 0)
    values = values_at(settings, channel, range(first, min(max(last, 0), first + MAX_FRAME) + 1))
    return trimmed([float(min(max(value, 0), most)) for value in values], first)


def track_warning(settings: TextureSettings, scene: Scene) -> str | None:
    """Why the texture needs recording, if it does."""
    channels = unreadable_channels(settings)
    try:
        if (warning := recording_warning(settings, scene)) or not channels:
            return warning
        track = _track(settings)
    except UserError as error:
        return str(error)
    if not track or any(channel.name not in track["channels"] for channel in channels):
        return "Drivers, NLA strips, constraints and physics have no effect until you press Record."
    if track["first"] > settings.start_frame or track["last"] < scene.frame_end:
        return "The recorded track does not cover all the frames. Press Record again."
    if track.get("sources") != _sources_digest(settings, channels):
        return "The recorded track is out of date. Press Record again."
    return None


def record_track(
    settings: TextureSettings,
    cells: Any,
    scene: Scene,
    depsgraph: Depsgraph,
    progress: Callable[[float], None],
) -> None:
    """Play the scene through, in order so that simulations run, and store what was seen."""
    check_reach(settings, scene.frame_end)
    channels, start = unreadable_channels(settings), settings.start_frame
    values: dict[str, list[Any]] = {channel.name: [] for channel in channels}
    frames = range(min(start, scene.frame_start), max(start, scene.frame_end) + 1)
    masks = MaskRecorder(settings, cells, frames) if changing_masks(settings) else None
    before = scene.frame_current, scene.frame_subframe
    try:
        for frame in frames:
            scene.frame_set(frame)
            for channel in channels:
                values[channel.name].append(channel.sample(settings, depsgraph))
            if masks:
                masks.sample(depsgraph)
            progress((frame - frames.start) / len(frames))
    finally:
        scene.frame_set(before[0], subframe=before[1])
    sources = _sources_digest(settings, channels)
    track = {"first": frames[0], "last": frames[-1], "sources": sources, "channels": values}
    replace_stored(settings, "stored_track", store("track", json.dumps(track).encode()))
    if masks:
        masks.store()
