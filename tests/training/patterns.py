"""Generated pavings with thin joints and broad stains, whose true repeats are known."""

import numpy as np

from nca_engine.exemplars.exemplar import Exemplar

SIZE = 384


def noise(cycles, seed):
    """Smooth, with unit spread and blotches of up to about so many `cycles` across."""
    radius = np.hypot(*np.meshgrid(*[np.fft.fftfreq(SIZE, 1 / SIZE)] * 2))
    waves = np.fft.fft2(np.random.default_rng(seed).normal(size=(SIZE, SIZE)))
    field = np.fft.ifft2(waves * np.exp(-((radius / cycles) ** 2)) * (radius > 0)).real
    return field / field.std()


def _points():
    steps = (np.arange(SIZE) + 0.5) / SIZE
    return np.dstack(np.meshgrid(steps, -steps))


def joints_between(centres):
    """1 on the thin joints of the stones around `centres` (H, W, K, 2), and 0 elsewhere."""
    distances = np.sort(np.linalg.norm(_points()[:, :, None] - centres, axis=-1), axis=-1)
    return np.exp(-(((distances[..., 1] - distances[..., 0]) * SIZE / 3) ** 2))


def lattice_joints(waves):
    """A stone for each repeat of two `waves`: hexagons or oblongs, by their angle."""
    waves = np.array(waves, float)
    around = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)])
    return joints_between(
        (np.rint(_points() @ waves.T)[:, :, None] + around) @ np.linalg.inv(waves).T
    )


def brick_joints(across, courses):
    x, y = np.moveaxis(_points() * (across, courses), 2, 0)
    x = x + np.floor(y) / 2
    gaps = np.minimum(np.abs(x - np.rint(x)) / across, np.abs(y - np.rint(y)) / courses)
    return np.exp(-((gaps * SIZE / 1.5) ** 2))


def stained(joints, *, seed=0, tiles=True, only_in=None):
    """Joints that are faint beside the stains. They may show `only_in` one map."""
    depths = {name: 0.15 * (only_in in (None, name)) for name in ("albedo", "height", "roughness")}
    maps = {}
    for index, (name, depth) in enumerate(depths.items()):
        stains = 0.13 * noise(4, 9 * seed + index) + 0.015 * noise(150, 9 * seed + index + 3)
        grey = (0.55 + stains - depth * joints).clip(0, 1).astype("f4")[..., None]
        maps[name] = grey * np.float32([1, 0.9, 0.7]) if name == "albedo" else grey
    return Exemplar("paving", maps, tiles)
