"""Guides: their statistics, and the settings that scale and paint them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from nca_engine.automaton import seed_state
from nca_engine.errors import UserError
from nca_engine.guides import SPREAD, guide_field, normal_scores
from nca_engine.lattices.grid import HexGrid, SquareGrid
from nca_engine.lattices.tile import periodic_tile
from nca_engine.model import Guide
from nca_engine.printer import printed_strips
from nca_engine.read_outs import read_out
from nca_engine.texture import Layer, Texture
from nca_engine.timeline.player import Player
from nca_engine.timeline.shot import Cue
from tests.engine.timeline.stages import shot_on, tile
from tests.wide_models import gritty

BROAD = Guide(0, ((0.0, 0.0, 0.0, 0.0, 1.0),))


def showing_its_guide(**fields):
    """A model whose albedo is its guide's first channel, and whose rule does nothing."""
    model = gritty((16,), **fields)
    guide = replace(BROAD, first=7)
    rule = replace(model.rule, w2=0 * model.rule.w2, guide=guide, limit=4.0)
    return replace(model, rule=rule, decoder=read_out(8, {"albedo": (7, 7, 7)}, gain=0.4))


def likeness_at(canvas, field, offset):
    moved = canvas.locate((canvas.positions + offset).astype("f4")).interpolate(field)
    return np.corrcoef(field[:, 0], moved[:, 0])[0, 1]


def test_normal_scores_keep_the_order_and_have_a_normals_quantiles():
    values = np.random.default_rng(0).exponential(size=(2000, 1))
    wanted = norm.ppf((np.arange(2000) + 0.5) / 2000)
    assert normal_scores(values)[values[:, 0].argsort(), 0][20:-20] == pytest.approx(
        wanted[20:-20], abs=0.03
    )


@pytest.mark.parametrize(
    "canvas", [periodic_tile(90, 90, seed=0), SquareGrid(90, 90), HexGrid(84, 96)], ids=type
)
def test_patches_have_one_width_on_any_lattice_and_run_as_they_are_stretched(canvas):
    field = guide_field(BROAD, canvas.lattice, seed=1)
    assert field.std() == pytest.approx(SPREAD, rel=0.02)
    assert likeness_at(canvas, field, (2, 0)) > 0.9 > 0.3 > likeness_at(canvas, field, (20, 0))
    for stretch, along, across in (((0.8, 0), (6, 0), (0, 6)), ((0, 0.8), (4, 4), (4, -4))):
        field = guide_field(replace(BROAD, stretch=stretch), canvas.lattice, seed=1)
        assert likeness_at(canvas, field, along) > likeness_at(canvas, field, across) + 0.15


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(0, 2**31), st.floats(-0.6, 0.6), st.floats(-0.6, 0.6))
def test_numpy_and_the_kernels_make_one_guide_and_each_seed_its_own(seed, x, y):
    guide, lattice = replace(BROAD, stretch=(x, y)), tile(20).lattice
    field = guide_field(guide, lattice, seed=seed)
    assert not np.allclose(field, guide_field(guide, lattice, seed=seed + 1), atol=1e-3)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
        np.testing.assert_array_equal(guide_field(guide, lattice, seed=seed), field)


def test_variation_scales_the_patches_of_a_bake():
    model = showing_its_guide(cells_across=64)
    even, half, own = (
        Texture(None, [Layer(model, variation=each)]).maps(size=64)["albedo"] - 0.5
        for each in (0, 0.5, 1)
    )
    assert own.std() == pytest.approx(0.4 * SPREAD, rel=0.05)
    assert np.abs(even).max() < 0.01
    assert np.quantile(np.abs(2 * half - own), 0.99) < 0.01
    with pytest.raises(UserError, match="variation"):
        Texture(None, [Layer(model, variation=3)]).maps(size=64)


def test_keyed_variation_changes_the_patches_strength_and_not_their_places():
    model, canvas = showing_its_guide(), tile(24)
    player = Player(
        shot_on(canvas, model, cues=(Cue(), Cue(), Cue(variation=0.5), Cue(variation=0.5)))
    )
    first, last = (player.snapshot(frame).state[:, 7] for frame in (1, 4))
    np.testing.assert_array_equal(first, seed_state(model.rule, canvas.lattice, seed=0)[:, 7])
    np.testing.assert_allclose(last, first / 2)


def test_painting_moves_the_guide_where_it_is_painted_and_nowhere_else():
    model, canvas = showing_its_guide(), tile(24)
    shade = (canvas.positions[:, 0] // 8 - 1).astype("f4")
    plain, painted = (
        Player(shot_on(canvas, model, shade=each)).snapshot(2).state[:, 7] for each in (None, shade)
    )
    np.testing.assert_array_equal(painted[shade == 0], plain[shade == 0])
    assert painted[shade < 0].max() < -0.5 * SPREAD < 0.5 * SPREAD < painted[shade > 0].min()


def test_a_prints_patches_run_on_from_band_to_band():
    strips = printed_strips(showing_its_guide(kind="grid"), 200, 200)
    picture = np.concatenate([strip["albedo"][..., 0] for strip in strips])
    steps = np.abs(np.diff(picture, axis=0)).mean(1)
    assert steps.max() < 2 * np.median(steps)
