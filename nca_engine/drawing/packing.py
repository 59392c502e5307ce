"""Which map goes into which channel of which image, and putting it there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..decoding import map_columns
from ..errors import UserError
from ..images.colour import srgb_to_linear
from ..images.png import quantised
from ..model import MAP_CHANNELS, neutral_value
from ..native import library
from ..native.rows import over_rows

DEPTHS = ("8", "16", "exr")

_COLOURS = ("albedo", "emission")
_CHANNEL = np.dtype([("column", np.int32), ("gain", np.float32), ("offset", np.float32)])


@dataclass(frozen=True)
class FileOptions:
    directx: bool = False  # the normal map's green points down
    orm: bool = False  # also write occlusion, roughness and metallic as one image
    depth: str = "8"  # one of DEPTHS: bits a channel in PNG, or EXR

    def __post_init__(self) -> None:
        if self.depth not in DEPTHS:
            raise UserError(f"The depth is {self.depth!r}. Use one of: {', '.join(DEPTHS)}.")


@dataclass(frozen=True)
class Packing:
    """One image. Each channel is offset + gain · a decoder's output, clipped to 0 to 1."""

    name: str
    channels: tuple[tuple[int, float, float], ...]  # (output, gain, offset)
    dtype: type[Any]  # uint8, uint16, float16 or float32
    linear: bool = False  # the first three channels are decoded from sRGB; floats only


def _image_channels(maps: Sequence[str], directx: bool) -> dict[str, list[Any]]:
    """The channels of every image that these maps can fill."""
    columns = map_columns(tuple(maps))

    def of(name: str) -> list[tuple[int, float, float]]:
        if name in columns:
            return [(columns[name].start + index, 1.0, 0.0) for index in range(MAP_CHANNELS[name])]
        return [(0, 0.0, value) for value in neutral_value(name)]

    normal = of("normal")
    if directx and "normal" in columns:
        normal[1] = (normal[1][0], -1.0, 1.0)
    images = {
        "albedo": of("albedo") + (of("opacity") if "opacity" in columns else []),
        "normal": normal,
        "hra": of("height") + of("roughness") + of("ao"),
        "height": of("height"),
        "orm": of("ao") + of("roughness") + of("metallic"),
    }
    return images | {n: of(n) for n in ("metallic", "emission", "opacity") if n in columns}


def file_packings(maps: Sequence[str], options: FileOptions) -> tuple[Packing, ...]:
    """The images that a bake writes. Height always has twice the bits of an 8-bit or EXR map."""
    exr = options.depth == "exr"
    usual = {"8": np.uint8, "16": np.uint16, "exr": np.float16}[options.depth]
    dtypes = {"height": np.float32 if exr else np.uint16}
    return tuple(
        Packing(name, tuple(channels), dtypes.get(name, usual), exr and name in _COLOURS)
        for name, channels in _image_channels(maps, options.directx).items()
        if name != "orm" or options.orm
    )


def display_packings(maps: Sequence[str], linear: bool = False) -> tuple[Packing, ...]:
    """A material's images as float RGBA. `linear` is for images that hold light, not sRGB."""
    packings = []
    for name, channels in _image_channels(maps, directx=False).items():
        if name not in ("height", "orm"):
            rgba = (*(channels * 3 if len(channels) == 1 else channels), (0, 0.0, 1.0))[:4]
            packings.append(Packing(name, rgba, np.float32, linear and name in _COLOURS))
    return tuple(packings)


def map_packings(maps: Sequence[str]) -> tuple[Packing, ...]:
    """Each map as floats, but for the relief, which drawing spends on the normals."""
    return tuple(
        Packing(name, tuple((at, 1.0, 0.0) for at in range(part.start, part.stop)), np.float32)
        for name, part in map_columns(tuple(maps)).items()
        if name != "relief"
    )


@cache
def _linear_levels() -> Floats:
    return srgb_to_linear(np.arange(1 << 16) / 65535)


def pack(outputs: Floats, pixels: Ints, packing: Packing, image: Floats) -> None:
    """Write `outputs` (M, O) on the `pixels` (M,) of `image`, contiguous (H, W, C)."""
    count = len(packing.channels)
    channels = np.array([*packing.channels, *packing.channels[:1] * (4 - count)], _CHANNEL)
    flat = image.reshape(-1, count)
    if len(pixels) != len(outputs) or channels["column"].max() >= outputs.shape[1]:
        raise ValueError("the outputs do not fit the image")
    if len(pixels) and not 0 <= pixels.min() <= pixels.max() < len(flat):
        raise ValueError("the pixels lie outside the image")
    if library.available() and image.dtype != np.float16:
        curve = _linear_levels() if packing.linear else None
        source = (outputs, outputs.shape[1], np.ascontiguousarray(pixels, np.int32))
        form = (channels, count, image.itemsize, curve)
        over_rows("pixels_pack", len(pixels), *source, *form, image, grain=16384)
        return
    column, gain, offset = (channels[field][:count] for field in ("column", "gain", "offset"))
    values = np.clip(np.nan_to_num(offset + gain * outputs[:, column]), 0, 1)
    if packing.linear:
        values[:, :3] = _linear_levels()[quantised(values[:, :3], 16)]
    flat[pixels] = quantised(values, 8 * image.itemsize) if image.dtype.kind == "u" else values


def packed(maps: Mapping[str, Floats], packings: Sequence[Packing]) -> dict[str, Floats]:
    """The images of whole `maps` (H, W, C), given in the order that `packings` were made for."""
    outputs = np.concatenate(list(maps.values()), axis=2, dtype=np.float32)
    height, width, count = outputs.shape
    images = {p.name: np.empty((height, width, len(p.channels)), p.dtype) for p in packings}
    rows = np.ascontiguousarray(outputs.reshape(-1, count))
    for packing in packings:
        pack(rows, np.arange(len(rows)), packing, images[packing.name])
    return images
