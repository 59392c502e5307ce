"""The exemplars of the volume presets. Each is like a cut through a block, the same from all sides.

python -m tools.volume_exemplars FOLDER
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image

from nca_engine.arrays import Floats
from nca_engine.exemplars.filters import blurred
from nca_engine.images.png import quantised
from tools.sample_exemplars import SIZE, gradient, mixed, noise, ramp


def places(random: np.random.Generator, warp: float, waves: float) -> Floats:
    """Each pixel's place in a block one unit wide, (SIZE, SIZE, 3), pushed about by `warp`."""
    flat = np.stack([*np.mgrid[:SIZE, :SIZE] / SIZE, np.zeros((SIZE, SIZE))], axis=-1)
    return flat + warp * np.stack([noise(random, waves, 1.35) for _ in range(3)], axis=-1)


def distances(random: np.random.Generator, points: Floats, across: int) -> Floats:
    """To the nearest and the second nearest of `across`³ jittered sites, in their spacing."""
    sites, points = random.random((across, across, across, 3)), points * across
    own = np.floor(points).astype(int)
    boxes = [own + step - 1 for step in np.ndindex(3, 3, 3)]
    gaps = [box + sites[tuple(np.moveaxis(box % across, -1, 0))] - points for box in boxes]
    return np.sort(np.linalg.norm(gaps, axis=-1), axis=0)[:2]


def evened(field: Floats) -> Floats:
    """From 0 to 1, with three spreads between the ends of the straight part."""
    return 0.5 + 0.5 * np.tanh((field - field.mean()) / (1.6 * field.std()))


def billows(seed: int, warp: float, sizes: dict[int, float]) -> Floats:
    """Round lobes on round lobes. `sizes` gives the weight of each count across."""
    random = np.random.default_rng(seed)
    points = places(random, warp, 7)
    return evened(-sum(w * distances(random, points, n)[0] ** 1.5 for n, w in sizes.items()))


def with_alpha(colour: Floats, alpha: Floats) -> dict[str, Floats]:
    return {"color": np.dstack([colour, alpha])}


def fire() -> dict[str, Floats]:
    """Hot pockets, drawn out into wisps."""
    random = np.random.default_rng(11)
    points = places(random, 0.022, 6)
    layers = ((5, 1.0), (9, 0.55), (16, 0.2))
    heat = evened(sum(w * distances(random, points, n)[0] for n, w in layers))
    return with_alpha(gradient(heat, "7a1403", "d8420a", "ff8a1c", "ffc94a", "fff0b0"), heat)


def smoke() -> dict[str, Floats]:
    thickness = billows(12, 0.008, {5: 1.0, 10: 0.5, 18: 0.22})
    return with_alpha(gradient(thickness, "8c8884", "b4b2b0"), thickness)


def cloud() -> dict[str, Floats]:
    thickness = billows(13, 0.003, {4: 1.0, 8: 0.6, 15: 0.3})
    return with_alpha(gradient(thickness, "e4e9f0", "ffffff"), thickness)


def coral() -> dict[str, Floats]:
    """Winding ridges of one width, as Turing's patterns have, paler along their crests."""
    random = np.random.default_rng(14)
    field = noise(random, 10)
    for _ in range(12):
        band = blurred(field, 13, tiles=True) - blurred(field, 22, tiles=True)
        field = np.tanh(1.6 * band / band.std())
    ridges = evened(blurred(field, 9, tiles=True) + 0.03 * noise(random, 40, 1.2))
    return with_alpha(gradient(ridges, "7c4a2c", "b9733f", "dba468", "f2dab0"), ridges)


def marble() -> dict[str, Floats]:
    """White stone with grey clouds, and veins that thicken, thin and break off."""
    random = np.random.default_rng(15)
    points = places(random, 0.013, 4)
    stone = gradient(evened(noise(random, 7, 0.95)), "d3d4d4", "e6e5e2", "f1efea")
    for across, width, colour, share in ((7, 0.035, "9fa0a2", 0.6), (4, 0.04, "55585e", 0.95)):
        nearest, second = distances(random, points, across)
        gap, strength = second - nearest, ramp(noise(random, 6, 1.3), -1.7, 1.3)
        vein = np.exp(-gap / (width * (0.3 + strength))) + 0.22 * np.exp(-gap / (5 * width))
        stone = mixed(stone, gradient(gap, colour, colour), (share * strength * vein).clip(0, 1))
    stone *= 1 + 0.008 * noise(random, 90, 0.7)[..., None]
    return {"color": stone, "roughness": 0.5 - 0.36 * stone.mean(axis=-1)}


EXEMPLARS: dict[str, Callable[[], dict[str, Floats]]] = {
    each.__name__: each for each in (fire, smoke, cloud, coral, marble)
}


def write_exemplar(name: str, folder: Path) -> Path:
    """Returns the set's own folder."""
    (folder := folder / name).mkdir(parents=True, exist_ok=True)
    for tag, values in EXEMPLARS[name]().items():
        Image.fromarray(quantised(values)).save(folder / f"{name}_{tag}.png")
    return folder


if __name__ == "__main__":
    for name in EXEMPLARS:
        write_exemplar(name, Path(sys.argv[1]))
