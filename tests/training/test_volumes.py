"""Training clouds and solids."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from nca_engine.automaton import grow
from nca_engine.drawing.pictures import Still
from nca_engine.errors import UserError
from nca_engine.exemplars.exemplar import Exemplar
from nca_engine.model_checks import check_model
from nca_engine.model_file import save_model
from nca_engine.train_settings import TrainSettings
from nca_engine.training.losses.volumes import composite
from nca_engine.training.recipes import plans, stability, volume
from nca_engine.training.trainer import train
from nca_engine.volumes.block import Block, block_grid
from nca_engine.volumes.preview import flat_view, rendered
from nca_engine.volumes.rays import camera_axes, ray_points
from nca_engine.volumes.region import Region
from tests.random_volumes import random_cloud


def spots():
    """Orange on black."""
    y, x = np.indices((96, 96)) * (2 * np.pi / 48)
    mask = (np.sin(x) * np.sin(y) > 0.1)[..., None]
    return Exemplar("spots", {"albedo": (mask * np.array([1, 0.5, 0.1])).astype(np.float32)})


def trained(**settings):
    return train(
        [spots()], TrainSettings("volume", minutes=60, features="none", cells=16, **settings)
    )


@pytest.mark.parametrize("mode", ["cloud", "solid"])
def test_training_finds_the_exemplars_colours(mode, monkeypatch):
    small = replace(plans._QUICK[mode], tile=8, zooms=(3,), steps=(4, 8), warm_up=24)
    monkeypatch.setitem(plans._QUICK, mode, small)
    monkeypatch.setattr(volume, "_LOCATED_POINTS", 2**13)
    monkeypatch.setattr(stability, "_STEPS", 6)

    def error(model):
        drawn, wanted = flat_view(model), spots().maps["albedo"]
        shares = np.linspace(0.05, 0.95, 10)
        quantiles = [np.quantile(image, shares, axis=(0, 1)) for image in (drawn, wanted)]
        return np.abs(quantiles[0] - quantiles[1]).mean()

    model = trained(volume_mode=mode, iterations=100)
    check_model(model)
    assert model.volume_mode == mode and ("density" in model.decoder.maps) == (mode == "cloud")
    assert error(model) < 0.12  # a flat picture is over 0.2 out


def test_training_composites_as_the_preview_does():
    model = random_cloud()
    grid = block_grid(model)
    state = grow(model.rule, grid.lattice, seed=0, steps=8)
    block = Block(model, grid, Still(model, grid.lattice, state), scale=8)
    points = ray_points(camera_axes(), width=8, pixels=16, depth=6, layers=12)
    values = torch.tensor(block.sample(points.reshape(-1, 3))).view(12, 16, 16, 4)
    picture, _ = composite(values[..., :3], values[..., 3:] * 0.5)
    wanted = rendered(block, Region.box((8, 6, 8)), camera_axes(), 8, 16)
    assert wanted.std() > 0.1 and np.abs(picture.numpy() - wanted).max() < 0.03


def test_a_cloud_cannot_continue_as_a_solid(tmp_path):
    save_model(random_cloud(), tmp_path / "cloud.nca")
    with pytest.raises(UserError, match="cannot continue as a solid"):
        trained(volume_mode="solid", start_from=str(tmp_path / "cloud.nca"))
