"""Filling a texture's record: its cells from the stored data, and its player from the settings."""

from typing import Any

from bpy.types import Scene

from ...nca_engine.placement.fillings import Filling
from ...nca_engine.timeline.player import Player
from ...nca_engine.timeline.snapshot import shot_maps
from ..library.models import stored_model
from ..properties.texture import TextureSettings
from ..scene.cells import Cells, cells_from_bytes
from ..scene.fillings import read_filling, shape_key
from ..scene.storage import digest, stored_bytes
from .records import player_lock, record_of
from .shots import shot_of
from .tracks import check_reach

_VOLUME_CHECKPOINT_BYTES = 2**28


def source_of(settings: TextureSettings) -> tuple[Any, ...]:
    """All that decides the texture's cells."""
    if settings.is_volume:
        return digest(settings.stored_model), shape_key(settings.id_data), settings.scale
    return digest(settings.stored_model), digest(settings.stored_surface)


def cells_of(settings: TextureSettings) -> Any:
    """The `Cells` of a surface, or the `Filling` of a volume."""
    record, source = record_of(settings), source_of(settings)
    if record.source != source:
        model = stored_model(settings.stored_model)
        if settings.is_volume:
            record.cells = read_filling(settings.id_data, model)
        else:
            record.cells = cells_from_bytes(model, stored_bytes(settings.stored_surface))
        record.source, record.read_to, record.shown, record.rendered = source, None, None, None
    return record.cells


def player_of(
    settings: TextureSettings, cells: Cells | Filling, scene: Scene, *, reread: bool = True
) -> Player:
    """The record's player, set to play `cells`, which need not be the stored ones yet.

    Without `reread`, its shot is trusted if no edit has been noticed since it was read.
    """
    frame, record = scene.frame_current, record_of(settings)
    check_reach(settings, frame)
    if record.player and not reread and record.read_to is not None and frame <= record.read_to:
        return record.player
    last = max(frame, scene.frame_end, scene.frame_preview_end)
    shot = shot_of(settings, cells, last)
    with player_lock:
        memory = {"memory": _VOLUME_CHECKPOINT_BYTES} if settings.is_volume else {}
        record.player = record.player or Player(shot, **memory)
        old = record.player.shot
        shared_frames = record.player.update(shot)
    has_same_look = old.mix is shot.mix and shot_maps(old) == shot_maps(shot)
    record.shown, record.rendered = (
        each if each and has_same_look and shared_frames > each.elapsed + 0.5 else None
        for each in (record.shown, record.rendered)
    )
    record.read_to = last if cells is record.cells else None
    return record.player
