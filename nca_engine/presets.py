"""Finding models by name: the shipped presets, and the user's own library."""

import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from .errors import UserError
from .model import Model
from .model_file import load_model
from .suggestions import did_you_mean


@dataclass(frozen=True)
class ListedModel:
    name: str  # the file's name without `.nca`
    path: Path
    shipped: bool


def presets_folder() -> Path:
    """A wheel carries the presets inside the package; a checkout and the zip, beside it."""
    package = Path(__file__).resolve().parent
    inside = package / "shipped_presets"
    return inside if inside.is_dir() else package.parent / "sample_assets" / "presets"


def _platform_folder(*, windows: str, macos: str, xdg: str, linux: str) -> Path:
    variable, default = {
        "win32": (windows, "AppData/Local"),
        "darwin": ("", macos),
    }.get(sys.platform, (xdg, linux))
    return Path(os.environ.get(variable) or Path.home() / default, "living-textures")


def library_folder() -> Path:
    """Where the user's own models are. It may not exist yet."""
    if chosen := os.environ.get("LIVING_TEXTURES_MODELS"):
        return Path(chosen)
    data = _platform_folder(
        windows="APPDATA",
        macos="Library/Application Support",
        xdg="XDG_DATA_HOME",
        linux=".local/share",
    )
    return data / "models"


def cache_folder() -> Path:
    """Where anything goes that can be fetched or computed again. It may not exist yet."""
    if chosen := os.environ.get("LIVING_TEXTURES_CACHE"):
        return Path(chosen)
    return _platform_folder(
        windows="LOCALAPPDATA", macos="Library/Caches", xdg="XDG_CACHE_HOME", linux=".cache"
    )


def list_models(extra_folders: Iterable[Path] = ()) -> list[ListedModel]:
    """The presets, then the models in `extra_folders` and in the library. No file is opened.

    Names ignore case, and the first of a name wins: a preset means the same on every machine.
    """
    shipped = presets_folder()
    listed: dict[str, ListedModel] = {}
    for folder in (shipped, *extra_folders, library_folder()):
        for path in sorted(folder.glob("[!.]*.nca")):
            listed.setdefault(path.stem.casefold(), ListedModel(path.stem, path, folder == shipped))
    return list(listed.values())


def model_path(name_or_path: str | Path, extra_folders: Iterable[Path] = ()) -> Path:
    """The file that a user means. A listed name wins over a file of that name with no suffix."""
    text = os.fspath(name_or_path)
    listed = list_models(extra_folders)
    for entry in listed:
        if entry.name.casefold() == text.casefold():
            return entry.path
    if os.path.isfile(text):
        return Path(text)
    if text.lower().endswith(".nca") or "/" in text or "\\" in text:
        raise UserError(f"There is no model file at {text}. Check the path, or name a preset.")
    hint = did_you_mean(text, [entry.name for entry in listed]) or "Give the path of a .nca file."
    raise UserError(f"There is no preset or model file called {text!r}. {hint}")


def find_model(name_or_path: str | Path, extra_folders: Iterable[Path] = ()) -> Model:
    """Load a preset or a model of the user's library by its name, or a .nca file by its path."""
    return load_model(model_path(name_or_path, extra_folders))
