"""What the gallery knows of each preset and each model in the user's library."""

import time
from pathlib import Path
from typing import NamedTuple

import bpy

from ...nca_engine.errors import UserError
from .icons import set_picture

_SECONDS_BETWEEN_SCANS = 2.0


class GalleryEntry(NamedTuple):
    name: str
    shelf: str  # "MATERIALS", "LIBRARY", "VOLUMES" or "PAPERS"
    kind: str  # the model's, but "cloud" or "solid" for a volume; empty if the file is damaged
    tooltip: str
    icon: int | str


_entries: list[GalleryEntry] = []
_described: dict[tuple[Path, int], GalleryEntry] = {}  # by the file and its time
_next_scan = 0.0


def title(name: str) -> str:
    """A model's name, or its file's, as the interface shows it."""
    return str(bpy.path.display_name(Path(name).name.removesuffix(".nca"), has_ext=False))


def _read(path: Path, *, shipped: bool) -> GalleryEntry:
    from ...nca_engine.model_file import load_without_scan

    model = load_without_scan(path)
    maps = [name + " (estimated)" * (name in model.estimated) for name in model.decoder.shown_maps]
    tooltip = "\n".join(filter(None, [f"{model.kind.title()}: {', '.join(maps)}", model.credit]))
    shelf = {"surface": "MATERIALS", "volume": "VOLUMES"}.get(model.kind, "PAPERS")
    kind = model.volume_mode if model.kind == "volume" else model.kind
    icon = set_picture(str(path), model.thumbnail) or "TEXTURE"
    return GalleryEntry(path.stem, shelf if shipped else "LIBRARY", kind, tooltip, icon)


def _describe(path: Path, *, shipped: bool) -> GalleryEntry:
    try:
        key = (path, path.stat().st_mtime_ns)
        if key not in _described:
            _described[key] = _read(path, shipped=shipped)
    except (OSError, UserError) as error:
        return GalleryEntry(path.stem, "LIBRARY", "", str(error), "ERROR")
    return _described[key]


def entries(*, afresh: bool = False) -> list[GalleryEntry]:
    """Every model, with the materials first."""
    global _next_scan
    if afresh or time.monotonic() >= _next_scan:
        from ...nca_engine.presets import list_models

        described = [_describe(each.path, shipped=each.shipped) for each in list_models()]
        _entries[:] = sorted(described, key=lambda entry: entry.shelf != "MATERIALS")
        _next_scan = time.monotonic() + _SECONDS_BETWEEN_SCANS
    return _entries


def forget_entries() -> None:
    global _next_scan
    _next_scan = 0.0
    _described.clear()
