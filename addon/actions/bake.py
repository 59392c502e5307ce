"""Bake and Bake Animation: plan each texture's files, run the engine's loop, show the result."""

from collections.abc import Sequence as Several
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import bpy

from ...nca_engine.baking.frames import FrameLoop, Writer
from ...nca_engine.baking.images import ImageWriter, layer_writers
from ...nca_engine.baking.settings import MAX_FRAME
from ...nca_engine.baking.voxels import VoxelWriter
from ...nca_engine.drawing.packing import FileOptions, file_packings
from ...nca_engine.drawing.stacking import stacked_maps
from ...nca_engine.drawing.texels import check_size
from ...nca_engine.errors import UserError
from ...nca_engine.files import ensure_writable
from ...nca_engine.timeline.sequence import Sequence
from ...nca_engine.timeline.shot import Shot
from ...nca_engine.timeline.styles import drawn_maps
from ...shader_nodes.principled import Look
from ..live.players import cells_of
from ..live.records import player_lock, record_of
from ..live.rendering import check_kernels
from ..live.shots import shot_of
from ..live.surfaces import commit_cells
from ..live.tracks import check_reach
from ..properties.texture import TextureSettings
from ..scene.bake_folders import Shown, claim, free_folder, shown_folders
from ..scene.cells import Cells
from ..scene.paths import MATERIAL_FOLDER, stack_folder, texture_folder
from ..scene.rest_mesh import check_editable, object_mode
from ..scene.roster import Key, textures_by_key
from ..scene.stacks import Stack, stacks_of
from ..scene.uv_maps import Unwrapped, add_uv_map
from .bake_choices import BakeChoices
from .baked_files import refuse_strangers, show_baked, show_voxels, still_packings
from .edited_bakes import bake_edits, can_bake_edits
from .flattening import Flattening, flattening, folded, underlays
from .steps import Steps, off_thread
from .world_bakes import world_writer


@dataclass(frozen=True)
class _Bake:
    """One volume's or one stack's."""

    key: Key
    folder: Path
    loop: FrameLoop
    writers: list[Writer]
    notes: list[str]
    cells: Cells | None = None  # a texture's, which may not be committed yet
    unwrapped: Unwrapped | None = None
    look: Look | None = None  # of a flattened bake
    is_shown: bool = True


def _frames(choices: BakeChoices) -> tuple[range, int]:
    """The frames to write, and the last that has to be played."""
    frame = bpy.context.scene.frame_current
    frames = choices.frames or range(frame, frame + 1)
    return frames, frames[-1] + len(frames) * choices.loop


def _loop(
    members: Several[TextureSettings],
    shots: Several[Shot],
    writers: list[Writer],
    choices: BakeChoices,
) -> FrameLoop:
    frames = _frames(choices)[0]
    with player_lock:
        sequences = [
            Sequence(shot, loop=frames if choices.loop else None, head_start=record_of(own).player)
            for own, shot in zip(members, shots, strict=True)
        ]
    loop = FrameLoop(sequences, writers, frames, numbered=choices.frames is not None)
    refuse_strangers(loop.strangers())
    return loop


def _folder(usual: Path, key: Key, name: str, shown: Shown) -> tuple[Path, list[str]]:
    folder = free_folder(usual, key, shown)
    note = f"Another file or object uses {usual}, so {name} is in {folder.name}."
    return folder, [note] * (folder != usual)


def _plan_volume(settings: TextureSettings, choices: BakeChoices, shown: Shown) -> _Bake:
    (frames, last), obj = _frames(choices), settings.id_data
    check_editable(obj)
    check_reach(settings, frames[-1])
    cells, usual = cells_of(settings), texture_folder(choices.directory, settings)
    folder, notes = _folder(usual, settings.key, obj.name, shown)
    writers: list[Writer] = [
        VoxelWriter(folder, cells, choices.voxels or settings.volume.render_voxels)
    ]
    loop = _loop([settings], [shot_of(settings, cells, last)], writers, choices)
    return _Bake(settings.key, folder, loop, writers, notes)


def _flat_writers(
    flat: Flattening, choices: BakeChoices, folder: Path
) -> tuple[list[Writer], list[Shot], Look | None]:
    """A material plays only plain PNG files of one tile, so a sequence may need a second writer."""
    size, files, placements = choices.size, choices.files, flat.placements()
    bases = flat.base_maps(placements[0], size)
    shots, look = (flat.shots, None) if flat.is_plain else folded([flat], [*bases.values()])
    own = underlays(bases, look)
    maps = stacked_maps([*[each.maps for each in own.values()][:1], *map(drawn_maps, shots)])
    if not choices.frames:
        packings = still_packings(maps, files, folder)
        return [ImageWriter(folder, placements, size, packings, underlays=own)], shots, look
    wanted, plain = file_packings(maps, files), file_packings(maps, FileOptions())
    writers: list[Writer] = [ImageWriter(folder, placements, size, wanted, underlays=own)]
    if missing := tuple(each for each in plain if each not in wanted or placements[0].tiles):
        atlases = [each.atlas for each in placements]
        own = underlays(flat.base_maps(atlases[0], size), look) if placements[0].tiles else own
        writers.append(ImageWriter(folder / MATERIAL_FOLDER, atlases, size, missing, underlays=own))
    return writers, shots, look


def _plan_world(stack: Stack, choices: BakeChoices, shown: Shown) -> Steps[_Bake]:
    usual = stack_folder(choices.directory, stack)
    folder, notes = _folder(usual, stack.key, stack.obj.name, shown)
    writer, fresh, more = yield from world_writer(stack, folder, choices)
    loop, notes = _loop([], [], [writer], choices), [*fresh.notes, *notes, *more]
    return _Bake(stack.key, folder, loop, [writer], notes, None, fresh, is_shown=False)


def _plan_stack(stack: Stack, choices: BakeChoices, shown: Shown) -> Steps[_Bake]:
    obj, (frames, last) = stack.obj, _frames(choices)
    flat = yield from flattening(stack, frames[-1], last)
    folder, notes = _folder(stack_folder(choices.directory, stack), stack.key, obj.name, shown)
    notes = [*(flat.unwrapped.notes if flat.unwrapped else ()), *notes]
    look: Look | None
    if is_apart := choices.each_layer and bool(stack.layers):
        shots, look = folded([flat], [])
        maps = [*map(drawn_maps, shots)]
        writers: list[Writer] = [
            *layer_writers(folder, flat.placements(), maps, choices.size, choices.files)
        ]
    else:
        writers, shots, look = _flat_writers(flat, choices, folder)
    if stack.texture or not is_apart:
        has_edits = can_bake_edits(stack, choices)
        notes += flat.notes(is_sequence=bool(choices.frames), has_edits=has_edits)
    uv_map = flat.unwrapped.uv_map if flat.unwrapped else stack.members[0].uv_map
    if not choices.frames and obj.data.uv_layers.keys()[:1] not in ([], [uv_map]):
        notes.append(
            f"The bake fits {uv_map}, which is not the first UV map of {obj.name}. "
            "For OBJ, FBX or a game engine, use Bake > Export."
        )
    loop, cells = _loop(stack.members, shots, writers, choices), stack.texture and flat.cells[0]
    return _Bake(stack.key, folder, loop, writers, notes, cells, flat.unwrapped, look, not is_apart)


def _commit(bakes: Several[_Bake]) -> None:
    present, objects = textures_by_key(), {obj.session_uid: obj for obj in bpy.data.objects}
    with object_mode():
        for bake in bakes:
            claim(bake.folder, [bpy.data.filepath])
            if bake.cells and bake.key in present:
                commit_cells(present[bake.key], bake.cells, bake.unwrapped)
            elif bake.unwrapped and bake.unwrapped.new_uvs is not None and bake.key[0] in objects:
                add_uv_map(objects[bake.key[0]].data, bake.unwrapped.new_uvs)


def _show(bakes: Several[_Bake], choices: BakeChoices) -> None:
    """The artist may have deleted some meanwhile."""
    present, objects = textures_by_key(), {obj.session_uid: obj for obj in bpy.data.objects}
    for bake in (each for each in bakes if each.is_shown and each.key[0] in objects):
        if bake.key in present and present[bake.key].is_volume:
            show_voxels(present[bake.key], bake.folder, choices.frames, choices.loop)
        for stack in (each for each in stacks_of(objects[bake.key[0]]) if each.key == bake.key):
            show_baked(stack, bake.writers, choices.frames, loop=choices.loop, look=bake.look)
            if can_bake_edits(stack, choices):
                bake.notes.extend(bake_edits(stack, bake.folder, choices))


def bake_textures(
    stacks: Several[Stack], volumes: Several[TextureSettings], choices: BakeChoices
) -> Steps[list[str]]:
    """Bake, and put the files in the materials. Returns notes for the user.

    A still changes no file and nothing in the scene unless every texture succeeds. A sequence
    keeps its finished frames, and the artist may go on working while it is baked.
    """
    check_size(choices.size)
    if (frames := choices.frames) is not None:
        if not frames or frames.start < 0 or frames.stop > MAX_FRAME + 1:
            raise UserError(f"Set a frame range from first to last, within 0 to {MAX_FRAME:,}.")
        check_kernels(bpy.context.scene)
    bakes: list[_Bake] = []
    shown = shown_folders()
    for stack in stacks:
        bakes.append(
            (yield from (_plan_world if stack.has_world else _plan_stack)(stack, choices, shown))
        )
    bakes += [_plan_volume(settings, choices, shown) for settings in volumes]
    ensure_writable(choices.directory)
    if frames:
        _commit(bakes)
    with ExitStack() as held:
        for index, bake in enumerate(bakes):
            run = partial(bake.loop.run, held=None if frames else held)
            yield from off_thread(run, index, len(bakes))
    if not frames:
        _commit(bakes)
    _show(bakes, choices)
    return [note for bake in bakes for note in (*bake.notes, *bake.loop.notes)]
