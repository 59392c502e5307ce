"""Each object's own folder of baked files, and the record of which files there are ours."""

import zlib
from collections.abc import Iterable
from pathlib import Path

import bpy
from bpy.types import Object

from ..nca_engine.errors import UserError
from ..nca_engine.files import write_bytes
from .library import plain_name

_RECORD = ".living-textures-files"


def object_folder(directory: Path, obj: Object) -> Path:
    """No two objects share one, even where the file system ignores case."""
    name = plain_name(obj.name)
    namesakes = sum(plain_name(o.name).casefold() == name.casefold() for o in bpy.data.objects)
    if namesakes > 1:
        name += f" {zlib.crc32(obj.name_full.encode()):08x}"
    if obj.nca.slot_only:
        held = (slot.slot_index for slot in obj.material_slots if slot.material == obj.nca.material)
        name += f" slot {next(held, 0) + 1}"
    return directory / name


def _recorded(folder: Path) -> set[str]:
    try:
        return set((folder / _RECORD).read_text("utf-8", "replace").splitlines())
    except OSError:
        return set()


def check_replaceable(folder: Path, names: Iterable[str]) -> None:
    for name in sorted(set(names) - _recorded(folder)):
        if (folder / name).exists():
            raise UserError(
                f"{folder / name} was not made by a bake, and will not be replaced. "
                "Move it, or bake to another folder."
            )


def record_files(folder: Path, names: Iterable[str]) -> None:
    write_bytes(folder / _RECORD, "\n".join(sorted({*names, *_recorded(folder)})).encode())
