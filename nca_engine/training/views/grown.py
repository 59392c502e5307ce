"""A model's raw outputs as the engine itself grows and decodes them, with no gradients."""

from collections.abc import Iterator

from ...arrays import Floats
from ...automaton import grow, step
from ...decoding import cell_features, decode
from ...lattices.canvas import flat_canvas, pixel_centres, volume_grid
from ...model import Model
from ...volumes.rays import camera_axes, ray_points

_BLOCK = (19, 17, 18)
_OTHER_SEED = 7919  # not the default, whose picture should be no better fitted than any other


def ageing(model: Model, *, cells: int, pixels: int, steps: int) -> Iterator[tuple[Floats, Floats]]:
    """The state (N, C) and outputs (pixels, pixels, outputs): once grown, then every `steps`.

    A flat model grows on a square of `cells`. A volume is seen in a wide, slanting cut, since
    one face of its block is too small a sample.
    """
    rule, decoder = model.rule, model.decoder
    if model.kind == "volume":
        grid = volume_grid(model, _BLOCK)
        points = ray_points(camera_axes(0.5, 0.4), width=pixels, pixels=pixels, depth=0, layers=1)
        lattice, samples = grid.lattice, grid.locate(points.reshape(-1, 3))
    else:
        canvas = flat_canvas(model, cells, cells)
        lattice, samples = canvas.lattice, canvas.locate(pixel_centres(canvas, pixels, pixels))
    state, age = grow(rule, lattice, seed=0, steps=model.warm_up), 0
    while True:
        outputs = decode(decoder, cell_features(rule, decoder, lattice, state), samples)
        yield state, outputs.reshape(pixels, pixels, -1)
        for _ in range(steps):
            state = step(rule, lattice, state, seed=1, index=(age := age + 1))


def grown_outputs(model: Model, *, cells: int = 32) -> Floats:
    """The outputs over a freshly grown tile, at two pixels a cell, (H, W, outputs)."""
    return next(ageing(model, cells=cells, pixels=2 * cells, steps=0))[1]


def grown_tile(model: Model, columns: int, rows: int) -> Floats:
    """The outputs over a freshly grown tile of the exemplar's size, (rows, columns, outputs)."""
    rule, decoder, canvas = model.rule, model.decoder, flat_canvas(model)
    state = grow(rule, canvas.lattice, seed=_OTHER_SEED, steps=model.warm_up)
    samples = canvas.locate(pixel_centres(canvas, columns, rows)).as_texels(canvas.width / columns)
    outputs = decode(decoder, cell_features(rule, decoder, canvas.lattice, state), samples)
    return outputs.reshape(rows, columns, -1)
