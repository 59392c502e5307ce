"""Pictures for the panel, and the gallery of models: `window_manager.nca_model`."""

import io
import time
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import bpy
import bpy.utils.previews
from bpy.props import EnumProperty

from ..nca_engine.errors import UserError

if TYPE_CHECKING:
    from ..nca_engine.model import Model

_SECONDS_BETWEEN_SCANS = 2.0
_ICON_SIZE = 32

_previews: Any = None
# Blender does not copy an enum's strings, so the list must outlive the call that returns it.
_items: list[tuple[str, str, str, int | str, int]] = []
_described: dict[tuple[Path, int], "_Description"] = {}
_next_scan = 0.0


class _Description(NamedTuple):
    tooltip: str
    icon: int | str
    rank: int  # the gallery is sorted by kind, so that it opens on a surface


def set_picture(key: str, png: bytes) -> int:
    """Keep a PNG under `key`. Returns its icon, or 0 if it is no picture."""
    import numpy as np
    from PIL import Image

    try:
        picture = Image.open(io.BytesIO(png), formats=["PNG"]).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return 0
    picture = picture.transpose(Image.Transpose.FLIP_TOP_BOTTOM)
    small = picture.resize((_ICON_SIZE, _ICON_SIZE))
    preview = _previews.get(key) or _previews.new(key)
    preview.image_size, preview.icon_size = picture.size, small.size
    preview.image_pixels.foreach_set(np.frombuffer(picture.tobytes(), np.int32))
    preview.icon_pixels.foreach_set(np.frombuffer(small.tobytes(), np.int32))
    return int(preview.icon_id)


def picture_icon(key: str) -> int:
    return int(_previews[key].icon_id) if key in _previews else 0


def title(name: str) -> str:
    """A model's name, or its file's, as the interface shows it."""
    return str(bpy.path.display_name(Path(name).name.removesuffix(".nca"), has_ext=False))


def _tooltip(model: "Model") -> str:
    shown = model.decoder.shown_maps
    maps = [name + " (estimated)" * (name in model.estimated) for name in shown]
    return "\n".join(filter(None, [f"{model.kind.title()}: {', '.join(maps)}", model.credit]))


def _describe(path: Path) -> _Description:
    from ..nca_engine.model import KINDS
    from ..nca_engine.model_file import load_model

    try:
        key = (path, path.stat().st_mtime_ns)
        if key not in _described:
            model = load_model(path)
            icon = set_picture(str(path), model.thumbnail) or "TEXTURE"
            _described[key] = _Description(_tooltip(model), icon, KINDS.index(model.kind))
    except (OSError, UserError) as error:
        return _Description(str(error), "ERROR", len(KINDS))
    return _described[key]


def _gallery(_owner: Any, _context: Any) -> list[tuple[str, str, str, int | str, int]]:
    global _next_scan
    if time.monotonic() >= _next_scan:
        from ..nca_engine.presets import list_models

        _next_scan = time.monotonic() + _SECONDS_BETWEEN_SCANS
        described = {entry.name: _describe(entry.path) for entry in list_models()}
        numbered = [
            # Numbers come from names, so that the choice stays put when the library grows.
            # The interface passes them through a 32-bit float, so they stay under 2²⁴.
            (name, title(name), about.tooltip, about.icon, zlib.crc32(name.encode()) >> 9)
            for name, about in sorted(described.items(), key=lambda pair: pair[1].rank)
        ]
        if numbered != _items:
            _items[:] = numbered
    return _items


def _chosen_number(owner: Any) -> int:
    numbers = [item[-1] for item in _gallery(owner, None)]
    chosen = owner.get("nca_chosen_model")
    return int(chosen) if chosen in numbers else next(iter(numbers), 0)


def _choose_number(owner: Any, number: int) -> None:
    owner["nca_chosen_model"] = number


def choose_model(name: str) -> None:
    """Select a model in the gallery, which may have only just been added to the library."""
    global _next_scan
    _next_scan = 0.0
    if any(item[0] == name for item in _gallery(None, None)):
        bpy.context.window_manager.nca_model = name


def register() -> None:
    global _previews, _next_scan
    _previews, _next_scan = bpy.utils.previews.new(), 0.0
    bpy.types.WindowManager.nca_model = EnumProperty(
        name="Model",
        description="A preset, or a model from your library",
        items=_gallery,
        get=_chosen_number,
        set=_choose_number,
    )


def unregister() -> None:
    del bpy.types.WindowManager.nca_model
    bpy.utils.previews.remove(_previews)
    _described.clear()
