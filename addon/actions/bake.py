"""Bake and Bake Animation: plan each texture's files, run the engine's loop, show the result."""

from collections.abc import Sequence as Several
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import bpy

from ...nca_engine.baking.frames import FrameLoop, Writer
from ...nca_engine.baking.images import ImageWriter
from ...nca_engine.baking.settings import MAX_FRAME
from ...nca_engine.baking.voxels import VoxelWriter
from ...nca_engine.drawing.packing import FileOptions, file_packings
from ...nca_engine.drawing.texels import check_size
from ...nca_engine.errors import UserError
from ...nca_engine.files import ensure_writable
from ...nca_engine.timeline.sequence import Sequence
from ...nca_engine.timeline.snapshot import shot_maps
from ..live.players import cells_of
from ..live.records import player_lock, record_of
from ..live.rendering import check_kernels
from ..live.shots import shot_of
from ..live.surfaces import commit_cells, revision_of
from ..live.tracks import check_reach
from ..properties.texture import TextureSettings
from ..scene.bake_folders import Shown, claim, free_folder, shown_folders
from ..scene.cells import Cells
from ..scene.paths import MATERIAL_FOLDER, texture_folder
from ..scene.rest_mesh import check_editable, object_mode
from ..scene.roster import Key, textures_by_key
from ..scene.uv_maps import Unwrapped
from .baked_files import refuse_strangers, show_baked, still_packings
from .steps import Steps, off_thread


@dataclass(frozen=True)
class BakeChoices:
    """What the artist has chosen for a bake."""

    directory: Path  # each texture gets its own folder inside
    size: int
    files: FileOptions
    frames: range | None = None  # None for a still of the current frame
    loop: bool = False
    voxels: int | None = None  # in the place of each volume's own


@dataclass(frozen=True)
class _TextureBake:
    key: Key
    loop: FrameLoop
    writers: list[Writer]
    cells: Cells | None  # a surface's, which may not be committed yet
    unwrapped: Unwrapped | None


def _image_writers(
    cells: Cells, maps: tuple[str, ...], choices: BakeChoices, folder: Path
) -> list[Writer]:
    """A material plays only plain PNG files of one tile, so a sequence may need a second writer."""
    if not choices.frames:
        return [
            ImageWriter(folder, [cells], choices.size, still_packings(maps, choices.files, folder))
        ]
    wanted, plain = file_packings(maps, choices.files), file_packings(maps, FileOptions())
    missing = tuple(packing for packing in plain if packing not in wanted or cells.tiles)
    own = ImageWriter(folder, [cells], choices.size, wanted)
    played = ImageWriter(folder / MATERIAL_FOLDER, [cells.atlas], choices.size, missing)
    return [own, played] if missing else [own]


def _plan(settings: TextureSettings, choices: BakeChoices, shown: Shown) -> Steps[_TextureBake]:
    frame = bpy.context.scene.frame_current
    frames = choices.frames or range(frame, frame + 1)
    check_editable(settings.id_data)
    check_reach(settings, frames[-1])
    with object_mode():
        revision = None if settings.is_volume else revision_of(settings, reread=True)
    cells: Any = (
        (yield from off_thread(revision.place, share=0)) if revision else cells_of(settings)
    )
    shot = shot_of(settings, cells, frames[-1] + len(frames) * choices.loop)
    folder = free_folder(texture_folder(choices.directory, settings), settings.key, shown)
    if revision:
        writers = _image_writers(cells, shot_maps(shot), choices, folder)
    else:
        writers = [VoxelWriter(folder, cells, choices.voxels or settings.volume.render_voxels)]
    with player_lock:
        looped, live = frames if choices.loop else None, record_of(settings).player
        sequence = Sequence(shot, loop=looped, head_start=live)
    loop = FrameLoop([sequence], writers, frames, numbered=choices.frames is not None)
    refuse_strangers(loop.strangers())
    surface = (cells, revision.unwrapped) if revision else (None, None)
    return _TextureBake(settings.key, loop, writers, *surface)


def _commit(bakes: Several[_TextureBake]) -> None:
    present = textures_by_key()
    with object_mode():
        for bake in bakes:
            claim(bake.writers[0].folder, [bpy.data.filepath])
            if bake.cells and bake.key in present:
                commit_cells(present[bake.key], bake.cells, bake.unwrapped)


def _notes(settings: TextureSettings, bake: _TextureBake, choices: BakeChoices) -> list[str]:
    obj, folder = settings.id_data, bake.writers[0].folder
    notes = [*(bake.unwrapped.notes if bake.unwrapped else ()), *bake.loop.notes]
    if folder != (usual := texture_folder(choices.directory, settings)):
        notes.append(f"Another file or object uses {usual}, so {obj.name} is in {folder.name}.")
    if bake.cells and not choices.frames and obj.data.uv_layers.find(settings.uv_map) > 0:
        notes.append(
            f"The bake fits {settings.uv_map}, which is not the first UV map of {obj.name}. "
            "For OBJ, FBX or a game engine, use Bake > Export."
        )
    return notes


def bake_textures(textures: Several[TextureSettings], choices: BakeChoices) -> Steps[list[str]]:
    """Bake, and put the files in the materials. Returns notes for the user.

    A still changes no file and nothing in the scene unless every texture succeeds. A sequence
    keeps its finished frames, and the artist may go on working while it is baked.
    """
    check_size(choices.size)
    if (frames := choices.frames) is not None:
        if not frames or frames.start < 0 or frames.stop > MAX_FRAME + 1:
            raise UserError(f"Set a frame range from first to last, within 0 to {MAX_FRAME:,}.")
        check_kernels(bpy.context.scene)
    bakes: list[_TextureBake] = []
    shown = shown_folders()
    for settings in textures:
        bakes.append((yield from _plan(settings, choices, shown)))
    ensure_writable(choices.directory)
    if frames:
        _commit(bakes)
    with ExitStack() as held:
        for index, bake in enumerate(bakes):
            run = partial(bake.loop.run, held=None if frames else held)
            yield from off_thread(run, index, len(bakes))
    if not frames:
        _commit(bakes)
    present, notes = textures_by_key(), []
    for bake in (bake for bake in bakes if bake.key in present):
        show_baked(present[bake.key], bake.writers, frames, loop=choices.loop)
        notes += _notes(present[bake.key], bake, choices)
    return notes
