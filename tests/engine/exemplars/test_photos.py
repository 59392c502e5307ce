"""Lone pictures: estimated maps, even lighting, cut-outs and poor fits."""

import numpy as np
import pytest

from nca_engine.errors import UserError
from nca_engine.exemplars.fit import poor_fit
from nca_engine.exemplars.options import ReadOptions
from nca_engine.exemplars.reading import exemplar_from_pixels, read_exemplar
from tests.engine.pictures import agreement, assert_same, colours, save, waves

AS_IT_IS = ReadOptions(flatten_lighting=False)
TEXTURE = colours(256, 256, most=40)
Y, X = np.mgrid[-1:1:256j, -1:1:256j]


def test_estimates_follow_the_picture_and_each_other():
    relief, normal = waves(128, 96, most=8)
    exemplar = exemplar_from_pixels("bumps", 0.2 + 0.6 * relief[..., None])
    assert set(exemplar.estimated) == set(exemplar.maps) - {"albedo"}
    assert agreement(exemplar.maps["height"], relief) > 0.9
    assert agreement(exemplar.maps["normal"][..., :2], normal[..., :2]) > 0.9
    assert agreement(exemplar.maps["ao"], relief) > 0.5
    assert agreement(exemplar.maps["roughness"], relief) < -0.5
    inverted = exemplar_from_pixels("dents", relief[..., None], ReadOptions(invert_height=True))
    assert agreement(inverted.maps["height"], relief) < -0.9


def test_uneven_lighting_is_flattened_unless_kept():
    photo = TEXTURE * np.exp(0.2 * X - 0.15 * (X * X + Y * Y) - 0.1)[..., None]
    flat = exemplar_from_pixels("wall", photo).maps["albedo"]
    assert agreement(photo, TEXTURE) < 0.8 < 0.99 < agreement(flat, TEXTURE)
    assert flat.mean() == pytest.approx(photo.mean(), abs=0.01)
    assert_same(exemplar_from_pixels("wall", photo, AS_IT_IS).maps["albedo"], photo)


def test_an_even_seamless_picture_stays_so():
    exemplar = exemplar_from_pixels("wall", TEXTURE)
    assert exemplar.tiles
    assert_same(exemplar.maps["albedo"], TEXTURE, 0.02)
    assert not exemplar_from_pixels("part", TEXTURE[:200, :170]).tiles


@pytest.mark.parametrize("level", [0, 0.5, 1])
def test_a_blank_picture_gives_a_level_surface(level):
    maps = exemplar_from_pixels("blank", np.full((16, 16, 3), level)).maps
    assert_same(maps["albedo"], np.full((16, 16, 3), level), 1e-4)
    assert_same(maps["normal"], np.tile((0.5, 0.5, 1), (16, 16, 1)), 1e-4)


def test_pixels_in_memory_read_as_their_file_does(tmp_path):
    from_file = read_exemplar(save(TEXTURE, tmp_path / "wall.png"))
    linear = (((TEXTURE + 0.055) / 1.055) ** 2.4).astype(np.float32)
    kept = linear.copy()
    for name, values in exemplar_from_pixels("wall", linear, linear=True).maps.items():
        assert_same(values, from_file.maps[name], 1e-3)
    assert np.array_equal(linear, kept)


def test_a_large_picture_is_shrunk_and_not_squashed():
    exemplar = exemplar_from_pixels("plank", np.tile(TEXTURE[:64], (1, 8, 1)))
    assert (exemplar.width, exemplar.height) == (1024, 32)


def test_a_cut_out_keeps_its_colours_and_gains_only_opacity(tmp_path):
    alpha = X * X + Y * Y < 0.6
    exemplar = read_exemplar(save(np.dstack([TEXTURE, alpha]), tmp_path / "leaf.png"))
    assert list(exemplar.maps) == ["albedo", "opacity"]
    assert_same(exemplar.maps["opacity"], alpha)
    assert_same(exemplar.maps["albedo"], TEXTURE)


@pytest.mark.parametrize("crop", [(0.5, 0, 0.4, 1), (0, 0, 100, 100), (0, 0, 0.01, 1)])
def test_a_useless_crop_is_refused(crop):
    with pytest.raises(UserError, match="crop"):
        exemplar_from_pixels("wall", TEXTURE, ReadOptions(crop=crop))


def slanted():
    """A floor whose far edge is three times as distant as its near one."""
    y, x = np.mgrid[0:1:768j, -0.5:0.5:768j]
    distance = 1 / (0.33 + 0.67 * y)
    view = TEXTURE[(100 * distance).astype(int) % 256, (100 * x * distance).astype(int) % 256]
    return view.reshape(256, 3, 256, 3, 3).mean(axis=(1, 3))


@pytest.mark.parametrize(
    ("problem", "picture"),
    [
        ("object", np.where((np.hypot(X - 0.1, Y) < 0.65)[..., None], TEXTURE, 0.9)),
        ("object", np.dstack([TEXTURE, np.hypot(X, Y) < 0.65])),
        ("flat", np.where((Y > 0.1)[..., None], TEXTURE, 0.6)),
        ("perspective", slanted()),
    ],
)
def test_a_poor_fit_is_named_and_the_offered_crop_cures_it(problem, picture):
    within = (0.02, 0, 0.98, 1)
    fit = poor_fit(exemplar_from_pixels("photo", picture, ReadOptions(crop=within)), within=within)
    assert fit.problem == problem
    cropped = exemplar_from_pixels("photo", picture, ReadOptions(crop=fit.crop))
    assert poor_fit(cropped) is None
    assert cropped.maps["albedo"][:8, :8].std() > 0.03


def test_no_crop_helps_a_flat_picture():
    fit = poor_fit(exemplar_from_pixels("paper", 0.5 + 0.01 * TEXTURE))
    assert (fit.problem, fit.crop) == ("flat", None)


def test_good_textures_draw_no_warning(repository):
    for name in ("cobbles", "embers", "coral.jpg"):
        path = repository / "sample_assets" / "exemplars" / name
        assert read_exemplar(path).tiles
        assert poor_fit(read_exemplar(path, ReadOptions(crop=(0.1, 0, 0.9, 0.7)))) is None
