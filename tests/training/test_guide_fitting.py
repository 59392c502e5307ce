"""Fitting a guide to an exemplar, and training a rule to follow it."""

import numpy as np
import pytest
import torch

from nca_engine.exemplars.exemplar import Exemplar
from nca_engine.guides import guide_field
from nca_engine.lattices.grid import SquareGrid
from nca_engine.texture import Layer, Texture
from nca_engine.train_settings import TrainSettings
from nca_engine.training.losses.target import Target
from nca_engine.training.recipes.guide_fitting import fitted_guide, own_guide
from nca_engine.training.trainer import train

CYCLES = np.fft.fftfreq(128, 1 / 128)


def noise(across, down, seed=0):
    """With unit spread, and up to about so many cycles each way; (128, 128)."""
    waves = np.fft.fft2(np.random.default_rng(seed).normal(size=(128, 128)))
    field = np.fft.ifft2(
        waves * np.exp(-((CYCLES / across) ** 2 + (CYCLES[:, None] / down) ** 2))
    ).real
    return (field - field.mean()) / field.std()


def albedo_of(field):
    return (0.5 + 0.1 * field[..., None] * (1, 0.9, 0.6)).clip(0, 1).astype("f4")


def guide_of(field, regular=False):
    target = Target({"albedo": albedo_of(field)}, torch.device("cpu"), tiles=True)
    return own_guide(target, 128, regular=regular)


def mean_cycles(field):
    power = np.abs(np.fft.fft2(field - field.mean())) ** 2
    return [np.average(np.abs(CYCLES), weights=power.sum(axis)) for axis in (0, 1)]


def test_an_exemplars_guide_is_its_stains_and_not_its_rows():
    stains, rows = noise(3, 3), 2 * np.sin(np.arange(128) * np.pi / 8)[:, None]
    guide = guide_of(stains + rows + noise(60, 60, 1), regular=True)
    assert np.corrcoef(guide[..., 0].ravel(), stains.ravel())[0, 1] > 0.9


@pytest.mark.parametrize("cycles", [(5, 5), (12, 12), (12, 4), (4, 12)])
def test_a_new_guide_has_patches_of_the_exemplars_size_and_direction(cycles):
    own, lattice = guide_of(noise(*cycles)), SquareGrid(128, 128).lattice
    field = guide_field(fitted_guide(own, lattice, 0, tiles=True), lattice, seed=3)
    new = field[:, 0].reshape(128, 128)
    assert mean_cycles(new) == pytest.approx(mean_cycles(own[..., 0]), rel=0.35)
    assert abs(np.corrcoef(new.ravel(), own[..., 0].ravel())[0, 1]) < 0.4


@pytest.mark.parametrize("kind", ["surface", "grid"])
def test_a_model_grows_patches_wider_than_its_training_tiles(kind, small_crops):
    def patches(albedo):
        return albedo[..., 0].reshape(8, 16, 8, 16).mean((1, 3)).std()

    albedo = albedo_of(noise(3, 3) + 0.7 * noise(40, 40, 1))
    settings = TrainSettings(kind=kind, iterations=80, features="none", cells=64)
    model = train([Exemplar("stained", {"albedo": albedo}, True)], settings)
    even, own = (
        Texture(None, [Layer(model, variation=each)]).maps(size=128)["albedo"] for each in (0, 1)
    )
    assert patches(own) == pytest.approx(patches(albedo), rel=0.3)
    assert patches(even) < 0.5 * patches(own)
