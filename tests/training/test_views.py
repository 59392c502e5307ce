"""The pictures that training takes of a model."""

import numpy as np
import pytest
import torch

from nca_engine.drawing.packing import display_packings
from nca_engine.drawing.painting import paint
from nca_engine.drawing.pictures import Still
from nca_engine.lattices.icosphere import Icosphere
from nca_engine.lattices.tile import periodic_tile
from nca_engine.placement.texels import canvas_texels
from nca_engine.training.views.cuts import random_cut
from nca_engine.training.views.flat import FlatView
from nca_engine.training.views.pixels import pixel_means
from nca_engine.training.views.sphere import lambert_patch
from tests.engine.drawing.relief import embossed_model


def test_a_pixels_first_quarter_lies_in_no_favoured_direction():
    """Gradients go through that quarter alone, and a bias there embosses the texture."""
    tile, rng = FlatView(periodic_tile(24, 24, seed=0)), np.random.default_rng(0)
    turns = np.exp(2j * np.pi * tile.canvas.positions / 24)
    field = np.hstack([turns.real, turns.imag]).astype("f4")

    def places(samples):
        values = samples.interpolate(field)
        return values[:, :2] + 1j * values[:, 2:]

    firsts = []
    for _ in range(200):
        quarters = np.array([*map(places, tile.quartered_crop(2, 8, 4, rng).values())])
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
    drawn = {(row, column): fine[:, row::2, column::2] for row, column in quarters}
    seen = pixel_means(drawn, picture.maps, zoom=4)[0][3:6, 1:-1, 1:-1].permute(1, 2, 0)
    assert baked[..., :2].std() > 0.1
    assert np.abs(seen.numpy() - baked).mean() < (0.004 if count == 2 else 1e-4)


def test_the_published_sphere_has_40962_vertices_and_finds_every_direction():
    sphere = Icosphere(6)
    neighbours = sphere.neighbours()
    assert neighbours.shape == (40_962, 6)
    assert (neighbours == np.arange(40_962)[:, None]).sum() == 12
    directions = lambert_patch(40, 2.5)
    samples = sphere.locate(directions)
    assert samples.weights.min() > -1e-6
    np.testing.assert_allclose(samples.interpolate(sphere.vertices), directions, atol=1e-4)


def test_a_lambert_patch_keeps_areas():
    points = lambert_patch(200, 2.0).reshape(200, 200, 3)
    across, down = np.diff(points, axis=1)[:-1], np.diff(points, axis=0)[:, :-1]
    np.testing.assert_allclose(np.linalg.norm(np.cross(across, down), axis=2), 1e-4, rtol=0.01)


@pytest.mark.parametrize(("axis", "right", "up"), [(0, 1, 2), (1, 0, 2), (2, 0, 1)])
def test_a_cut_is_upright_across_its_axis(axis, right, up):
    rng, shape = np.random.default_rng(0), (1000, 1001, 1002)
    cut = random_cut(rng, width=4, pixels=8, depth=0, layers=1, tilted=False)
    cells = np.stack(np.unravel_index(cut.placed(shape, axis, rng), shape), axis=1)
    seen = cut.samples.interpolate((cells - cells[0]).astype(np.float32)).reshape(8, 8, 3)
    assert np.median(np.diff(seen, axis=1), axis=(0, 1)) == pytest.approx(
        np.eye(3)[right] / 2, abs=1e-4
    )
    assert np.median(np.diff(seen, axis=0), axis=(0, 1)) == pytest.approx(
        -np.eye(3)[up] / 2, abs=1e-4
    )
