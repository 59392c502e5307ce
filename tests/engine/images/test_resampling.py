import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from nca_engine.images.resampling import resized, shrunk


@given(st.integers(1, 30), st.integers(1, 30), st.integers(0, 30))
def test_shrinking_averages_exact_areas(width, height, extra):
    image = np.random.default_rng(0).random((height + extra, width + 7, 2))
    common = image.repeat(height, axis=0).repeat(width, axis=1)
    expected = common.reshape(height, height + extra, width, width + 7, 2).mean(axis=(1, 3))
    np.testing.assert_allclose(resized(image, width, height), expected, atol=1e-5)


def test_enlarging_interpolates():
    assert resized(np.array([[0.0, 1.0]]), 4, 1).tolist() == [[0, 0.25, 0.75, 1]]


def test_shrinking_keeps_proportions_and_never_enlarges():
    assert shrunk(np.zeros((30, 90, 3)), 30).shape == (10, 30, 3)
    assert shrunk(np.zeros((30, 90, 3)), 300).shape == (30, 90, 3)
