"""A decoded image that hands out its pixels a box at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from ..arrays import Floats
from ..errors import UserError

MAX_PIXELS = 16384 * 16384
MAX_SIDE = 65535

Box: TypeAlias = tuple[int, int, int, int]
"""Left, top, right and bottom, in pixels."""

Crop: TypeAlias = tuple[float, float, float, float]
"""Left, top, right and bottom, as fractions of the width and height from the top left corner."""


@dataclass(frozen=True)
class Raster:
    width: int
    height: int
    read: Callable[[Box], Floats]  # (rows, columns, 1, 3 or 4), with straight alpha
    linear: bool = False  # colours are linear light rather than sRGB


def check_size(name: str, width: int, height: int, *, layers: float = 1) -> None:
    """Refuse an image from its header, before any memory goes to its pixels."""
    if width * height * max(layers, 1) > MAX_PIXELS or max(width, height) > MAX_SIDE:
        depth = f" in {layers:.0f} layers" if layers > 1 else ""
        raise UserError(
            f"{name} is {width} x {height} pixels{depth}, over the limit of {MAX_PIXELS // 10**6} "
            f"megapixels and {MAX_SIDE} a side. Use a smaller copy: 2048 across is plenty."
        )


def crop_box(crop: Crop | None, width: int, height: int) -> Box:
    """The pixels that a crop covers: at least one."""
    left, top, right, bottom = crop or (0, 0, 1, 1)
    x, y = min(round(left * width), width - 1), min(round(top * height), height - 1)
    return x, y, max(round(right * width), x + 1), max(round(bottom * height), y + 1)
