"""Pictures that the panel can show."""

import io
from typing import Any

import bpy.utils.previews

_ICON_SIZE = 32

_previews: Any = None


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


def register() -> None:
    global _previews
    _previews = bpy.utils.previews.new()


def unregister() -> None:
    bpy.utils.previews.remove(_previews)
