"""Adding models to the user's library."""

import itertools
import re
from pathlib import Path

from ..nca_engine.model import Model
from ..nca_engine.model_file import save_model
from ..nca_engine.presets import library_folder, list_models
from .thumbnails import choose_model

_LONGEST_NAME = 60
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def plain_name(text: str) -> str:
    """`text` as a file name that every system accepts, and that stays inside its folder."""
    name = re.sub(r"[^\w .-]", "_", text)[:_LONGEST_NAME].strip(" .") or "untitled"
    return f"_{name}" if _WINDOWS_DEVICES.fullmatch(name.partition(".")[0]) else name


def free_path(name: str) -> Path:
    """A place in the library that neither replaces a model nor hides behind a preset."""
    taken = {entry.name.casefold() for entry in list_models()}
    name = plain_name(name)
    names = itertools.chain([name], (f"{name} {number}" for number in itertools.count(2)))
    return library_folder() / f"{next(n for n in names if n.casefold() not in taken)}.nca"


def add_to_library(model: Model, name: str) -> Path:
    """Save `model` and select it in the gallery."""
    path = free_path(name)
    save_model(model, path)
    choose_model(path.stem)
    return path
