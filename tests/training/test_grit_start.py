"""The grit that training starts from."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from nca_engine.training.recipes.grit_start import first_grit


def test_it_has_the_exemplars_grain_the_right_way_up_without_its_edges():
    rng = np.random.default_rng(0)
    noise = gaussian_filter(rng.normal(size=(400, 400)), 0.8)
    grain = sum(np.roll(noise, (-step, step), (0, 1)) for step in range(4))  # rising to the right
    joints = 30.0 * (np.arange(400) % 130 < 3)
    image = np.stack([grain + joints, -0.5 * grain + joints[:, None]], axis=2)
    tile, matrix = first_grit(image, 12, rng)
    detail = tile @ matrix
    assert tile.std((0, 1)) == pytest.approx(1, abs=0.05)
    assert detail.std((0, 1)) == pytest.approx([grain.std(), grain.std() / 2], rel=0.15)
    assert np.corrcoef(detail.reshape(-1, 2).T)[0, 1] < -0.9

    def change(*shift):
        return np.abs(detail - np.roll(detail, shift, (0, 1)))[..., 0]

    assert change(2, 2).mean() < 0.8 * change(2, -2).mean()  # row 0 is lowest
    assert change(1, 0)[0].mean() < 1.4 * change(1, 0).mean()  # it wraps


def test_thin_joints_on_a_smooth_ground_are_not_grit():
    joints = np.arange(400) % 50 < 1
    image = np.float64(joints | joints[:, None])[..., None]
    tile, matrix = first_grit(image, 4, np.random.default_rng(0))
    assert (tile @ matrix).std() < 0.1 * image.std()
