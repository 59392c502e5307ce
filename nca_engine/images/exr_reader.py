"""Decoding OpenEXR files, in any compression, with the format's own library."""

import io
from contextlib import redirect_stdout
from typing import IO

import numpy as np
import OpenEXR

from ..arrays import Floats
from .raster import Box, Raster, check_size


def open_exr(file: IO[bytes], name: str) -> Raster:
    """Decode the first layer of `file`."""
    _check_header(file, name)
    file.seek(0)
    # The library seeks back and forth, and in a zip each step back unpacks the entry again.
    data = io.BytesIO(file.read())
    # It reports damage by printing a warning and leaving the part out.
    with redirect_stdout(io.StringIO()):
        parts = OpenEXR.File(data, separate_channels=True).parts
    if not parts:
        raise EOFError("its pixels are incomplete")
    planes = _planes({key: channel.pixels for key, channel in parts[0].channels.items()})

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
    for part in OpenEXR.File(file, header_only=True).parts:
        (left, top), (right, bottom) = (map(int, corner) for corner in part.header["dataWindow"])
        width, height = right - left + 1, bottom - top + 1
        samples += width * height * len(part.header["channels"])
        check_size(name, width, height, layers=samples / (4 * width * height))


def _planes(channels: dict[str, Floats]) -> list[Floats]:
    layer = min((key[:-1] for key in channels if key.endswith("R")), key=len, default="")
    if all(layer + letter in channels for letter in "RGB"):
        return [channels[layer + letter] for letter in "RGBA" if layer + letter in channels]
    grey = channels[min(channels, key=lambda key: key == "A")]
    return [grey, grey, grey, channels["A"]] if len(channels) > 1 and "A" in channels else [grey]
