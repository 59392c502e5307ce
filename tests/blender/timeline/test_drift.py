"""Drift, from Blender's data to pixels. What it does to a pattern is in the engine's tests."""

import math

import bpy
import numpy as np
import pytest

from tests.blender.scenes import add, select_only
from tests.blender.timeline.frames import keyframe, paint_group, render_still, same, shown
from tests.motion import shift


@pytest.fixture
def flowing(sheet):
    """Its 2 m are 64 pixels, so 0.75 m a second is a pixel a frame."""
    settings = sheet.nca
    settings.preview_size, settings.speed, settings.drift.mode = 64, 0, "DIRECTION"
    settings.drift.speed = 0.75
    return sheet


@pytest.fixture
def current(scene, module, cells_of):
    return lambda obj: module("addon.live.shots").shot_of(obj.nca, cells_of(obj), 6).drift


def moved(obj, frame):
    """Pixels along v and along u."""
    return shift(*(shown(obj, each)[..., :3].mean(2) for each in (1, frame)))[0]


def test_the_speed_is_in_metres_a_second_at_the_scenes_rate(flowing, scene):
    assert moved(flowing, 7) == [0, 6]
    scene.render.fps = 12
    assert moved(flowing, 7) == [0, 12]


def test_a_direction_is_the_worlds(flowing):
    flowing.rotation_euler.z = math.pi / 2
    assert moved(flowing, 7) == [-6, 0]


def test_downhill_follows_the_objects_tilt(flowing):
    flowing.nca.drift.mode = "DOWNHILL"
    assert moved(flowing, 7) == [0, 0]
    flowing.rotation_euler.y = 0.5
    assert moved(flowing, 7) == [0, 6]


def test_a_keyframed_speed_adds_up(flowing):
    keyframe(flowing.nca.drift, "speed", {3: 1.5, 4: 0})
    assert moved(flowing, 9) == [0, 4]


def test_a_frame_is_the_same_by_any_route_and_after_reopening(flowing, tmp_path):
    stepped = [shown(flowing, frame) for frame in range(1, 6)][-1]
    rendered = render_still(tmp_path, 5)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert same(render_still(tmp_path, 5), rendered)
    assert not same(render_still(tmp_path, 4), rendered)
    assert same(shown(bpy.data.objects["Grid"], 5), stepped)


def test_a_vortex_turns_round_its_centre(flowing, current):
    bpy.ops.object.empty_add(location=(0.3, 0, 0))
    flowing.nca.drift.mode, flowing.nca.drift.centre = "VORTEX", bpy.context.object
    own = current(flowing)
    x, y, _ = (own.surface.positions - (0.3, 0, 0)).T
    turning = (x * own.velocities[:, 1] - y * own.velocities[:, 0]) / np.hypot(x, y)
    assert np.median(turning) > 0.98


def test_a_curve_leads_the_way(flowing, current):
    flowing.nca.drift.mode = "CURVE"
    assert current(flowing) is None
    bpy.ops.curve.primitive_nurbs_path_add(rotation=(0, 0, -math.pi / 2))
    flowing.nca.drift.curve = bpy.context.object
    assert np.allclose(current(flowing).velocities, (0, -1, 0), atol=0.01)


def test_an_attribute_and_a_mask_scale_the_speed(flowing, current):
    attribute = flowing.data.attributes.new("wind", "FLOAT_VECTOR", "POINT")
    attribute.data.foreach_set("vector", [0, 2, 5] * len(flowing.data.vertices))
    drift = flowing.nca.drift
    drift.mode, drift.attribute = "ATTRIBUTE", "wind"
    drift.mask, drift.invert = paint_group(flowing, "slow", lambda _: 0.75), True
    assert np.allclose(current(flowing).velocities, (0, 0.5, 0), atol=0.01)


def test_the_pattern_stops_under_an_obstacle_and_its_children(flowing, current):
    rock = add("ico_sphere", radius=0.3, location=(-0.4, 0, 0))
    child = add("cube", size=0.5, location=(0.9, 0.4, 0))
    child.parent, flowing.nca.drift.obstacle = rock, rock
    own = current(flowing)
    for centre in ((-0.4, 0, 0), (0.5, 0.4, 0)):
        under = np.linalg.norm(own.surface.positions - centre, axis=1) < 0.2
        assert under.any() and not own.velocities[under].any()
    assert np.median(np.linalg.norm(own.velocities, axis=1)) > 0.95


def test_an_obstacle_with_no_inside_is_named(flowing):
    flowing.nca.drift.obstacle = add("plane")
    assert "cannot go round Plane" in flowing.nca.problem


def test_too_fast_a_drift_is_refused_and_mended(flowing):
    flowing.nca.drift.speed = 900
    assert "times slower" in flowing.nca.problem
    flowing.nca.drift.speed = 0.75
    assert not flowing.nca.problem


def test_a_layer_drifts_by_itself(sheet, relatives, module, cells_of):
    select_only(sheet)
    bpy.ops.nca.add_layer(model=relatives[1])
    layer = sheet.nca.layers[0]
    layer.drift.mode, layer.drift.speed = "DIRECTION", 0.48
    shot_of, cells = module("addon.live.shots").shot_of, module("addon.live.players").cells_of
    travels = [shot_of(each, cells(each), 6).travel(6) for each in (sheet.nca, layer)]
    assert travels == pytest.approx([0, 0.1])


def test_shader_nodes_refuse_a_frame_that_has_drifted(flowing, scene):
    scene.frame_set(3)
    with pytest.raises(RuntimeError, match="has drifted"):
        bpy.ops.nca.to_nodes()
