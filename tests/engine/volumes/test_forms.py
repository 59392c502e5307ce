"""Volumes that drift, the forms, and the presets that use them."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nca_engine import Layer, Texture, UserError, find_model
from nca_engine.baking.layers import place_layers
from nca_engine.cli.main import main
from nca_engine.layer import layer_plan
from nca_engine.model import FORMS, Suggestions
from nca_engine.model_file import format_version, load_model, model_bytes
from nca_engine.timeline.sequence import Sequence
from nca_engine.volumes.forms import FORM_RULES
from tests.engine.shapes import cube, torus
from tests.motion import likeness, shift
from tests.random_volumes import random_cloud, random_solid

preset, SIDE = cache(find_model), 32


def voxels(model, frames=(1,), mesh=None, loop=None, **options):
    """Each frame's samples over the whole region, (SIDE, SIDE, SIDE, columns)."""
    placed = place_layers([layer_plan(Layer(model, **options), mesh)], mesh)
    region, sequence = placed.filling.region, Sequence(placed.shots[0], loop=loop)
    shares = (np.indices((SIDE,) * 3).reshape(3, -1).T + 0.5) / SIDE
    points = region.low + shares * (region.high - region.low)
    blocks = (placed.filling.block(sequence.snapshot(frame)) for frame in frames)
    return [block.sample(points).reshape(SIDE, SIDE, SIDE, -1) for block in blocks]


def test_a_cloud_drifts_at_the_speed_asked():
    first, later = voxels(random_cloud(), (1, 7), speed=0, drift=(0.5, 0, -1))
    assert shift(first[..., 3], later[..., 3]) == ([2, 0, -4], pytest.approx(1))


def test_a_solids_slice_drifts_with_y_up():
    texture = Texture(None, [Layer(random_solid(), speed=0, slice="x", drift=(0.25, 0.5, 0))])
    assert shift(*(texture.maps(at, 64)["albedo"][..., 0] for at in (1, 13)))[0] == [-8, 4]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fire", "smoke", "cloud", "coral", "marble"])
def test_a_preset_stays_in_place_and_lasts(name):
    first, soon, late = (
        each[..., 0] * np.tanh(each[..., 3]) for each in voxels(preset(name), (1, 25, 400))
    )
    assert shift(first, soon)[0] == [0, 0, 0]
    assert (late.mean(), late.std()) == pytest.approx((first.mean(), first.std()), rel=0.2)


@given(st.sampled_from(FORMS[1:]), st.tuples(*[st.floats(-1, 1)] * 3), st.integers(0, 5))
def test_no_form_reaches_a_side_of_its_box(name, place, side):
    form, places = FORM_RULES[name], np.array([place], np.float32)
    places[0, side // 2] = side % 2 * 2 - 1
    assert form.outline(places) - (form.fading(places) if form.fading else 0) < -0.45


def areas(density):
    return (density > 0).sum((0, 1))


def test_fire_tapers_and_is_hottest_and_yellowest_low_in_its_middle():
    [fire] = voxels(preset("fire"), form="flame")
    assert areas(fire[..., 3])[4:12].mean() > 3 * areas(fire[..., 3])[20:28].mean() > 0
    core, tips = (part[part[..., 3] > 0] for part in (fire[13:19, 13:19, 4:10], fire[:, :, 20:]))
    assert core[:, 4].mean() > 2 * tips[:, 4].mean() and core[:, 1].mean() > 1.3 * tips[:, 1].mean()


def test_a_flames_tongues_rise_at_the_speed_asked():
    first, later = voxels(preset("fire"), (1, 4), form="flame", speed=0, drift=(0, 0, 1.5))
    heats = [each[11:21, 11:21, :, 4] for each in (first, later)]
    heats = [each - each.mean((0, 1)) for each in heats]
    assert (
        max(
            range(-5, 6),
            key=lambda up: likeness(heats[0][..., 8:16], heats[1][..., 8 + up : 16 + up]),
        )
        == 3
    )


def test_smoke_widens_as_it_rises_and_is_lit_from_above():
    [smoke] = voxels(preset("smoke"), form="plume")
    assert areas(smoke[..., 3])[18:24].mean() > 3 * areas(smoke[..., 3])[2:7].mean() > 0
    column = smoke[14:18, 14:18]
    assert column[:, :, 24:][column[:, :, 24:, 3] > 0, 0].mean() > column[:, :, 14:18, 0].mean()


def test_a_form_takes_a_meshs_shape_unless_that_is_a_box():
    ring, box = (voxels(preset("cloud"), mesh=mesh, form="cloud")[0] for mesh in (torus(), cube()))
    middle, corner = np.s_[14:18, 14:18, 14:18, 3], np.s_[1:5, 1:5, 1:5, 3]
    assert ring[..., 3].any() and not ring[middle].any()
    assert box[middle].all() and not box[corner].any()


def test_a_drifting_loop_closes():
    options = {"form": "flame", "drift": (0, 0, 0.7)}
    [after_the_end] = voxels(preset("fire"), [13], **options)
    first, middle = voxels(preset("fire"), [1, 7], loop=range(1, 13), **options)
    assert np.array_equal(first, after_the_end)
    assert np.array_equal(middle, voxels(preset("fire"), [7], **options)[0])


def test_the_command_takes_a_form_and_a_drift_that_starts_with_a_minus(tmp_path, capsys):
    words = ["bake", "fire", "--size", "16", "--frame", "3", "--form", "flame", "--json"]
    files = []
    for name, more in (("still", []), ("blown", ["--drift", "-1,0,0", "--fps", "12"])):
        assert main([*words, "-o", str(tmp_path / name), *more]) == 0
        assert json.loads(capsys.readouterr().out)
        files.append((tmp_path / name / "volume.vdb").read_bytes())
    assert files[0] != files[1] and b"temperature" in files[0]


def test_a_suggested_form_needs_format_version_5(repository):
    path = repository / "tests" / "fixtures" / "version-5-flame.nca"
    model = load_model(path)
    assert model.suggestions == Suggestions(scale=2.0, form="flame", rise=1.5)
    assert format_version(model) == 5
    assert format_version(replace(model, suggestions=Suggestions(scale=2.0))) == 2
    with pytest.raises((UserError, ValueError), match="form"):
        model_bytes(replace(model, suggestions=Suggestions(form="teapot")))
