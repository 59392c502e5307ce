from hypothesis import given
from hypothesis import strategies as st

from nca_engine.drawing.pacing import Pace

BUDGET = 1 / 30


def sizes_played(full_seconds, playing, pace=None):
    """On a machine that takes `full_seconds` to draw 1024² texels."""
    pace, sizes = pace or Pace(), []
    for _ in range(100):
        sizes.append(pace.size(1024, least=64))
        pace.hear(playing=playing, drawing=full_seconds * (sizes[-1] / 1024) ** 2, budget=BUDGET)
    return sizes


@given(st.floats(0.001, 3), st.floats(0, BUDGET / 2))
def test_it_settles_on_a_size_that_fits_and_is_not_needlessly_coarse(full_seconds, playing):
    [size] = set(sizes_played(full_seconds, playing)[-40:])
    share = full_seconds * (size / 1024) ** 2 / (BUDGET - playing)
    assert share <= 1
    assert size == 1024 or share > 0.35


def test_slow_cells_do_not_blur_the_picture_for_nothing():
    assert sizes_played(0.1, playing=0.5)[-1] == 1024


def test_one_slow_frame_changes_nothing():
    size = sizes_played(0.1, 0.005, pace := Pace())[-1]
    pace.hear(playing=0.005, drawing=1, budget=BUDGET)
    assert pace.size(1024, least=64) == size
