import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from nca_engine.lattices.base import Lattice
from nca_engine.lattices.tile import periodic_tile
from nca_engine.lattices.waves import plane_waves

TILE = periodic_tile(30, 20, seed=1)


@settings(max_examples=10)
@given(st.integers(-8, 8), st.integers(-5, 5), st.floats(-3, 3))
def test_waves_that_fit_a_tile_are_exact_however_its_frames_are_turned(across, up, angle):
    cosine, sine, ones = np.cos(angle), np.sin(angle), np.ones(TILE.lattice.cells)
    x, y = across / 30, up / 20
    in_frame = np.array([[cosine * x + sine * y, cosine * y - sine * x]])
    waves = plane_waves(TILE.lattice.turned(cosine * ones, sine * ones), in_frame, np.zeros(2))
    expected = np.exp(2j * np.pi * (TILE.positions - TILE.positions[0]) @ [x, y])
    assert np.abs(waves[:, 0] - expected).max() < 0.02


def test_every_loose_part_gets_its_wave():
    neighbours = np.array([[1], [0], [2], [4], [3]])
    offsets = np.float16([[[1, 0]], [[-1, 0]], [[0, 0]], [[2, 0]], [[-2, 0]]])
    lattice = Lattice(neighbours, np.zeros((1, 1, 3)), offsets)
    waves = plane_waves(lattice, np.array([[0.25, 0]]), np.zeros(2))
    np.testing.assert_allclose(waves[:, 0], [1, 1j, 1, 1, -1], atol=1e-9)
