"""Measure trained multi and growth models.

python -m benchmarks.kinds multi MODEL EXEMPLAR...   each genome's distance to each exemplar
python -m benchmarks.kinds growth MODEL CUT_OUT      overlap when grown, held and healed
"""

import sys
from pathlib import Path

import numpy as np
import torch

from nca_engine.arrays import Floats
from nca_engine.automaton import grow, step
from nca_engine.exemplars.reading import read_exemplar
from nca_engine.genomes import with_genome
from nca_engine.images.resampling import resized
from nca_engine.lattices.canvas import flat_canvas
from nca_engine.model import Model
from nca_engine.presets import cache_folder, find_model
from nca_engine.thumbnails import canvas_maps
from nca_engine.train_settings import DEFAULT_FEATURES
from nca_engine.training.features.convolutions import standardised
from nca_engine.training.features.network import FeatureNetwork
from nca_engine.training.features.weights import find_weights
from nca_engine.training.losses.cut_out import framed_cut_out

SIDE = 256
LATE = 2000
HEALING = 200


def advanced(model: Model, state: Floats, steps: int, seed: int) -> Floats:
    lattice = flat_canvas(model).lattice
    for index in range(steps):
        state = step(model.rule, lattice, state, seed=seed, index=index)
    return state


def drawn(model: Model, state: Floats) -> dict[str, Floats]:
    return canvas_maps(model, flat_canvas(model), state, SIDE, SIDE)


def grown_and_late(model: Model, seed: int) -> tuple[Floats, Floats]:
    grown = grow(model.rule, flat_canvas(model).lattice, seed=seed, steps=model.warm_up)
    return grown, advanced(model, grown, LATE - model.warm_up, seed + 100)


def multi(model: Model, paths: list[Path]) -> None:
    """Relative distances between the Gram matrices of albedos, averaged over the layers."""
    weights = find_weights(DEFAULT_FEATURES, cache_folder(), online=True, note=print)
    if weights is None:
        raise SystemExit("This needs the feature network.")
    network = FeatureNetwork(weights, torch.device("cpu"))

    def grams(albedo: Floats) -> list[torch.Tensor]:
        layers = network(standardised(torch.tensor(albedo).permute(2, 0, 1)[None]))
        return [(rows := layer[0].flatten(1).float()) @ rows.T for layer in layers]

    exemplars = [grams(resized(read_exemplar(path).maps["albedo"], SIDE, SIDE)) for path in paths]
    for index, name in enumerate(model.exemplars):
        genome = with_genome(model, str(index))
        grown, late = grown_and_late(genome, 0)
        wounded = late.copy()
        half = wounded[: len(wounded) // 2]
        half[:] = np.random.default_rng(0).uniform(-1, 1, half.shape)
        healed = advanced(genome, wounded, HEALING, 1)
        for moment, state in (("grown", grown), (f"step {LATE}", late), ("healed", healed)):
            actual = grams(drawn(genome, state)["albedo"])
            distances = [
                np.mean([(a - b).norm() / b.norm() for a, b in zip(actual, wanted, strict=True)])
                for wanted in exemplars
            ]
            print(f"{name:<22}{moment:<11}", *(f"{distance:.2f}" for distance in distances))


def growth(model: Model, path: Path) -> None:
    """Intersection over union of alpha > 0.5, on three seeds; each half is erased in turn."""
    wanted = framed_cut_out(read_exemplar(path), SIDE)[3].numpy() > 0.5
    x, y = (flat_canvas(model).positions < model.cells_across / 2).T
    overlaps: dict[str, list[float]] = {}
    for seed in range(3):
        grown, late = grown_and_late(model, seed)
        states = [("grown", grown), (f"step {LATE}", late)]
        for kept in (x, ~x, y, ~y):
            states.append(("healed", advanced(model, grown * kept[:, None], HEALING, seed)))
        for moment, state in states:
            actual = drawn(model, state)["opacity"][..., 0] > 0.5
            overlaps.setdefault(moment, []).append(
                (actual & wanted).sum() / (actual | wanted).sum()
            )
    for moment, values in overlaps.items():
        print(f"{moment:<11}mean {np.mean(values):.3f}  least {min(values):.3f}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["multi", name, *files]:
            multi(find_model(name), [*map(Path, files)])
        case ["growth", name, file]:
            growth(find_model(name), Path(file))
        case _:
            raise SystemExit(__doc__)
