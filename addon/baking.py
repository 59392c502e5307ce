"""Bake: full-size files on disk, and the same maps packed into the material."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from ..nca_engine.baking.packing import FileOptions, Packing, file_packings
from ..nca_engine.baking.painting import paint
from ..nca_engine.baking.settings import check_size
from ..nca_engine.baking.writing import file_name, stage_images
from ..nca_engine.files import ensure_writable
from .bake_folders import check_replaceable, object_folder, record_files
from .current_frame import picture_now
from .dressing import use_images
from .growing import settle, up_to_date
from .images import packed_file
from .living import Living
from .properties import quietly
from .rest_mesh import check_editable, object_mode
from .uv_maps import Unwrapped

_Tiles = dict[int, Path]  # by UDIM number; a plain image is 1001
_PAINTING_SHARE = 0.7


@dataclass(frozen=True)
class ObjectBake:
    folder: Path
    files: tuple[Path, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Staged:
    living: Living
    unwrapped: Unwrapped | None
    shown: dict[str, _Tiles]  # the files that the material will use
    bake: ObjectBake


def _file_name(packing: Packing, tile: int | None) -> str:
    is_float = np.issubdtype(packing.dtype, np.floating)
    return file_name(packing.name, ".exr" if is_float else ".png", tile=tile)


def _stage(
    stack: ExitStack,
    obj: Object,
    folder: Path,
    scratch: Path,
    size: int,
    options: FileOptions,
    progress: Callable[[float], None],
) -> _Staged:
    """Write the object's files under temporary names, which they lose as `stack` closes."""
    found, fresh = up_to_date(obj, reread=True)
    picture = picture_now(found, bpy.context.scene)
    wanted, tiles = file_packings(picture.maps, options), found.tiles or (None,)
    names = [_file_name(packing, tile) for packing in wanted for tile in tiles]
    check_replaceable(folder, names)

    # The material reads OpenGL normals from 8-bit files, whatever an engine is to be given.
    usual = file_packings(picture.maps, FileOptions())
    batches = [(folder, wanted), (scratch, tuple(p for p in usual if p not in wanted))]
    passes = [(tile, *batch) for tile in tiles for batch in batches if batch[1]]
    shown: dict[str, _Tiles] = defaultdict(dict)
    for index, (tile, place, packings) in enumerate(passes):

        def report(fraction: float, done: int = index) -> None:
            progress((done + fraction * _PAINTING_SHARE) / len(passes))

        images = paint(picture, found.file_texels(size, tile), packings, progress=report)
        paths = stage_images(stack, place, images, tile=tile)
        for packing in set(packings) & set(usual):
            shown[packing.name][tile or 1001] = paths[packing.name][0]
    files = tuple(folder / name for name in names)
    notes = fresh.notes if fresh else ()
    bake = ObjectBake(folder, files, notes)
    return _Staged(found, fresh, shown, bake)


def _show(staged: _Staged) -> None:
    settle(staged.living, staged.unwrapped)
    images = {name: packed_file(name, tiles) for name, tiles in sorted(staged.shown.items())}
    use_images(staged.living, images, baked=True)
    with quietly():
        staged.living.object.nca.playback = False


def bake_objects(
    objects: Sequence[Object],
    directory: Path,
    size: int,
    options: FileOptions | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> list[ObjectBake]:
    """Bake living objects at the current frame, each into its own folder under `directory`.

    Neither a file nor the scene changes unless all of them succeed.
    """
    check_size(size)
    for obj in objects:
        check_editable(obj)
    ensure_writable(directory)
    staged: list[_Staged] = []

    def report(fraction: float) -> None:
        progress((len(staged) + fraction) / len(objects))

    with object_mode(), tempfile.TemporaryDirectory(prefix="nca-") as scratch:
        with ExitStack() as stack:
            for index, obj in enumerate(objects):
                folders = object_folder(directory, obj), Path(scratch, str(index))
                staged.append(_stage(stack, obj, *folders, size, options or FileOptions(), report))
        for one in staged:
            record_files(one.bake.folder, (file.name for file in one.bake.files))
            _show(one)
    return [one.bake for one in staged]
