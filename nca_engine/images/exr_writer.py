"""Encoding OpenEXR files, with the format's own library."""

import numpy as np

from ..arrays import Floats
from .libraries import exr_file, safely

_CHANNEL_NAMES = {1: "Y", 2: "YA", 3: "RGB", 4: "RGBA"}


def exr_bytes(array: Floats, *, half: bool = True) -> bytes:
    """The ZIP-compressed EXR file of (H, W) or (H, W, 1 to 4) values, with row 0 on top.

    Values are stored as they are, and readers take them as linear: decode sRGB colours first.
    """
    planes, dtype = np.moveaxis(np.atleast_3d(array), 2, 0), np.float16 if half else np.float32
    names = _CHANNEL_NAMES[len(planes)]
    channels = {n: np.ascontiguousarray(p, dtype) for n, p in zip(names, planes, strict=True)}
    return safely(exr_file, channels)
