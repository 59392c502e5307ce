"""What the scan look draws, against scans whose content is known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from nca_engine import Layer, Texture, attach
from tests.engine import shapes
from tests.engine.pictures import agreement, colours, waves
from tests.random_kinds import RANDOM_KINDS
from tests.scans import exemplar, grey, hills, scanned, speckled
from tests.training.patterns import brick_joints, noise, stained


def drawn(model, mesh=None, size=96, depth="8", **options):
    return Texture(mesh, [Layer(model, look="scan", **options)]).maps(1, size, depth=depth)


def origins(picture, source, side=7):
    """For each block of `picture`: its best match in `source`, and the shift to that."""

    def unit(blocks):
        rows = blocks.reshape(-1, side * side)
        rows = rows - rows.mean(1, keepdims=True)
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    everywhere = sliding_window_view(np.pad(source, (0, side - 1), "wrap"), (side, side))
    blocks = sliding_window_view(picture, (side, side))[::side, ::side]
    matches = unit(blocks) @ unit(everywhere).T
    found = np.stack(np.divmod(matches.argmax(1), source.shape[1]), 1)
    own = side * np.argwhere(np.ones(blocks.shape[:2]))
    return matches.max(1), (found - own) % source.shape


def test_a_tile_is_the_scans_own_pixels_in_many_pieces():
    source = speckled(128)
    picture = drawn(scanned(source, cells_across=48), size=128)["albedo"][..., 0]
    matches, shifts = origins(picture, source.maps["albedo"][..., 0])
    assert np.median(matches) > 0.9
    assert np.unique(shifts, axis=0, return_counts=True)[1].max() < 0.25 * len(shifts)


@pytest.mark.parametrize("size", [16, 32])
def test_a_small_bake_averages_the_grit(size):
    source = speckled(128)
    averaged = source.maps["albedo"].std() * size / 128
    assert drawn(scanned(source), size=size)["albedo"].std() < 1.3 * averaged


@pytest.mark.parametrize("direction", [0, 37, 200])
@pytest.mark.parametrize("mesh", [None, shapes.cylinder()], ids=["tile", "cylinder"])
def test_normals_agree_with_the_slopes_of_the_height(mesh, direction):
    maps = drawn(scanned(cells_across=48), mesh, 192, scale=1, direction=direction)
    down, right = np.gradient(maps["height"][..., 0])
    tilts = np.dstack([-right, down])
    assert agreement(maps["normal"][..., :2], tilts) > 0.85


def test_normals_turn_with_each_island_of_a_cube():
    maps = drawn(scanned(), shapes.cube(), 512, scale=3)
    down, right = np.gradient(maps["height"][..., 0])
    for face in range(6):
        row, column = round(512 * (0.75 - face // 3 / 2)), round(512 * (face % 3 + 0.5) / 3)
        middle = np.s_[row - 35 : row + 35, column - 35 : column + 35]
        assert agreement(maps["normal"][middle][..., :2], np.dstack([-right, down])[middle]) > 0.7


def test_a_uv_seam_does_not_show():
    picture = drawn(scanned(), shapes.cylinder(), 192, scale=1)["albedo"]
    steps = np.abs(picture - np.roll(picture, 1, 1)).mean((0, 2))
    assert steps[0] < 1.5 * np.median(steps)


@pytest.mark.parametrize("shape", [(128, 128), (64, 160), (160, 72)])
def test_a_photos_border_never_shows(shape):
    photo = np.pad(grey(waves(shape[1] - 4, shape[0] - 4)[0]), ((2, 2), (2, 2), (0, 0)))
    photo[..., 0] = np.pad(photo[2:-2, 2:-2, 0], 2, constant_values=1)
    model = scanned(exemplar(tiles=False, albedo=photo), cells_across=48)
    picture = drawn(model, shapes.torus(), 256, scale=2)["albedo"]
    assert picture.std() > 0.1 and (picture[..., 0] - picture[..., 1]).max() < 0.15


@pytest.mark.parametrize(
    ("mesh", "direction"), [(None, 0), (None, 90), (replace(shapes.cylinder(), up=(0, 0, 1)), 0)]
)
def test_courses_stay_level_and_whole_whatever_the_automaton_shows(mesh, direction):
    joints = brick_joints(4, 8)
    wall = stained(joints)
    wall = replace(wall, maps=wall.maps | {"metallic": joints[..., None].astype("f4")})
    maps = drawn(scanned(wall, cells_across=48), mesh, 384, scale=1, direction=direction)
    lines = np.rot90(maps["metallic"][..., 0], direction // 90)
    widened = np.max([np.roll(lines, shift, 0) for shift in range(-2, 3)], axis=0)
    is_course = (widened > 0.4).mean(1) > 0.9
    assert np.count_nonzero(is_course & ~np.roll(is_course, 1)) == 8


def test_a_smooth_scan_shows_no_steps():
    smooth = 0.5 + 0.12 * noise(3, 0)
    picture = drawn(scanned(exemplar(albedo=grey(smooth)), cells_across=48), None, 384, "16")
    steepest = [np.abs(np.diff(each)).max() for each in (picture["albedo"][..., 0], smooth)]
    assert picture["albedo"].std() > 0.05 and steepest[0] < 2.5 * steepest[1]


def test_a_height_keeps_its_sixteen_bits():
    faint = 0.5 + waves(96, 96, most=8)[0] / 500
    heights = drawn(scanned(exemplar(albedo=colours(96, 96), height=faint)))["height"]
    assert len(np.unique(heights)) > 60 and 0.4995 < heights.min() < heights.max() < 0.5025


def test_pieces_follow_the_automatons_picture():
    shades = (0.5 + 0.2 * noise(8, 0)).clip(0, 1)
    model = scanned(exemplar(albedo=grey(shades)), cells_across=32, maps=("albedo",))
    pictures = []
    for bias in (0.25, 0.75):
        biases = (*model.decoder.biases[:-1], np.full(3, bias, "f4"))
        pictures.append(drawn(replace(model, decoder=replace(model.decoder, biases=biases))))
    assert pictures[1]["albedo"].mean() > pictures[0]["albedo"].mean() + 0.05


@pytest.mark.parametrize("kind", ["grid", "texture", "micro"])
@pytest.mark.parametrize("mesh", [None, shapes.sphere(12)], ids=["tile", "ball"])
def test_the_other_flat_kinds_have_the_look_too(kind, mesh):
    maps = drawn(attach(RANDOM_KINDS[kind](), hills()), mesh, 48, scale=4)
    assert maps["height"].std() > 0.05


@settings(max_examples=20)
@given(
    mesh=st.sampled_from([shapes.plane(2), shapes.cube(), shapes.sphere(8), shapes.torus(8)]),
    squash=st.tuples(*[st.sampled_from([0.01, 0.3, 1.0])] * 3),
    sides=st.tuples(st.integers(8, 70), st.integers(8, 70)),
    options=st.fixed_dictionaries({"own_vertices": st.booleans(), "seed": st.integers(0, 9)}),
    tiles=st.booleans(),
)
def test_any_mesh_and_any_scan_show_only_the_scans_colours(mesh, squash, sides, options, tiles):
    speckles = np.random.default_rng(0).uniform(-0.05, 0.05, (*sides, 1))
    model = scanned(exemplar(tiles, albedo=np.add(speckles, (0.7, 0.4, 0.2))))
    mesh = replace(mesh, vertices=mesh.vertices * squash, normals=None)
    picture = drawn(model, mesh, 32, scale=2, **options)["albedo"]
    assert np.abs(picture - (0.7, 0.4, 0.2)).max() < 0.15
