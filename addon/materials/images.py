"""Blender images that hold maps. Values go in and out as they are, never through a view."""

from collections.abc import Iterable
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image

from ...nca_engine.arrays import Floats
from ...nca_engine.meshes.uv_raster import FIRST_TILE
from ...shader_nodes.material import OUR_IMAGE
from ..scene.paths import stored_path

_COLOUR_MAPS = ("albedo", "emission")

# What Blender's own OCIO config, then the ACES ones from newest to oldest, call an sRGB texture.
_SRGB_NAMES = (
    "sRGB",
    "sRGB Encoded Rec.709 (sRGB)",
    "sRGB - Texture",
    "Utility - sRGB - Texture",
    "Input - Generic - sRGB - Texture",
    "srgb_texture",
    "srgb_tx",
)


def _claim(image: Image, map_name: str) -> Image:
    """Changing the colour space reloads an image, so this comes before any pixel is written."""
    image[OUR_IMAGE] = map_name
    image.alpha_mode = "CHANNEL_PACKED"  # or colours would be darkened where it is low
    settings = image.colorspace_settings
    if map_name in _COLOUR_MAPS:
        known = settings.bl_rna.properties["name"].enum_items.keys()
        # Failing those, the image keeps the config's own default for 8-bit files.
        settings.name = next((name for name in _SRGB_NAMES if name in known), settings.name)
    else:
        settings.is_data = True
    return image


def new_image(map_name: str, *, alpha: bool = False) -> Image:
    """Without `alpha`, packing drops that channel.

    A data map must be one from the start, or EEVEE would go on decoding its pixels as sRGB.
    """
    is_data = map_name not in _COLOUR_MAPS
    return _claim(bpy.data.images.new(map_name, 1, 1, alpha=alpha, is_data=is_data), map_name)


def file_image(map_name: str, tiles: dict[int, Path]) -> Image:
    """An image of files by UDIM tile number, by a relative path once the .blend is saved."""
    image = bpy.data.images.load(str(tiles[min(tiles)]))
    if list(tiles) != [FIRST_TILE]:
        image.source = "TILED"  # Blender finds the other tiles from the first one's name
        image.reload()
    image.filepath = stored_path(Path(image.filepath))
    return _claim(image, map_name)


def packed_bytes(map_name: str, name: str, suffix: str, data: bytes) -> Image:
    """An image packed from the contents of a file that is nowhere on disk."""
    image = bpy.data.images.new(name, 1, 1)
    image.pack(data=data, data_len=len(data))
    image.source, image.filepath_raw = "FILE", f"//textures/{image.name}{suffix}"
    return _claim(image, map_name)


def sequence_file(map_name: str, first: Path) -> Image:
    """The numbered files that start with `first`, by a relative path once the .blend is saved."""
    image = bpy.data.images.load(str(first))
    image.source, image.filepath = "SEQUENCE", stored_path(first)
    return _claim(image, map_name)


def write_pixels(image: Image, pixels: Floats) -> None:
    """Show `pixels`, which are (H, W, 4) from 0 to 1 with row 0 on top."""
    height, width = pixels.shape[:2]
    if tuple(image.size) != (width, height):
        image.scale(width, height)
    image.pixels.foreach_set(pixels[::-1].ravel())
    image.update()
    image.update_tag()


def read_pixels(image: Image) -> Floats:
    """(H, W, channels) with row 0 on top: as in the file for 8 bits, and linear for more."""
    width, height = image.size
    pixels = np.empty((height, width, image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    return pixels[::-1]


def discard_images(images: Iterable[Image]) -> None:
    """Free those that we made and that nothing uses."""
    for image in set(images):
        if OUR_IMAGE in image and image.users == 0:
            bpy.data.images.remove(image)
