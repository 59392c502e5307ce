"""A model's flat pictures: its maps, and the small lit view of previews and thumbnails."""

from dataclasses import replace

import numpy as np

from .arrays import Floats
from .automaton import grow
from .drawing.packing import map_packings
from .drawing.painting import paint
from .drawing.pictures import Still
from .forwarding import forwarder
from .images.colour import linear_to_srgb, srgb_to_linear
from .images.png import png_bytes, quantised
from .lattices.base import Samples
from .lattices.canvas import Canvas, flat_canvas
from .model import Model
from .placement.texels import stretched_texels
from .volumes.preview import flat_view

_SIDE = 128
_CELLS = 32  # at most, on a side: a part of the exemplar's width shows the detail better
_LIGHT = np.array([-0.48, 0.6, 0.64], np.float32)


class _ClippedStill(Still):
    """A model in training, or an imported one, may draw far outside 0 to 1."""

    def decode(self, samples: Samples) -> Floats:
        return np.nan_to_num(super().decode(samples)).clip(0, 1)


def canvas_maps(
    model: Model, canvas: Canvas, state: Floats, columns: int, rows: int
) -> dict[str, Floats]:
    """The maps of a whole canvas, each (rows, columns, channels) within 0 to 1."""
    still, texels = (
        _ClippedStill(model, canvas.lattice, state),
        stretched_texels(canvas, columns, rows),
    )
    images = paint(still, texels, map_packings(still.maps))
    return {name: np.ascontiguousarray(image) for name, image in images.items()}


def lit(maps: dict[str, Floats]) -> Floats:
    """`maps`, each (..., C), under one light from the upper left. An opacity becomes alpha."""
    colour = srgb_to_linear(maps["albedo"].clip(0, 1))
    if "normal" in maps:
        normal = 2 * maps["normal"] - 1
        normal /= np.linalg.norm(normal, axis=-1, keepdims=True) + 1e-6
        direct = (normal * _LIGHT).sum(-1, keepdims=True).clip(0, 1)
        colour = colour * (1.3 * direct + 0.35 * maps.get("ao", np.ones(1)).clip(0, 1))
    if "emission" in maps:
        colour = colour + srgb_to_linear(maps["emission"].clip(0, 1))
    picture = linear_to_srgb(colour.clip(0, 1))
    if "opacity" in maps:
        picture = np.concatenate([picture, maps["opacity"].clip(0, 1)], axis=-1)
    return picture


def flat_preview(model: Model) -> Floats:
    """A decal is shown whole, and a plain read-out at one cell to a pixel."""
    cells = min(model.cells_across, _SIDE if len(model.decoder.weights) == 1 else _CELLS)
    canvas = flat_canvas(model, cells, cells)
    state = grow(model.rule, canvas.lattice, seed=0, steps=model.warm_up)
    return lit(canvas_maps(model, canvas, state, _SIDE, _SIDE))


def with_thumbnail(model: Model) -> Model:
    with np.errstate(all="ignore"):  # an imported rule may blow up
        picture = flat_view(model) if model.kind == "volume" else flat_preview(model)
        return replace(model, thumbnail=png_bytes(quantised(picture)))


__getattr__ = forwarder(__name__)
