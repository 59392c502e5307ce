"""Draw docs/images/kinds-*.jpg from the presets: python -m tools.pictures.kinds"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from nca_engine.arrays import Floats
from nca_engine.automaton import grow, seed_state, step
from nca_engine.genomes import blended_genomes, with_genome
from nca_engine.images.png import quantised
from nca_engine.lattices.canvas import Canvas, flat_canvas
from nca_engine.lattices.grid import SquareGrid
from nca_engine.model import Model
from nca_engine.presets import find_model
from nca_engine.printer import enlarged
from nca_engine.thumbnails import canvas_maps, lit

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"
SIDE = 200


def drawn(model: Model, canvas: Canvas, state: Floats, side: int = SIDE) -> Floats:
    picture = lit(canvas_maps(model, canvas, state, side, side))
    alpha = picture[..., 3:] if picture.shape[2] == 4 else 1
    return picture[..., :3] * alpha + 0.92 * (1 - alpha)


def grown(model: Model, side: int = SIDE) -> Floats:
    canvas = flat_canvas(model)
    state = grow(model.rule, canvas.lattice, seed=0, steps=model.warm_up)
    return drawn(model, canvas, state, side)


def advanced(
    model: Model, canvas: Canvas, state: Floats, steps: int, genomes: Floats | None = None
) -> Floats:
    for index in range(steps):
        state = step(model.rule, canvas.lattice, state, seed=0, index=index, genomes=genomes)
    return state


def save(name: str, pictures: Sequence[Floats]) -> None:
    framed = [np.pad(each, ((2, 2), (2, 2), (0, 0)), constant_values=1) for each in pictures]
    Image.fromarray(quantised(np.hstack(framed))).save(IMAGES / f"kinds-{name}.jpg", quality=85)


def texture(model: Model) -> list[Floats]:
    """On squares, on hexagons, under a rotation field, and just after its canvas has doubled."""
    grid, small = SquareGrid(128, 128), SquareGrid(64, 64)
    outwards = grid.positions - 64
    cosine, sine = (outwards / np.hypot(*outwards.T)[:, None]).T
    turned = grow(model.rule, grid.lattice.turned(cosine, sine), seed=0, steps=model.warm_up)
    running = grow(model.rule, small.lattice, seed=0, steps=model.warm_up)
    spreading = advanced(model, grid, enlarged(model.rule, small, running, grid, seed=0), 12)
    flat = [grown(model), grown(replace(model, grid="hex"))]
    return [*flat, drawn(model, grid, turned), drawn(model, grid, spreading)]


def multi(model: Model) -> list[Floats]:
    """Each genome, then a graft from the first to the second."""
    canvas = flat_canvas(model)
    genomes = blended_genomes(model, 0, 1, 4 * canvas.positions[:, 0] / canvas.width - 1.5)
    seed = seed_state(model.rule, canvas.lattice, seed=0)
    graft = drawn(model, canvas, advanced(model, canvas, seed, model.warm_up, genomes))
    return [*(grown(with_genome(model, str(i))) for i in range(len(model.exemplars))), graft]


def growth(model: Model) -> list[Floats]:
    """Growing, grown, cut in half, and healed."""
    canvas = flat_canvas(model)
    states = [grow(model.rule, canvas.lattice, seed=0, steps=n) for n in (10, 22, model.warm_up)]
    cut = states[-1] * (canvas.positions[:, 1:] < canvas.height / 2)
    states += [cut, advanced(model, canvas, cut, 200)]
    return [drawn(model, canvas, state) for state in states]


if __name__ == "__main__":
    save("tiles", [grown(find_model(name), 2 * SIDE) for name in ("grid-bark", "micro-lava")])
    save("texture", texture(find_model("texture-lava")))
    save("multi", multi(find_model("multi-sampler")))
    save("growth", growth(find_model("growth-sprout")))
