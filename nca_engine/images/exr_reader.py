"""Decoding OpenEXR files, in any compression, with the format's own library."""

from typing import IO

import numpy as np

from ..arrays import Floats
from .exr_library import decoded, layer_sizes, safely
from .raster import Box, Raster, check_size

_HEADER_BYTES = 1 << 24


def open_exr(file: IO[bytes], name: str) -> Raster:
    """Decode the first layer of `file`."""
    _check_header(file, name)
    file.seek(0)
    planes = _planes(safely(decoded, file.read()))

    def read(box: Box) -> Floats:
        left, top, right, bottom = box
        values = np.stack([plane[top:bottom, left:right] for plane in planes], 2, dtype=np.float32)
        if len(planes) == 4:  # EXR colours are multiplied by alpha
            np.divide(values[..., :3], values[..., 3:], values[..., :3], where=values[..., 3:] > 0)
        return values

    return Raster(planes[0].shape[1], planes[0].shape[0], read, linear=True)


def _check_header(file: IO[bytes], name: str) -> None:
    """Every layer is decoded, so they all count towards the limit."""
    samples = 0
    for width, height, channels in safely(layer_sizes, file.read(_HEADER_BYTES)):
        samples += width * height * channels
        check_size(name, width, height, layers=samples / (4 * width * height))


def _planes(channels: dict[str, Floats]) -> list[Floats]:
    layer = min((key[:-1] for key in channels if key.endswith("R")), key=len, default="")
    if all(layer + letter in channels for letter in "RGB"):
        return [channels[layer + letter] for letter in "RGBA" if layer + letter in channels]
    grey = channels[min(channels, key=lambda key: key == "A")]
    return [grey, grey, grey, channels["A"]] if len(channels) > 1 and "A" in channels else [grey]
