"""What training sees of a model, and how its workers share the steps."""

import numpy as np
import pytest
import torch

from nca_engine.threads import set_threads, thread_count
from nca_engine.training.loop import Descent
from nca_engine.training.losses import FeatureStatistics
from nca_engine.training.recipe import Group, Recipe
from nca_engine.training.tiles import TrainingTile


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
        quarters = np.array([places(samples) for samples in tile.window(2, 8, 4, rng)])
        pixels = np.angle(quarters / quarters.mean(0)).mean(1) / (2 * np.pi) * 24 * 2
        assert np.abs(pixels) == pytest.approx(0.25, abs=0.05)
        assert pixels[0] == pytest.approx(-pixels[1], abs=0.05)
        firsts.append(pixels[0])
    assert np.mean(firsts, axis=0) == pytest.approx(0, abs=0.05)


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
