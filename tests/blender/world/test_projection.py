"""What World mapping's nodes draw, as Cycles renders it."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Euler, Vector

from nca_engine.lattices.tileset import layout
from tests.blender.scenes import add, pixels, select_only
from tests.blender.timeline.frames import keyframe
from tests.blender.world.views import view
from tests.motion import likeness, shift


def world(obj, name, column=0, row=0):
    """Two by two tiles of it, put together from the material's image."""
    image = pixels(obj.active_material.node_tree.nodes[f"nca {name} image"].image)[..., :3]
    tiles = [tile for band in np.vsplit(image, 4) for tile in np.hsplit(band, 4)]
    order = np.roll(layout(), (-row, -column), (0, 1))[:2, :2]
    return np.vstack([np.hstack([tiles[at] for at in each]) for each in order])


def alike(first, second, within=0.012):
    return np.abs(first - second).mean() < within and first.std() > 5 * within


@pytest.mark.parametrize(("column", "row"), [(0, 0), (-1, -1), (200, -150)])
def test_the_ground_shows_the_tiles_in_the_worlds_order_at_real_size(ground, column, row):
    ground.nca.ao_strength = 0
    assert not ground.data.uv_layers and ground.nca.scale == 2
    assert alike(view((2 * column + 2, 2 * row + 2, 0)), world(ground, "albedo", column, row))


@pytest.mark.parametrize(("tilt", "heading"), [(90, 0), (90, 90), (45, 135), (135, 45)])
def test_walls_and_slopes_are_level_and_unstretched_with_true_normals(ground, tilt, heading):
    ground.nca.ao_strength = 0
    turn = ground.rotation_euler = Euler((math.radians(tilt), 0, math.radians(heading)))
    axes = np.array(turn.to_matrix()).T
    centre = 2 * axes[0] + 2 * axes[1]
    assert alike(view(centre, axes[2]), world(ground, "albedo"))
    normals = (2 * world(ground, "normal") - 1) @ axes
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    assert (view(centre, axes[2], what="Normal") * normals).sum(2).mean() > 0.99


def test_no_point_of_a_ball_is_a_blend_of_two_projections(ground, models):
    """A blend would have less contrast where they meet, and would show colours that no tile has."""
    flat = view(size=96)
    ground.hide_render = True
    ball = add("ico_sphere", subdivisions=5, radius=6, location=(0, 0, -6))
    ball.data.shade_smooth()
    ball.nca.mapping, ball.nca.variation = "WORLD", 0
    bpy.ops.nca.apply(model=models[0])
    curved = view((0, 0, 0), width=8, size=192)
    radii = np.hypot(*np.indices((192, 192)) - 95.5) / 24
    seam = np.abs(radii - 6 * math.sin(math.pi / 8)) < 0.1
    assert curved[seam].std(0) == pytest.approx(flat.std((0, 1)), rel=0.2)


def test_courses_run_on_from_one_object_to_the_next(ground):
    whole = view()
    ground.scale, ground.location = (0.002, 0.004, 1), (1, 2, 0)
    bpy.ops.object.duplicate(linked=True)
    other = bpy.context.object
    other.location, other.rotation_euler.z = (3, 2, 0), math.pi
    assert alike(view(), whole, 0.002)
    assert other.active_material == ground.active_material


def test_walls_that_stand_one_behind_another_differ(ground):
    ground.rotation_euler.x = math.pi / 2
    front = view((2, 0, 2), (0, -1, 0))
    ground.location.y = 3
    assert likeness(front[..., 0], view((2, 3, 2), (0, -1, 0))[..., 0]) < 0.6


def test_an_empty_places_and_turns_the_mapping(ground):
    colours, normals = view(), view(what="Normal")
    bpy.ops.object.empty_add(location=(7, 1, 0), rotation=(0, 0, math.pi / 2))
    ground.nca.world_origin = origin = bpy.context.object
    assert alike(np.rot90(view((5, 3, 0))), colours, 0.004)
    turned = np.rot90(view((5, 3, 0), what="Normal")) @ np.array(origin.rotation_euler.to_matrix())
    assert np.abs(turned - normals).mean() < 0.02
    ground.nca.world_origin = None
    assert (
        alike(view(), colours, 0.002)
        and not ground.active_material.node_tree.animation_data.drivers
    )


def test_direction_turns_the_pattern_and_its_normals(ground):
    colours, normals = view(), view(what="Normal")
    ground.nca.direction = math.pi / 2
    assert alike(np.rot90(view((-2, 2, 0))), colours, 0.004)
    turned = np.rot90(view((-2, 2, 0), what="Normal")) @ np.array(
        Euler((0, 0, math.pi / 2)).to_matrix()
    )
    assert np.abs(turned - normals).mean() < 0.02


def test_slow_variation_shades_wide_patches(ground):
    even = view(width=400)
    ground.nca.variation = 1
    assert 0.02 < (view(width=400) / even)[..., 0].std() < 0.08


@pytest.mark.parametrize(
    ("mode", "normal", "moved"),
    [
        ("DIRECTION", (0, 0, 1), [0, 8]),
        ("DOWNHILL", (0, 0, 1), [0, 0]),
        ("DOWNHILL", (1, 0, 1), [-8, 0]),
    ],
)
def test_it_drifts_at_the_speed_asked(ground, scene, mode, normal, moved):
    ground.rotation_euler = Vector(normal).to_track_quat("Z", "Y").to_euler()
    ground.nca.drift.mode, ground.nca.drift.speed = mode, 1
    first = view((0, 0, 0), normal)
    scene.frame_set(13)
    assert shift(first[..., 0], view((0, 0, 0), normal)[..., 0])[0] == moved


def test_the_tiles_play_and_take_adjustments(ground, scene):
    first, ground.nca.speed = view(), 4
    scene.frame_set(4)
    later = view()
    assert not alike(first, later, 0.003)
    ground.nca.value = 0.5
    assert view().mean() == pytest.approx(later.mean() * 0.5 ** (1 / 2.2), rel=0.06)


def covered(layer, *where, **options):
    """Where a layer that is made black shows."""
    layer.value = 0
    return view(*where, **options).max(2) < 0.02


def test_a_layers_coverage_is_its_share_of_the_ground_and_follows_keyframes(ground, models, scene):
    bpy.ops.nca.add_layer(model=models[1])
    layer = ground.nca.layers[0]
    assert layer.mapping == "WORLD" and not ground.data.uv_layers
    keyframe(layer, "coverage", {1: 0, 2: 0.3, 3: 0.7, 4: 1})
    shares = [scene.frame_set(frame) or covered(layer, width=300).mean() for frame in range(1, 5)]
    assert shares == pytest.approx([0, 0.3, 0.7, 1], abs=0.08) and shares[::3] == [0, 1]


def test_masks_put_a_layer_on_slopes_or_above_a_height(ground, models):
    bpy.ops.nca.add_layer(model=models[1])
    layer = ground.nca.layers[0]
    layer.mask_mode = "SLOPE"
    assert not covered(layer).any()
    ground.scale, ground.rotation_euler.x = (0.01,) * 3, math.pi / 2
    assert covered(layer, (0, 0, 0), (0, -1, 0)).all()
    select_only(ground)
    bpy.context.view_layer.update()
    layer.mask_mode, layer.mask_from = "HEIGHT", 0.5
    rows = covered(layer, (0, 0, 0), (0, -1, 0), width=10).mean(1)
    assert rows[:41].max() == 0 and rows[55:].min() == 1
    layer.mask_mode = "CAVITY"
    assert "needs Surface mapping" in layer.problem
