"""Models that the release stored give the pixels that the release gave."""

import numpy as np
import pytest

from tests.release.pictures import (
    COMMANDS,
    CONTROLS,
    FIXTURES,
    KINDS,
    command_pixels,
    control_pixels,
    thumbnail_pixels,
)


@pytest.fixture(scope="module")
def released():
    with np.load(FIXTURES / "pixels.npz") as arrays:
        return dict(arrays)


def assert_within_a_level(actual, expected):
    """For lit views, whose powers and exponentials differ in the last bit between processors."""
    assert actual.shape == expected.shape
    assert np.abs(actual.astype(int) - expected).max() <= 1


@pytest.mark.parametrize("case", COMMANDS)
def test_a_command_gives_the_released_pixels(case, released, tmp_path):
    expected = {k.split("/")[1]: array for k, array in released.items() if k.split("/")[0] == case}
    actual = command_pixels(case, tmp_path)
    assert expected
    assert sorted(actual) == sorted(expected)
    for name, array in expected.items():
        if name == "preview.png":
            assert_within_a_level(actual[name], array)
        else:
            np.testing.assert_array_equal(actual[name], array, err_msg=name, strict=True)


@pytest.mark.parametrize("kind", KINDS)
def test_a_thumbnail_is_the_released_one(kind, released):
    assert_within_a_level(thumbnail_pixels(kind), released[f"thumbnail/{kind}"])


@pytest.mark.parametrize("control", CONTROLS)
def test_a_control_gives_the_released_pixels(control, released):
    expected = released[f"control/{control}"]
    assert np.array_equal(expected, released["control/plain"]) == (control == "plain")
    np.testing.assert_array_equal(control_pixels(control), expected, strict=True)
