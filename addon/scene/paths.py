"""Paths between the user, the .blend and the file system."""

import os
import re
import zlib
from contextlib import suppress
from pathlib import Path

import bpy

from ...nca_engine.errors import UserError
from ..properties.texture import TextureSettings
from .roster import slots_holding
from .stacks import Stack

MATERIAL_FOLDER = "material"
"""The folder, inside a bake's, of the files that are there for the material to use."""

_LONGEST_NAME = 60
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def plain_name(text: str) -> str:
    """`text` as a file name that every system accepts, and that stays inside its folder."""
    name = re.sub(r"[^\w .-]", "_", text)[:_LONGEST_NAME].strip(" .") or "untitled"
    return f"_{name}" if _WINDOWS_DEVICES.fullmatch(name.partition(".")[0]) else name


def expanded(text: str) -> str:
    """With // and ~ spelt out. A name, such as a preset's, passes through."""
    return os.path.expanduser(bpy.path.abspath(text))


def user_path(text: str) -> Path:
    """A path as the user typed it, where // is the folder of the .blend."""
    if text.startswith("//") and not bpy.data.filepath:
        raise UserError(
            f"{text} is relative to the .blend file, which is not saved yet. "
            "Save it, or choose a folder."
        )
    return Path(os.path.abspath(expanded(text)))


def stored_path(path: Path) -> str:
    """Relative to the .blend where it can be, so that a project can be moved."""
    if bpy.data.filepath:
        with suppress(ValueError):  # another Windows drive
            return str(bpy.path.relpath(str(path)))
    return str(path)


def texture_folder(
    directory: Path, settings: TextureSettings, *, whole_object: bool = False
) -> Path:
    """Where a texture is baked. No two share one, even where the file system ignores case."""
    obj = settings.id_data
    name = plain_name(obj.name)
    namesakes = sum(plain_name(o.name).casefold() == name.casefold() for o in bpy.data.objects)
    if namesakes > 1:
        name += f" {zlib.crc32(obj.name_full.encode()):08x}"
    if settings.slot_only and not whole_object:
        name += f" slot {min(slots_holding(obj, settings.material), default=0) + 1}"
    return directory / name


def stack_folder(directory: Path, stack: Stack) -> Path:
    if stack.texture:
        return texture_folder(directory, stack.texture)
    own = texture_folder(directory, stack.layers[0], whole_object=True)
    slots = slots_holding(stack.obj, stack.material)
    is_whole = len(slots) == len(stack.obj.material_slots)
    return own if is_whole else own.with_name(f"{own.name} slot {slots[0] + 1}")
