"""Small lit pictures of a model, for the panel's live preview and for thumbnails."""

import numpy as np

from ..arrays import Floats
from ..automaton import grow
from ..decoding import cell_features, decode, named_maps
from ..images.colour import linear_to_srgb, srgb_to_linear
from ..lattices.base import Lattice, Samples
from ..lattices.canvas import flat_canvas
from ..model import Model

_SIZE = 128
_CELLS = 32  # at most, on a side: a part of the exemplar's width shows the detail better
_LIGHT = np.array([-0.48, 0.6, 0.64], np.float32)


def square_view(model: Model, cells: int, size: int) -> tuple[Lattice, Samples]:
    """A flat lattice `cells` on a side, and the pixels of a picture of it."""
    canvas = flat_canvas(model, cells, cells, seed=0)
    centres = (np.arange(size, dtype=np.float32) + 0.5) / size
    points = np.meshgrid(centres * canvas.width, centres[::-1] * canvas.height)
    return canvas.lattice, canvas.locate(np.stack(points, axis=-1).reshape(-1, 2))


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
    whole = model.rule.living >= 0 or len(model.decoder.weights) == 1
    cells = model.cells_across if whole else min(model.cells_across, _CELLS)
    lattice, samples = square_view(model, cells, _SIZE)
    state = grow(model.rule, lattice, seed=0, steps=model.warm_up)
    features = cell_features(model.rule, model.decoder, lattice, state)
    outputs = decode(model.decoder, features, samples).reshape(_SIZE, _SIZE, -1)
    return lit(named_maps(model.decoder, outputs))
