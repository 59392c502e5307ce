"""Putting a bake's files in the scene, where they show and play without the add-on."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...nca_engine.baking.images import image_name
from ...nca_engine.baking.voxels import volume_file_name
from ...nca_engine.errors import UserError
from ...shader_nodes.material import image_nodes
from ..live.surfaces import show_images
from ..materials.images import packed_file, sequence_file
from ..materials.volumes import own_data
from ..properties.changes import quietly
from ..properties.texture import TextureSettings
from ..scene.paths import stored_path


def refuse_strangers(paths: Sequence[Path]) -> None:
    """Moving a file aside, as the command line does, would change any material that uses it."""
    if paths:
        raise UserError(
            f"{min(paths)} was not made by a bake, and will not be replaced. "
            "Move it, or bake to another folder."
        )


def _show_voxels(settings: TextureSettings, folder: Path, frames: range | None, loop: bool) -> None:
    data = own_data(settings.id_data)
    data.filepath = stored_path(folder / volume_file_name(frames.start if frames else None))
    data.is_sequence, data.sequence_mode = bool(frames), "REPEAT" if loop else "EXTEND"
    if frames:
        data.frame_start, data.frame_duration = frames.start, len(frames)
        data.frame_offset = frames.start - 1
    with quietly():
        settings.baked, settings.playback, settings.problem = True, False, ""


def show_baked(
    settings: TextureSettings, writers: Sequence[Any], frames: range | None, *, loop: bool
) -> None:
    """A still's images are packed, and sequences stay on disk. A later writer's image wins."""
    if settings.is_volume:
        _show_voxels(settings, writers[0].folder, frames, loop)
        return
    sources = {p.name: (w, p) for w in writers for p in w.packings if p.name != "orm"}
    images = {}
    for name, (writer, packing) in sorted(sources.items()):
        if frames:
            images[name] = sequence_file(name, writer.folder / image_name(packing, frames.start))
        else:
            tiles = {t or 1001: writer.folder / image_name(packing, tile=t) for t in writer.tiles}
            images[name] = packed_file(name, tiles)
    show_images(settings, images, baked=True, is_tiled=not frames)
    if frames:
        for user in (node.image_user for node in image_nodes(settings.material).values()):
            user.frame_start, user.frame_duration = frames.start, len(frames)
            user.frame_offset, user.use_cyclic, user.use_auto_refresh = frames.start - 1, loop, True
