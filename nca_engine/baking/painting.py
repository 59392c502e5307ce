"""Drawing one frame's cells on an image's texels."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import numpy as np

from ..arrays import Floats
from ..decoding import cell_features, decode, map_columns
from ..lattices.base import Lattice, Samples
from ..lattices.canvas import adapted_samples
from ..model import Model
from .margins import fill
from .normals import turn_normals
from .packing import Packing, pack
from .texels import Band, Texels


class Picture(Protocol):
    """Cells that can be drawn at any points, such as a timeline's snapshot."""

    @property
    def maps(self) -> tuple[str, ...]: ...
    def decode(self, samples: Samples, /) -> Floats: ...


class Still:
    """The picture of one model's state."""

    def __init__(self, model: Model, lattice: Lattice, state: Floats) -> None:
        self.maps, self._decoder = model.decoder.maps, model.decoder
        self._features = cell_features(model.rule, model.decoder, lattice, state)

    def decode(self, samples: Samples) -> Floats:
        return decode(self._decoder, self._features, adapted_samples(self._decoder, samples))


def _bottom_up_image(texels: Texels, packing: Packing, old: Floats | None) -> Floats:
    shape = (texels.height, texels.width, len(packing.channels))
    fits = old is not None and (old.shape, old.dtype) == (shape, np.dtype(packing.dtype))
    if old is not None and fits and old[::-1].flags.c_contiguous and old.flags.writeable:
        return old[::-1]
    return np.empty(shape, packing.dtype)


def _drawn(picture: Picture, band: Band) -> Floats:
    """The outputs at a band's samples, with finished normals in the image's frame."""
    outputs = np.ascontiguousarray(picture.decode(band.samples), np.float32)
    normal, height, relief = map(map_columns(picture.maps).get, ("normal", "height", "relief"))
    if normal and band.turns is not None:
        turn_normals(outputs, normal.start, band.turns)
    if normal and relief and band.slopes:
        slopes = band.slopes()
        reliefs = [each[:, relief.start] for each in (outputs, picture.decode(slopes.rim))]
        slopes.tilt(outputs, normal.start, np.concatenate(reliefs))
    if normal and height and band.relief:
        heights = outputs[:, height.start]
        outputs[:, normal] = band.relief.normals(picture.decode, height.start, heights)
    return outputs


def paint(
    picture: Picture,
    texels: Texels,
    packings: Sequence[Packing],
    into: Mapping[str, Floats] | None = None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Floats]:
    """Each packing's finished image (H, W, C), reusing the memory of an earlier result `into`.

    Row 0 is on top, but memory runs bottom-up as Blender's does, so `image[::-1].ravel()` is free.
    """
    images = {p.name: _bottom_up_image(texels, p, (into or {}).get(p.name)) for p in packings}
    for done, band in texels.bands():
        if len(band.pixels):
            outputs = _drawn(picture, band)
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
