"""Drawing one frame's cells on an image's texels."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .. import recycling
from ..arrays import Floats
from ..progress import Progress
from ..threads import in_turns, thread_count
from .margins import fill
from .packing import Packing, pack
from .pictures import Picture
from .stacking import Underlay, stacked, stacked_maps
from .styling import drawn
from .texels import Band, Texels


@dataclass(frozen=True, eq=False)
class Coat:
    """One layer of an image. The texels of all its coats show the same points of one mesh."""

    picture: Picture
    texels: Texels


def _bottom_up_image(texels: Texels, packing: Packing, old: Floats | None) -> Floats:
    shape = (texels.height, texels.width, len(packing.channels))
    fits = old is not None and (old.shape, old.dtype) == (shape, np.dtype(packing.dtype))
    if old is not None and fits and old[::-1].flags.c_contiguous and old.flags.writeable:
        return old[::-1]
    return recycling.empty(shape, packing.dtype)


def _outputs(
    coats: Sequence[Coat], bands: Sequence[Band], underlay: Underlay | None, maps: tuple[str, ...]
) -> Floats:
    layers = [(underlay.maps, underlay.at(bands[0].pixels))] if underlay else []
    layers += [(c.picture.maps, drawn(c.picture, b)) for c, b in zip(coats, bands, strict=True)]
    return stacked(layers, maps)


def _each_band(work: Callable[[int], None], count: int, progress: Progress) -> None:
    """A thread that has whole bands to itself waits for no other, and keeps them in its cache.

    The middle band goes first, on all the threads, and works out what every band will share.
    """
    order = [*range(count // 2, count), *range(count // 2)]
    shared = 1 if count > 2 * thread_count() else count
    for done, number in enumerate(order[:shared], 1):
        work(number)
        progress(done / count)
    rest = order[shared:]
    in_turns(lambda at: work(rest[at]), len(rest), lambda taken: progress((1 + taken) / count))
    progress(1)


def paint_coats(
    coats: Sequence[Coat],
    packings: Sequence[Packing],
    into: Mapping[str, Floats] | None = None,
    progress: Progress | None = None,
    *,
    underlay: Underlay | None = None,
    maps: tuple[str, ...] = (),
) -> dict[str, Floats]:
    """Each packing's finished image (H, W, C), reusing the memory of an earlier result `into`.

    Row 0 is on top, but memory runs bottom-up as Blender's does, so `image[::-1].ravel()` is free.
    `maps` are those that the packings were made for, if they are more than the coats have.
    """
    layers = [underlay] * bool(underlay) + [coat.picture for coat in coats]
    maps = maps or stacked_maps([layer.maps for layer in layers if layer])
    texels = coats[0].texels
    images = {p.name: _bottom_up_image(texels, p, (into or {}).get(p.name)) for p in packings}

    def paint_band(number: int) -> None:
        bands = [coat.texels.band(number) for coat in coats]
        if not len(pixels := bands[0].pixels):
            return
        outputs = _outputs(coats, bands, underlay, maps)
        if bands[0].quartered:
            quarters = outputs.clip(0, 1).reshape(-1, 2, texels.width, 2, outputs.shape[1])
            outputs = quarters.mean((1, 3)).reshape(len(pixels), -1)
        for packing in packings:
            pack(outputs, pixels, packing, images[packing.name])

    _each_band(paint_band, texels.band_count, progress or (lambda _: None))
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
