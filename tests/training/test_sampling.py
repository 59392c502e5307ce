"""What training sees of a model, and how its workers share the steps."""

import numpy as np
import pytest
import torch

from nca_engine.baking.packing import display_packings
from nca_engine.baking.painting import Still, paint
from nca_engine.baking.texels import canvas_texels
from nca_engine.lattices.tile import periodic_tile
from nca_engine.threads import set_threads, thread_count
from nca_engine.training.loop import Descent
from nca_engine.training.losses import FeatureStatistics
from nca_engine.training.pixels import pixel_means
from nca_engine.training.recipe import Group, Recipe
from nca_engine.training.spectrum import Spectrum
from nca_engine.training.tiles import TrainingTile
from tests.engine.baking.relief import embossed_model


def test_a_pixels_first_quarter_lies_in_no_favoured_direction():
    """Gradients go through that quarter alone, and a bias there embosses the texture."""
    tile, rng = TrainingTile(24, 24, seed=0), np.random.default_rng(0)
    turns = np.exp(2j * np.pi * tile.positions / 24)
    field = np.hstack([turns.real, turns.imag]).astype("f4")

    def places(samples):
        values = samples.interpolate(field)
        return values[:, :2] + 1j * values[:, 2:]

    firsts = []
    for _ in range(200):
        quarters = np.array([places(samples) for samples in tile.window(2, 8, 4, rng).values()])
        pixels = np.angle(quarters / quarters.mean(0)).mean(1) / (2 * np.pi) * 24 * 2
        assert np.abs(pixels) == pytest.approx(0.25, abs=0.05)
        assert pixels[0] == pytest.approx(-pixels[1], abs=0.05)
        firsts.append(pixels[0])
    assert np.mean(firsts, axis=0) == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize("count", [2, 4])
def test_training_sees_the_normals_that_a_bake_draws(count):
    model, canvas = embossed_model(), periodic_tile(16, 16, seed=0)
    x, y = canvas.positions.T * (2 * np.pi / 16)
    picture = Still(model, canvas.lattice, (np.sin(2 * x) * np.cos(3 * y))[:, None].astype("f4"))
    texels = canvas_texels(canvas, 64, smooth=True)
    baked = paint(picture, texels, display_packings(picture.maps))["normal"][1:-1, 1:-1, :3]

    fine = torch.tensor(picture.decode(canvas.pixels(128, 128))).T.reshape(-1, 128, 128)
    quarters = [(1, 0), (0, 1), (0, 0), (1, 1)][:count]
    drawn = [fine[:, row::2, column::2] for row, column in quarters]
    seen = pixel_means(drawn, quarters, picture.maps, zoom=4)[3:6, 1:-1, 1:-1].permute(1, 2, 0)
    assert baked[..., :2].std() > 0.1
    assert np.abs(seen.numpy() - baked).mean() < (0.004 if count == 2 else 1e-4)


def test_the_spectrum_tells_direction_strength_and_how_maps_agree():
    noise = torch.randn(3, 256, 256, generator=torch.Generator().manual_seed(0))
    first, second, third = (noise + noise.roll(1, 2)) / 2  # smoother along x

    def distance(*maps):
        spectrum = Spectrum(torch.stack([first, first])[None])
        return [float(spectrum.distance(torch.stack(maps))) for _ in range(20)][-1]

    alike = distance(second, second)
    assert distance(first, first) < 1e-3
    for maps in ((second.T, second.T), (second / 2, second / 2), (second, third)):
        assert distance(*maps) > 4 * alike


def test_the_spectrums_gradient_is_that_of_its_value(monkeypatch):
    monkeypatch.setattr("nca_engine.training.spectrum._MEMORY", 0.0)
    wanted, picture, change = torch.randn(3, 2, 64, 64, generator=torch.Generator().manual_seed(0))
    spectrum, picture = Spectrum(wanted[None]), (picture + picture.roll(1, 1)).requires_grad_()
    change = picture.detach() + change
    spectrum.distance(picture).backward()
    ahead, behind = (spectrum.distance(picture.detach() + step * change) for step in (0.01, -0.01))
    slope = float(ahead - behind) / 0.02
    assert float((picture.grad * change).sum()) == pytest.approx(slope, rel=0.03)


def test_with_memory_pictures_need_only_match_on_average():
    rng, ones = np.random.default_rng(0), torch.ones(1, 2, 4, 4)
    distances = []
    for memory in (0, 0.75):
        statistics = FeatureStatistics([ones], rng, memory)
        for square in (0.5, 1.5) * 10:
            distance = statistics.distance([ones * square**0.5], rng)
        distances.append(float(distance))
    assert distances[0] == pytest.approx(0.5, abs=1e-5)
    assert distances[1] < 0.1


class Bowl(Recipe):
    def __init__(self):
        self.point = torch.zeros(3, 2, requires_grad=True)
        self.groups = [Group([self.point], 0.05)]

    def loss(self, iteration, fraction, rng):
        return (self.point - torch.tensor(rng.normal(1, 0.1, (3, 2)))).square().sum()

    def model(self):
        raise NotImplementedError


@pytest.mark.parametrize("workers", [1, 3])
def test_any_number_of_workers_reach_the_minimum(workers):
    bowl, before = Bowl(), thread_count()
    descent = Descent(bowl, seed=0)
    set_threads(workers)
    try:
        descent.run(lambda: descent.iterations / (200 * workers), lambda: None, alone=False)
    finally:
        set_threads(before)
    assert bowl.point.detach().numpy() == pytest.approx(1, abs=0.1)
