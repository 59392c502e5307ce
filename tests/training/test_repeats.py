"""Finding the repeats of generated pavings, through their stains."""

import numpy as np
import pytest

from nca_engine.exemplars.repeats import repeats_of
from tests.training.patterns import SIZE, brick_joints, joints_between, lattice_joints, stained

PAVINGS = {
    "hexagons": ((7, 4), (0, 8)),
    "fine hexagons": ((12, 7), (0, 14)),
    "squares": ((6, 0), (0, 6)),
    "diamonds": ((5, 5), (-5, 5)),
    "large squares": ((4, 0), (0, 4)),
}


def assert_same_repeat(found, true, tolerance=1e-6):
    """Each of the waves found is a whole mix of the true ones, and they span as much."""
    assert len(found) == 2
    mix = np.array(found) @ np.linalg.inv(true)
    assert np.abs(mix - np.rint(mix)).max() < tolerance
    assert abs(round(np.linalg.det(np.rint(mix)))) == 1


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", PAVINGS)
def test_thin_joints_are_found_under_stains(name, seed):
    assert_same_repeat(repeats_of(stained(lattice_joints(PAVINGS[name]), seed=seed)), PAVINGS[name])


@pytest.mark.parametrize(("across", "courses"), [(4, 12), (3, 10), (6, 16)])
def test_bricks_keep_their_bond(across, courses):
    found = repeats_of(stained(brick_joints(across, courses)))
    assert_same_repeat(found, ((across, courses / 2), (0, courses)))


@pytest.mark.parametrize("name", ["albedo", "height", "roughness"])
def test_joints_in_any_one_map_are_enough(name):
    paving = stained(3 * lattice_joints(PAVINGS["hexagons"]), only_in=name)
    assert_same_repeat(repeats_of(paving), PAVINGS["hexagons"])


def test_a_photograph_need_not_hold_whole_repeats():
    waves = ((6.3, 1.2), (2.1, 6.05))
    assert_same_repeat(repeats_of(stained(lattice_joints(waves), tiles=False)), waves, 0.03)


def test_planks_have_one_wave():
    joints = np.broadcast_to((np.arange(SIZE) % (SIZE // 8) < 3)[:, None], (SIZE, SIZE))
    assert np.abs(repeats_of(stained(joints))).tolist() == [[0, 8]]


@pytest.mark.parametrize("seed", range(3))
def test_stains_and_crazy_paving_have_none(seed):
    centres = np.random.default_rng(seed).random((40, 2)) * (1, -1)
    assert repeats_of(stained(0, seed=seed)) == ()
    assert repeats_of(stained(joints_between(centres), seed=seed, tiles=False)) == ()
