"""A model's flat picture."""

from dataclasses import replace

import numpy as np

from .arrays import Floats
from .automaton import grow
from .decoding import cell_features, decode, named_maps
from .images.png import png_bytes, quantised
from .lattices.canvas import Canvas, flat_canvas, pixel_centres
from .model import Model
from .volumes.preview import flat_view

_SIDE = 128
_MOST_CELLS_ACROSS = 64


def canvas_maps(
    model: Model, canvas: Canvas, state: Floats, columns: int, rows: int
) -> dict[str, Floats]:
    """The maps of a whole canvas, each (rows, columns, channels) within 0 to 1."""
    features = cell_features(model.rule, model.decoder, canvas.lattice, state)
    outputs = decode(model.decoder, features, canvas.locate(pixel_centres(canvas, columns, rows)))
    return named_maps(model.decoder, np.nan_to_num(outputs).clip(0, 1).reshape(rows, columns, -1))


def with_thumbnail(model: Model) -> Model:
    """The model with a picture of its grown albedo."""
    if model.kind == "volume":
        with np.errstate(all="ignore"):
            return replace(model, thumbnail=png_bytes(quantised(flat_view(model))))
    side = min(model.cells_across, _MOST_CELLS_ACROSS)
    canvas = flat_canvas(model, side, side)
    with np.errstate(all="ignore"):
        state = grow(model.rule, canvas.lattice, seed=0, steps=model.warm_up)
        maps = canvas_maps(model, canvas, state, _SIDE, _SIDE)
    picture = np.concatenate([maps[name] for name in ("albedo", "opacity") if name in maps], axis=2)
    return replace(model, thumbnail=png_bytes(quantised(picture)))
