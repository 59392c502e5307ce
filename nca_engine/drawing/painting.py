"""Drawing one frame's cells on an image's texels."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..decoding import map_columns
from ..progress import Progress
from ..timeline.borders import contested, shares_left, widened
from .margins import fill
from .packing import Packing, pack
from .pictures import Picture
from .stages import finished
from .texels import Band, Texels


@dataclass(frozen=True, eq=False)
class Coat:
    """One layer of an image. The texels of all its coats show the same points of one mesh."""

    picture: Picture
    texels: Texels
    cover: Callable[[Ints], Floats] | None = None  # from pixels (M,) to 0 to 1; None is all 1


def _bottom_up_image(texels: Texels, packing: Packing, old: Floats | None) -> Floats:
    shape = (texels.height, texels.width, len(packing.channels))
    fits = old is not None and (old.shape, old.dtype) == (shape, np.dtype(packing.dtype))
    if old is not None and fits and old[::-1].flags.c_contiguous and old.flags.writeable:
        return old[::-1]
    return np.empty(shape, packing.dtype)


def _stacked(coats: Sequence[Coat], bands: Sequence[Band]) -> Floats:
    """The outputs of all the coats at their common pixels, each over those before it."""
    drawings = [finished(coat.picture, band) for coat, band in zip(coats, bands, strict=True)]
    if len(coats) == 1 and coats[0].cover is None:
        return drawings[0]
    maps = stacked_maps([coat.picture.maps for coat in coats], coats[0].cover is not None)
    pixels, columns = bands[0].pixels, map_columns(maps)
    covers = [c.cover(pixels) if c.cover else np.ones(len(pixels), np.float32) for c in coats]
    layers = [widened(d, coat.picture.maps, maps) for d, coat in zip(drawings, coats, strict=True)]
    weights = np.stack(shares_left([np.ones_like(covers[0]), *covers[1:]]))
    parts = [
        (rows := np.flatnonzero(w), each[rows]) for w, each in zip(weights, layers, strict=True)
    ]
    outputs = contested(weights, parts, maps)
    if coats[0].cover:
        outputs[:, columns["opacity"].start] *= np.maximum.reduce(covers)
    return outputs


def stacked_maps(layers: Sequence[Sequence[str]], has_gaps: bool) -> tuple[str, ...]:
    """The maps of layers drawn together. Gaps in the lowest layer need an opacity."""
    names = [name for maps in layers for name in maps]
    return tuple(dict.fromkeys(names + ["opacity"] * has_gaps))


def paint_coats(
    coats: Sequence[Coat],
    packings: Sequence[Packing],
    into: Mapping[str, Floats] | None = None,
    progress: Progress | None = None,
) -> dict[str, Floats]:
    """Each packing's finished image (H, W, C), reusing the memory of an earlier result `into`.

    Row 0 is on top, but memory runs bottom-up as Blender's does, so `image[::-1].ravel()` is free.
    """
    texels = coats[0].texels
    images = {p.name: _bottom_up_image(texels, p, (into or {}).get(p.name)) for p in packings}
    for row in zip(*(coat.texels.bands() for coat in coats), strict=True):
        done, band = row[0]
        if len(band.pixels):
            outputs = _stacked(coats, [each for _, each in row])
            if band.quartered:
                quarters = outputs.clip(0, 1).reshape(-1, 2, texels.width, 2, outputs.shape[1])
                outputs = quarters.mean((1, 3)).reshape(len(band.pixels), -1)
            for packing in packings:
                pack(outputs, band.pixels, packing, images[packing.name])
        if progress:
            progress(done)
    if texels.owners is not None:
        for image in images.values():
            fill(image, texels.owners)
    return {name: image[::-1] for name, image in images.items()}


def paint(
    picture: Picture,
    texels: Texels,
    packings: Sequence[Packing],
    into: Mapping[str, Floats] | None = None,
    progress: Progress | None = None,
) -> dict[str, Floats]:
    """`paint_coats` for one picture that covers everything."""
    return paint_coats([Coat(picture, texels)], packings, into, progress)
