"""A scan's pixels, decoded, at every size."""

import io
import math

import numpy as np

from ..archives import DAMAGE
from ..arrays import Floats, Ints
from ..decoding import map_columns
from ..errors import UserError
from ..model import MAP_CHANNELS
from ..native.rows import over_rows
from ..scan import Scan, file_type
from .structures import CHANNELS, MOST_LEVELS, PackedLevel, PackedPyramid

_FORMATS = {"png": "PNG", "jpg": "JPEG"}
# The maps that are evened out across seams. A tint of 1 adds gain · value + offset.
_SHARE, _STEP = (1.0, 0.03), (0.0, 1.0)
_TINTS = {"albedo": _SHARE, "emission": _SHARE, "height": _STEP, "roughness": _STEP, "ao": _STEP}


def _decoded(scan: Scan, name: str, file: bytes) -> Ints:
    """One map's levels (H, W, C), with row 0 at the bottom. Only a height can have 16 bits."""
    from PIL import Image

    modes = ("RGB",) if MAP_CHANNELS[name] == 3 else ("L", "I;16") if name == "height" else ("L",)
    try:
        with Image.open(io.BytesIO(file), formats=[_FORMATS[file_type(name)]]) as image:
            if image.size != (scan.width, scan.height) or image.mode not in modes:
                raise ValueError("it is not of the size or kind that the model states")
            return np.atleast_3d(np.asarray(image))[::-1]
    except (*DAMAGE, OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise UserError(
            f"The {name} of the model's scan is damaged ({error}). Attach the exemplar again."
        ) from error


def _blank(rows: int, columns: int, outputs: int) -> Ints:
    size = rows * columns * (outputs + 1)
    return np.zeros(size + CHANNELS, np.uint8)[:size].reshape(rows, columns, -1)


def _whole(scan: Scan, columns: dict[str, slice], outputs: int) -> Ints:
    pixels = _blank(scan.height, scan.width, outputs)
    for name, file in zip(scan.maps, scan.files, strict=True):
        levels = _decoded(scan, name, file)
        pixels[..., columns[name]] = levels >> 8 if levels.itemsize == 2 else levels
        if name == "height":
            pixels[..., outputs:] = levels & 255
    return pixels


class Pyramid:
    """`width` and `height` are in cells."""

    def __init__(self, scan: Scan, cells_across: int) -> None:
        self.maps, self.columns = scan.maps, map_columns(scan.maps)
        self.outputs = sum(MAP_CHANNELS[name] for name in scan.maps)
        self.width, self.height = float(cells_across), cells_across * scan.height / scan.width
        self.pixels_a_cell = scan.width / cells_across
        self._levels = [_whole(scan, self.columns, self.outputs)]
        while max(shape := self._levels[-1].shape[:2]) > 1:
            self._levels.append(_blank((shape[0] + 1) // 2, (shape[1] + 1) // 2, self.outputs))
        levels = [PackedLevel(pixels=a, columns=a.shape[1], rows=len(a)) for a in self._levels]
        starts = {name: part.start for name, part in self.columns.items()}
        self.packed = PackedPyramid(
            levels=(PackedLevel * MOST_LEVELS)(*levels),
            level_count=len(levels),
            outputs=self.outputs,
            tiles=scan.tiles,
            height_column=starts.get("height", -1),
            normal_column=starts.get("normal", -1),
            width=self.width,
            height=self.height,
        )
        for name in _TINTS.keys() & scan.maps:
            for column in range(self.outputs)[self.columns[name]]:
                self.packed.tint_gains[column], self.packed.tint_offsets[column] = _TINTS[name]
        for index, level in enumerate(self._levels[1:], 1):
            over_rows("swatch_shrink", len(level), self.packed, index, grain=64)

    def picture(self, across: int, blur: float) -> Floats:
        """All of it (H, W, outputs), in about `across`² pixels, blurred to `blur` cells."""
        zoom = across / math.sqrt(self.width * self.height)
        rows, columns = (max(round(side * zoom), 1) for side in (self.height, self.width))
        values = np.empty((rows, columns, CHANNELS), np.float32)
        side = float(max(blur, 1 / zoom))
        over_rows("swatch_read", rows, self.packed, columns, rows, side, values, grain=32)
        return values[..., : self.outputs]
