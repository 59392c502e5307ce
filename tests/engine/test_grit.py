"""Grit: its statistics, its filtering, and the kernels against numpy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nca_engine.grit import kept_grit, read_grit
from nca_engine.lattices.canvas import pixel_centres
from nca_engine.lattices.grid import HexGrid, SquareGrid
from nca_engine.lattices.surface import scattered_surface
from nca_engine.lattices.tile import periodic_tile
from nca_engine.meshes.mesh import Mesh
from nca_engine.texture import Layer, Texture
from tests.wide_models import gritty

DECODER = gritty((16,), zoom=8.0).decoder
CANVASES = (
    periodic_tile(12, 12, seed=0),
    SquareGrid(12, 12, "grit", True),
    HexGrid(12, 12, "grit"),
)
SHEET = Mesh(
    np.float32([(0, 0, 0), (1, 0, 0), (1, 0, 1), (0, 0, 1)]),
    np.int32([(0, 1, 2), (0, 2, 3)]),
    uvs=np.float32([[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]]),
)


def picture(canvas, side, *, filtered=False):
    samples = canvas.locate(pixel_centres(canvas, side, side))
    samples = samples.as_texels(canvas.width / side) if filtered else samples
    return read_grit(DECODER, samples)[:, :-1].reshape(side, side, -1)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 3), st.floats(0.01, 4), st.booleans(), st.integers(0, 99))
def test_the_kernels_read_what_numpy_does(which, width, turned, seed):
    rng = np.random.default_rng(seed)
    if which < len(CANVASES):
        samples = CANVASES[which].locate(rng.uniform(-5, 20, (200, 2)).astype("f4"))
    else:
        surface = scattered_surface(SHEET, scale=1, cells_across=12, seed=0)
        samples = surface.locate(
            rng.integers(2, size=200, dtype="i4"), rng.dirichlet([1] * 3, 200).astype("f4")
        )
    angles = rng.uniform(0, 7, samples.lattice_cells)
    turns = np.stack([np.cos(angles), np.sin(angles)], 1, dtype="f4") if turned else None
    fast = read_grit(DECODER, samples.as_texels(width), turns)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
        np.testing.assert_allclose(
            read_grit(DECODER, samples.as_texels(width), turns), fast, atol=1e-3
        )
    assert fast[:, :-1].std() > 0.01


@pytest.mark.parametrize("canvas", CANVASES, ids=type)
def test_grit_wraps_and_is_as_strong_between_cells_as_on_them(canvas):
    grit = picture(canvas, 384)
    for axis in (0, 1):
        steps = np.abs(grit - np.roll(grit, 1, axis)).mean((1 - axis, 2))
        assert steps[0] < 1.3 * np.median(steps)
    nearness = canvas.locate(pixel_centres(canvas, 384, 384)).weights.max(1).reshape(384, 384)
    low, high = np.quantile(nearness, (0.2, 0.8))
    assert grit[nearness < low].std() == pytest.approx(grit[nearness > high].std(), rel=0.1)


@pytest.mark.parametrize("side", [48, 24])
def test_a_wide_texel_shows_the_mean_of_the_grit_under_it(side):
    canvas, step = CANVASES[0], 384 // side
    means = picture(canvas, 384).reshape(side, step, side, step, -1).mean((1, 3))
    filtered, points = picture(canvas, side, filtered=True), picture(canvas, side)
    assert filtered.std() == pytest.approx(means.std(), rel=0.15)
    assert (filtered - means).std() < 0.7 * (points - means).std()


@pytest.mark.parametrize("mesh", [None, SHEET], ids=["tile", "mesh"])
def test_a_small_bake_is_no_noisier_than_a_large_one_that_is_shrunk(mesh):
    texture = Texture(mesh, [Layer(gritty((16,), zoom=32.0), scale=1 if mesh else None)])
    large = texture.maps(size=512)["albedo"]
    shrunk, small = large.reshape(128, 4, 128, 4, -1).mean((1, 3)), texture.maps(size=128)["albedo"]
    picked = large[2::4, 2::4]
    assert (small - shrunk).std() < 0.7 * (picked - shrunk).std()


def test_grit_is_kept_until_the_decoder_or_the_turns_change():
    samples = CANVASES[0].locate(pixel_centres(CANVASES[0], 16, 16))
    turns, other = np.tile(np.float32([0, 1]), (samples.lattice_cells, 1)), gritty((16,)).decoder
    assert kept_grit(DECODER, samples, None) is kept_grit(DECODER, samples, None)
    for case in ((DECODER, samples, turns), (other, samples, turns), (other, samples, None)):
        before = read_grit(DECODER, samples)
        np.testing.assert_array_equal(kept_grit(*case), read_grit(*case))
        assert not np.array_equal(kept_grit(*case), before)
