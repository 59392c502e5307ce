"""The pictures that training takes of a model."""

import numpy as np
import pytest

from nca_engine.lattices.icosphere import Icosphere
from nca_engine.lattices.tile import periodic_tile
from nca_engine.training.views.cuts import random_cut
from nca_engine.training.views.flat import FlatView
from nca_engine.training.views.sphere import lambert_patch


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
        quarters = np.array([*map(places, tile.quartered_crop(2, 8, rng))])
        pixels = np.angle(quarters / quarters.mean(0)).mean(1) / (2 * np.pi) * 24 * 2
        assert np.abs(pixels) == pytest.approx(0.25, abs=0.05)
        assert len({tuple(each) for each in np.sign(pixels)}) == 4
        firsts.append(pixels[0])
    assert np.mean(firsts, axis=0) == pytest.approx(0, abs=0.05)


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
