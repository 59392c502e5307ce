"""Decoding OpenEXR files, in any compression, with the format's own library."""

from typing import IO

import numpy as np

from ..arrays import Floats
from ..errors import UserError
from .libraries import exr_channels, exr_sizes, safely
from .raster import Box, Raster, check_size

_HEADER_BYTES = 1 << 24


def open_exr(file: IO[bytes], name: str) -> Raster:
    """Decode the first layer of `file`."""
    _check_header(file, name)
    file.seek(0)
    planes = _planes(safely(exr_channels, file.read()), name)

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
    for width, height, channels in safely(exr_sizes, file.read(_HEADER_BYTES)):
        samples += width * height * channels
        check_size(name, width, height, layers=samples / (4 * width * height))


def _planes(channels: dict[str, Floats], name: str) -> list[Floats]:
    """Grey, RGB or RGBA. A vector's X, Y and Z count as RGB, and a missing blue as 0."""
    if "RY" in channels:
        raise UserError(f"{name} holds luminance and chroma. Save it with RGB channels.")
    planes = {key[:-1] + key[-1].upper(): plane for key, plane in channels.items()}
    for first, second, third in ("RGB", "XYZ"):
        layers = [key[:-1] for key in planes if key[-1] == first and key[:-1] + second in planes]
        if layers:
            layer = min(layers, key=len)
            blue = planes.get(layer + third, 0 * planes[layer + first])
            alpha = [planes[layer + "A"]] if layer + "A" in planes else []
            return [planes[layer + first], planes[layer + second], blue, *alpha]
    grey = planes[min(planes, key=lambda key: (key != "Y", key == "A"))]
    return [grey, grey, grey, planes["A"]] if len(planes) > 1 and "A" in planes else [grey]
