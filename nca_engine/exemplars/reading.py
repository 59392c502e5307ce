"""Reading an exemplar from files, or from pixels that are already in memory."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import UserError
from ..images.raster import Box, Raster
from ..images.reading import read_image, working_image
from ..images.resampling import resized
from ..model import MAP_CHANNELS
from ..scan import MAX_SCAN_SIDE
from .channels import JPEG_NOISE, extracted, is_bump_map
from .exemplar import Exemplar
from .filters import tiles_seamlessly
from .fit import is_cut_out
from .glow import with_glow
from .normals import detect_convention, height_from_normals, with_green_flipped
from .options import ReadOptions
from .photo import estimated_maps, estimated_normals, evenly_lit
from .sources import opened
from .survey import PHOTO_ESTIMATES, MapSource, Survey, survey_exemplar

MIN_SIDE = 8

_COLOUR_MAPS = ("albedo", "emission")
# The value that changes nothing, and how far specks may stray from it. Metallic is often an empty
# channel of a packed JPEG, into which the other two leak.
_NO_EFFECT = {"metallic": (0, 0.4), "emission": (0, JPEG_NOISE), "opacity": (1, JPEG_NOISE)}
_CONVENTION_NAMES = {"opengl": "OpenGL", "directx": "DirectX"}


def read_exemplar(
    path: Path | str,
    options: ReadOptions | None = None,
    progress: Callable[[float], None] | None = None,
) -> Exemplar:
    """Read an image, or a PBR set given as its folder, its zip or any one of its files."""
    options = options or ReadOptions()
    survey = survey_exemplar(Path(path), options)
    images = _read_images(survey, options, progress)
    colour = images[survey.maps["albedo"].file]
    _check_large_enough(survey.name, colour)
    if survey.is_photo:
        exemplar = with_glow(_photo_exemplar(survey.name, colour, options), options)
    else:
        exemplar = with_glow(_set_exemplar(survey, images, options), options)
    if max(exemplar.width, exemplar.height) < options.size:
        return exemplar
    return exemplar.readable_again(partial(_read_at, Path(path).absolute(), options))


def _read_at(path: Path, options: ReadOptions, size: int) -> Exemplar:
    return read_exemplar(path, replace(options, size=size))


def exemplar_from_pixels(
    name: str, pixels: Floats, options: ReadOptions | None = None, *, linear: bool = False
) -> Exemplar:
    """Treat (H, W, 1, 3 or 4) pixels, with row 0 on top, as a lone image.

    They are sRGB from 0 to 1, or `linear` light. Alpha is straight.
    """
    options = options or ReadOptions()
    _check_large_enough(name, pixels)

    def read(box: Box) -> Floats:
        return np.nan_to_num(pixels[box[1] : box[3], box[0] : box[2]].astype(np.float32))

    raster = Raster(pixels.shape[1], pixels.shape[0], read, linear)
    image = working_image(raster, colour=True, longest=options.size, crop=options.crop)
    _check_large_enough(name, image)
    exemplar = with_glow(_photo_exemplar(name, image, options), options)
    if not max(image.shape[:2]) == options.size < MAX_SCAN_SIDE:
        return exemplar
    # The caller's pixels may change, and may be far more than a scan can hold.
    kept = working_image(raster, colour=True, longest=MAX_SCAN_SIDE, crop=options.crop)
    return exemplar.readable_again(partial(_pixels_at, name, kept.astype(np.float16), options))


def _pixels_at(name: str, pixels: Floats, options: ReadOptions, size: int) -> Exemplar:
    return exemplar_from_pixels(name, pixels, replace(options, size=size, crop=None))


def _read_images(
    survey: Survey, options: ReadOptions, progress: Callable[[float], None] | None
) -> dict[str, Floats]:
    is_colour = {source.file: name in _COLOUR_MAPS for name, source in survey.maps.items()}
    images = {}
    for name, colour in is_colour.items():
        with opened(survey.container, name) as file:
            images[name] = read_image(
                file, name, colour=colour, longest=options.size, crop=options.crop
            )
        if progress:
            progress(len(images) / len(is_colour))
    return images


def _check_large_enough(name: str, image: Floats) -> None:
    height, width = image.shape[:2]
    if min(height, width) < MIN_SIDE:
        raise UserError(
            f"{name} gives only {width} x {height} pixels to learn from. "
            f"Use an image or a crop that is less narrow, and at least {MIN_SIDE} pixels each way."
        )


def _photo_exemplar(name: str, image: Floats, options: ReadOptions) -> Exemplar:
    maps = {"albedo": np.clip(image[..., :3], 0, 1)}
    if not _has_no_effect("opacity", image[..., 3:]):
        maps["opacity"] = np.clip(image[..., 3:], 0, 1)
    if is_cut_out(maps):
        return Exemplar(name, maps, notes=("This is a cut-out: its alpha is the opacity.",))
    tiles = tiles_seamlessly(list(maps.values()))
    notes = ["Normal, height, roughness and AO are estimates from the picture's light and dark."]
    if options.flatten_lighting and "opacity" not in maps:
        maps["albedo"] = evenly_lit(maps["albedo"], tiles=tiles)
        notes.append("Uneven lighting is flattened.")
    maps |= estimated_maps(maps["albedo"], tiles=tiles, invert_height=options.invert_height)
    return Exemplar(name, _in_order(maps), tiles, PHOTO_ESTIMATES, tuple(notes))


def _true_sources(
    survey: Survey, images: dict[str, Floats]
) -> tuple[dict[str, MapSource], list[str]]:
    """The survey's sources but for those that the pixels belie, and notes on those."""
    sources, notes = {"opacity": survey.colour_alpha} | survey.maps, []
    if (normal := sources.get("normal")) and is_bump_map(images[normal.file]):
        sources.setdefault("height", MapSource(sources.pop("normal").file, "Y"))
        notes.append(f"{normal.file} is grey, so it counts as a bump map and not as normals.")
    rough = sources.get("roughness")
    if rough and rough.channels == "A" and images[rough.file][..., 3].min() > 1 - JPEG_NOISE / 6:
        notes.append(f"{sources.pop('roughness').file} has no alpha, so it gives no roughness.")
    return sources, notes


def _set_exemplar(survey: Survey, images: dict[str, Floats], options: ReadOptions) -> Exemplar:
    colour = images[survey.maps["albedo"].file]
    # The colour map sets the proportions, and the sharpest map the size.
    scale = max(max(image.shape[:2]) for image in images.values()) / max(colour.shape[:2])
    size = round(colour.shape[1] * scale), round(colour.shape[0] * scale)
    sources, notes = _true_sources(survey, images)
    maps = {}
    for name, source in sources.items():
        values, origin = extracted(name, images[source.file], source)
        values = resized(values, *size)
        notes += [f"The {name} map is read from its file's {origin}."] * bool(origin)
        if not _has_no_effect(name, values):
            maps[name] = np.clip(values, 0, 1)
        elif name in survey.maps:
            notes.append(f"The {name} map has no effect anywhere, so it is left out.")
    tiles = tiles_seamlessly(list(maps.values()))
    if "normal" in maps:
        convention, reason = _convention(maps, survey.maps["normal"], options)
        notes.append(f"The normal map is read as {_CONVENTION_NAMES[convention]}: {reason}.")
        if convention == "directx":
            maps["normal"] = with_green_flipped(maps["normal"])
        if "height" not in maps:
            maps["height"] = height_from_normals(maps["normal"], tiles=tiles)
            notes.append("The set has no height map, so one is integrated from its normals.")
    elif "height" in maps:
        maps["normal"] = estimated_normals(maps["height"][..., 0], tiles=tiles)
        notes.append("The set has no normal map, so one is estimated from its height.")
    estimated = tuple(name for name in maps if name not in sources)
    return Exemplar(survey.name, _in_order(maps), tiles, estimated, tuple(notes))


def _in_order(maps: dict[str, Floats]) -> dict[str, Floats]:
    return {name: np.ascontiguousarray(maps[name]) for name in MAP_CHANNELS if name in maps}


def _has_no_effect(name: str, values: Floats) -> bool:
    if name not in _NO_EFFECT:
        return False
    neutral, speck = _NO_EFFECT[name]
    effect = np.abs(values - neutral)
    # Some programs write an alpha channel and leave it empty.
    is_blank = name == "opacity" and values.max() < JPEG_NOISE
    return bool(is_blank or (effect.mean() < JPEG_NOISE and np.mean(effect > speck) < 1e-4))


def _convention(
    maps: dict[str, Floats], source: MapSource, options: ReadOptions
) -> tuple[str, str]:
    """The normal map's convention, and how it is known."""
    if options.normals != "auto":
        return options.normals, "you chose so"
    if source.convention != "auto":
        return source.convention, "its name says so"
    if detected := detect_convention(maps["normal"], maps.get("height")):
        return detected, "its slopes show it"
    return "opengl", "nothing shows which it is"
