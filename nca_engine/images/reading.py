"""Reading any image file that artists bring, cropped and at a working size."""

from pathlib import PurePath
from typing import IO

import numpy as np

from ..arrays import Floats
from ..errors import UserError
from .colour import linear_to_srgb
from .raster import Crop, Raster, crop_box
from .resampling import fitted, resized

IMAGE_SUFFIXES = frozenset(
    {".png", ".jpg", ".jpeg", ".jfif", ".webp", ".tif", ".tiff", ".tga", ".bmp", ".exr"}
    | {".gif", ".avif", ".heic", ".heif", ".hif", ".dds", ".jp2", ".j2k", ".j2c"}
)
"""What counts as an image in a folder."""

_EXR_MAGIC = b"\x76\x2f\x31\x01"
_STRIP_PIXELS = 1 << 20


def read_image(
    file: IO[bytes], name: str, *, colour: bool, longest: int, crop: Crop | None = None
) -> Floats:
    """The upright image as (H, W, 4) RGBA, with no side over `longest`.

    A `colour` image is converted to sRGB. Any other keeps the values in the file, which may leave
    0 to 1 if they are floats. `name` is for messages.
    """
    start = file.read(16)
    file.seek(0)
    try:
        raster = _open(file, name, colour, is_exr=start.startswith(_EXR_MAGIC))
        return working_image(raster, colour=colour, longest=longest, crop=crop)
    except UserError:
        raise
    except ImportError as error:
        raise UserError(
            f"Reading {name} needs the Python package {error.name}, which failed to load. "
            "Install Living Textures again."
        ) from error
    except MemoryError as error:
        raise UserError(
            f"Memory ran out while reading {name}. Use a smaller copy: 2048 across is plenty."
        ) from error
    # Decoders and archives report damage with almost every built-in exception type.
    except Exception as error:
        raise UserError(
            f"{name} is damaged or cut short ({error}). Download or export it again."
        ) from error


def is_image_name(name: str) -> bool:
    return PurePath(name).suffix.lower() in IMAGE_SUFFIXES


def working_image(raster: Raster, *, colour: bool, longest: int, crop: Crop | None) -> Floats:
    """Crop and shrink strip by strip, so that a huge image never exists as floats."""
    left, top, right, bottom = crop_box(crop, raster.width, raster.height)
    width, height = fitted(right - left, bottom - top, longest)
    step = max(1, _STRIP_PIXELS // (right - left))
    strips = []
    for first in range(top, bottom, step):
        strip = raster.read((left, first, right, min(first + step, bottom)))
        if raster.linear:
            strip = np.nan_to_num(strip, posinf=1, neginf=0)
            if colour:
                strip[..., :3] = linear_to_srgb(strip[..., :3])
        if colour and strip.shape[2] == 4:
            strip[..., :3] *= _coverage(strip)
            strip[..., 3:] = _coverage(strip)
        strips.append(resized(strip, width, len(strip)))
    image = resized(np.concatenate(strips), width, height)
    if colour and image.shape[2] == 4:
        image[..., :3] /= image[..., 3:]
    return _as_rgba(image)


def _coverage(rgba: Floats) -> Floats:
    """Weights for averaging colours, so that what hides under a cut-out leaves no fringe."""
    return np.clip(rgba[..., 3:], 1e-6, 1)


def _open(file: IO[bytes], name: str, colour: bool, *, is_exr: bool) -> Raster:
    if is_exr:
        from .exr_reader import open_exr

        return open_exr(file, name)
    from .pillow_reader import open_with_pillow

    return open_with_pillow(file, name, colour=colour)


def _as_rgba(image: Floats) -> Floats:
    if image.shape[2] == 4:
        return image
    rgba = np.ones((*image.shape[:2], 4), np.float32)
    rgba[..., :3] = image
    return rgba
