"""Decoding the everyday formats with Pillow."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
from PIL import Image, ImageCms, ImageOps, UnidentifiedImageError
from PIL.TiffImagePlugin import (
    BITSPERSAMPLE,
    PHOTOMETRIC_INTERPRETATION,
    SAMPLEFORMAT,
    TiffImageFile,
)

from ..arrays import Floats
from ..errors import UserError
from .libraries import heif_image, heif_size, safely
from .raster import Box, Raster, check_size

# Pillow knows many more, and hands some of them, such as EPS, to outside programs.
_FORMATS = ("PNG", "JPEG", "WEBP", "TIFF", "BMP", "GIF", "AVIF", "DDS", "JPEG2000", "TGA")
_HEIF_BRANDS = (b"ftyphei", b"ftyphev", b"ftypmif1", b"ftypmsf1")
_PROFILE_MODES = {"GRAY": "L", "RGB": "RGB", "CMYK": "CMYK"}


def open_with_pillow(file: IO[bytes], name: str, *, colour: bool) -> Raster:
    """Decode `file`. An embedded profile is applied if it is a `colour` image."""
    with _own_limits():
        image = _identified(file, name)
        check_size(name, *image.size)
        low_bytes = None if colour else _low_bytes(image, file, name)
        to_16_bits = _deep_grey_conversion(image)
        _load_upright(image)
    to_srgb = _profile_conversion(image) if colour else None

    def read(box: Box) -> Floats:
        part = to_16_bits(image.crop(box)) if to_16_bits else image.crop(box)
        values = _values(to_srgb(part) if to_srgb else part)
        return (256 * values + _values(low_bytes.crop(box))) / 257 if low_bytes else values

    return Raster(image.width, image.height, read, linear=image.mode == "F")


@contextmanager
def _own_limits() -> Iterator[None]:
    """Pillow's limit is below a 16K map. It is global, and other add-ons share the module."""
    limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        Image.MAX_IMAGE_PIXELS = limit


def _identified(file: IO[bytes], name: str) -> Image.Image:
    file.seek(0)
    start = file.read(64)
    file.seek(0)
    if start[4:].startswith(_HEIF_BRANDS) and b"avif" not in start:
        check_size(name, *safely(heif_size, data := file.read()))
        return safely(heif_image, data)
    Image.init()
    try:
        return Image.open(file, formats=[known for known in _FORMATS if known in Image.OPEN])
    except UnidentifiedImageError as error:
        raise UserError(
            f"{name} is not an image that can be read. Save it as PNG, JPEG or EXR."
        ) from error


def _load_upright(image: Image.Image) -> None:
    image.load()
    ImageOps.exif_transpose(image, in_place=True)


def _low_bytes(image: Image.Image, file: IO[bytes], name: str) -> Image.Image | None:
    """Pillow keeps the high bytes of a 16-bit colour PNG; read as little-endian, the others."""
    tile = getattr(image, "tile", None)
    if image.format != "PNG" or not tile or tile[0].args not in ("RGB;16B", "RGBA;16B"):
        return None
    low = _identified(file, name)
    low.tile = [tile[0]._replace(args=f"{image.mode};16L")]  # type: ignore[attr-defined]
    _load_upright(low)
    return low


def _deep_grey_conversion(image: Image.Image) -> Callable[[Image.Image], Image.Image] | None:
    """Pillow gives the raw numbers of a TIFF that has 12 or 32 bits, a sign, or 0 as white."""
    if not isinstance(image, TiffImageFile) or not image.mode.startswith("I"):
        return None
    levels = 2 ** image.tag_v2[BITSPERSAMPLE][0]
    lowest = -levels // 2 if image.tag_v2.get(SAMPLEFORMAT) == (2,) else 0
    inverted = image.tag_v2.get(PHOTOMETRIC_INTERPRETATION) == 0

    def convert(part: Image.Image) -> Image.Image:
        shares = (np.asarray(part).astype(np.int64) - lowest) % levels / (levels - 1)
        return Image.fromarray(np.rint(65535 * (1 - shares if inverted else shares)).astype("u2"))

    return convert


def _values(image: Image.Image) -> Floats:
    if image.mode == "F":
        return np.array(image, np.float32)[..., None]
    if image.mode.startswith("I"):
        return np.asarray(image, np.float32)[..., None] / np.float32(65535)
    mode = "RGBA" if image.has_transparency_data else "L" if image.mode == "L" else "RGB"
    return np.atleast_3d(np.asarray(image.convert(mode), np.float32)) / np.float32(255)


def _profile_conversion(image: Image.Image) -> Callable[[Image.Image], Image.Image] | None:
    """The conversion from the embedded profile to sRGB. Like browsers, ignore a broken one."""
    if not image.info.get("icc_profile") or image.mode == "F":
        return None
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(image.info["icc_profile"]))
        mode = _PROFILE_MODES[profile.profile.xcolor_space.strip()]
        transform = ImageCms.buildTransform(profile, ImageCms.createProfile("sRGB"), mode, "RGB")
    except (OSError, KeyError, ImageCms.PyCMSError):
        return None

    def convert(part: Image.Image) -> Image.Image:
        if part.mode.startswith("I"):
            part = Image.fromarray(np.rint(np.asarray(part) / 257).astype(np.uint8))
        alpha = None
        if part.has_transparency_data:
            part = part.convert("RGBA")
            alpha = part.getchannel("A")
        converted = transform.apply(part.convert(mode))
        if alpha:
            converted.putalpha(alpha)
        return converted

    return convert
