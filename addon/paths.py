"""Paths between the user, the .blend and the file system."""

import os
from contextlib import suppress
from pathlib import Path

import bpy

from ..nca_engine.errors import UserError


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
