"""The controls, from Blender's data to pixels. Their effect on real models is measured in the
engine's tests."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Vector

from nca_engine.model_file import save_model
from tests.blender.scenes import add, albedo, linked_image, select_only
from tests.blender.timeline.frames import all_differ, keyframe, paint_group, same, shown
from tests.random_kinds import RANDOM_KINDS
from tests.random_models import random_model

LEFT, RIGHT = np.s_[:, :10], np.s_[:, -10:]


@pytest.fixture
def shot(scene, module, cells_of):
    return lambda obj: module("addon.live.shots").shot_of(obj.nca, cells_of(obj), 6)


@pytest.fixture
def surface(cells_of):
    return lambda obj: cells_of(obj).surface


def pattern_axes(surface, flow):
    up = np.cross(surface.normals, surface.tangents)
    return flow[:, :1] * surface.tangents + flow[:, 1:] * up


def changed(a, b):
    return np.abs(a - b).max(axis=-1) > 0


def test_flow_follows_a_vector_attribute_in_the_objects_axes(sheet, shot, surface):
    sheet.rotation_euler.z = math.pi / 2
    bpy.ops.nca.apply()
    attribute = sheet.data.attributes.new("comb", "FLOAT_VECTOR", "FACE")
    attribute.data.foreach_set("vector", [3, 4, 0] * len(sheet.data.polygons))
    sheet.nca.flow.mode, sheet.nca.flow.attribute = "ATTRIBUTE", "comb"
    assert np.allclose(pattern_axes(surface(sheet), shot(sheet).flow), (-0.8, 0.6, 0), atol=1e-3)


def test_flow_follows_the_uv_map(sheet, shot, surface):
    for corner in sheet.data.uv_layers[0].uv:
        corner.vector = corner.vector.y, 1 - corner.vector.x
    sheet.nca.flow.mode = "UV"
    shown(sheet, 1)
    assert np.allclose(pattern_axes(surface(sheet), shot(sheet).flow), (0, 1, 0), atol=1e-3)


def test_flow_follows_a_curve(sheet, shot, surface):
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.6, location=(0.1, 0, 0))
    sheet.nca.flow.mode, sheet.nca.flow.curve = "CURVE", bpy.context.object
    outward = surface(sheet).positions - (0.1, 0, 0)
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    across = np.abs((pattern_axes(surface(sheet), shot(sheet).flow) * outward).sum(axis=1))
    assert np.quantile(across, 0.95) < 0.1


@pytest.mark.parametrize("modifier", [None, "SUBSURF"])
def test_a_speed_map_freezes_what_is_painted_zero(sheet, modifier):
    if modifier:
        sheet.modifiers.new("Smooth", modifier)
    grown = shown(sheet, 1)
    sheet.nca.speed_map.mask = paint_group(sheet, "Speed", lambda co: co.x > 0)
    moved = changed(shown(sheet, 6), grown)
    assert not moved[LEFT].any()
    assert moved[RIGHT].mean() > 0.9
    sheet.nca.speed_map.invert = True
    assert changed(shown(sheet, 6), grown)[LEFT].mean() > 0.9


@pytest.mark.parametrize(
    ("kind", "domain"), [("FLOAT", "POINT"), ("FLOAT_COLOR", "CORNER"), ("BOOLEAN", "FACE")]
)
def test_attributes_serve_as_masks(sheet, shot, surface, kind, domain):
    data = sheet.data
    places = {
        "POINT": [vertex.co.x for vertex in data.vertices],
        "CORNER": [data.vertices[loop.vertex_index].co.x for loop in data.loops],
        "FACE": [face.center.x for face in data.polygons],
    }[domain]
    for item, x in zip(data.attributes.new("mask", kind, domain).data, places, strict=True):
        if kind == "FLOAT_COLOR":
            item.color = [(x + 1) / 2] * 4
        else:
            item.value = x > 0 if kind == "BOOLEAN" else (x + 1) / 2
    sheet.nca.speed_map.mask, x = "mask", surface(sheet).positions[:, 0]
    expected = x > 0 if kind == "BOOLEAN" else (x + 1) / 2
    assert np.allclose(shot(sheet).rates, expected, atol=2e-3)


def test_each_side_of_a_graft_looks_like_its_own_model(sheet, relatives):
    first = shown(sheet, 2)
    bpy.ops.nca.apply(model=relatives[1])
    second = albedo(sheet)
    bpy.ops.nca.apply(model=relatives[0])
    bpy.ops.nca.add_graft()
    sheet.nca.grafts[0].model = relatives[1]
    paint_group(sheet, sheet.nca.grafts[0].mask, lambda co: co.x > 0)
    grafted, apart = shown(sheet, 2), np.abs(first - second).mean()
    assert np.abs(grafted - first)[LEFT].mean() < apart / 10
    assert np.abs(grafted - second)[RIGHT].mean() < apart / 10
    assert linked_image(sheet.active_material, "Emission Color")
    bpy.ops.nca.remove_graft(index=0)
    assert same(albedo(sheet), first)


def test_a_keyframed_morph_and_a_mix_change_the_picture(sheet, relatives):
    plain = [shown(sheet, frame) for frame in (2, 6)]
    sheet.nca.morph.model = relatives[1]
    keyframe(sheet.nca.morph, "factor", {2: 0, 6: 1})
    assert same(shown(sheet, 2), plain[0])
    assert changed(shown(sheet, 6), plain[1]).mean() > 0.99
    sheet.nca.morph.model, sheet.nca.mix.model = "", relatives[1]
    assert changed(shown(sheet, 2), plain[0]).mean() > 0.99


def test_a_genome_can_be_keyframed_and_painted(sheet, tmp_path):
    save_model(RANDOM_KINDS["multi"](), tmp_path / "multi.nca")
    bpy.ops.nca.apply(model=str(tmp_path / "multi.nca"))
    first = shown(sheet, 3)
    sheet.nca.genome.blend = 1
    second = albedo(sheet)
    keyframe(sheet.nca.genome, "blend", {3: 0, 4: 1})
    assert same(shown(sheet, 3), first)
    sheet.nca.genome.mask = paint_group(sheet, "B", lambda co: co.x > 0)
    painted, apart = albedo(sheet), np.abs(first - second).mean()
    assert np.abs(painted - first)[LEFT].mean() < apart / 5
    assert np.abs(painted - second)[RIGHT].mean() < apart / 5


def test_a_stroke_is_replayed_on_its_frame(sheet):
    whole = [shown(sheet, frame) for frame in (3, 4)]
    bpy.ops.nca.damage(location=(0.6, 0, 0), radius=0.3)
    damaged = albedo(sheet)
    assert changed(damaged, whole[1])[14:18, 24:28].all()
    assert not changed(damaged, whole[1])[LEFT].any()
    assert same(shown(sheet, 3), whole[0])
    assert same(shown(sheet, 4), damaged)
    bpy.ops.nca.clear_damage()
    assert same(albedo(sheet), whole[1])


def test_a_damage_object_wipes_where_it_passes_whether_keyed_or_recorded(scene, sheet, module):
    whole = [shown(sheet, frame) for frame in (1, 3)]
    ball = add("uv_sphere", radius=0.3)
    keyframe(ball, "location", {1: (-0.6, 0, 2), 3: (-0.6, 0, 0), 6: (0.6, 0, 0)})
    select_only(sheet).nca.damage.object = ball
    keyed = [shown(sheet, frame) for frame in (1, 3, 6)]
    assert same(keyed[0], whole[0])
    assert changed(keyed[1], whole[1])[14:18, 4:8].all()
    assert not changed(keyed[1], whole[1])[RIGHT].any()

    follower = add("uv_sphere", radius=0.3)
    follower.constraints.new("COPY_LOCATION").target = ball
    select_only(sheet).nca.damage.object = follower
    assert same(shown(sheet, 3), whole[1])
    bpy.ops.nca.record()
    assert same([shown(sheet, frame) for frame in (1, 3, 6)], keyed)
    assert module("addon.live.tracks").track_warning(sheet.nca, scene) is None
    keyframe(ball, "location", {4: (0, 1, 0)})
    assert "out of date" in module("addon.live.tracks").track_warning(sheet.nca, scene)


def test_the_brush_finds_the_rest_point_under_a_posed_mesh(sheet, module, cells_of):
    sheet.shape_key_add()
    key = sheet.shape_key_add()
    for point in key.data:
        point.co.x += 5
    key.value, depsgraph = 1, bpy.context.evaluated_depsgraph_get()
    depsgraph.update()
    ray = Vector((5.3, 0.4, 2)), Vector((0, 0, -1))
    point = module("addon.scene.hits").rest_point_hit(
        sheet.nca, depsgraph, *ray, cells_of(sheet).rest
    )
    assert np.allclose(point, (0.3, 0.4, 0), atol=1e-4)


def test_a_decal_plays_and_can_be_damaged(sheet, tmp_path):
    save_model(RANDOM_KINDS["growth"](), tmp_path / "growth.nca")
    bpy.ops.nca.apply(model=str(tmp_path / "growth.nca"))
    before = [shown(sheet, 1), shown(sheet, 3)]
    bpy.ops.nca.damage(location=(0, 0, 0), radius=0.3)
    assert all_differ([*before, albedo(sheet)])


def test_what_cannot_be_used_is_named_and_the_picture_stays(sheet, tmp_path):
    save_model(random_model(5), tmp_path / "stranger.nca")
    before = albedo(sheet)
    for group, name, value, words in [
        (sheet.nca.mix, "model", str(tmp_path / "stranger.nca"), "no common ancestor"),
        (sheet.nca.morph, "model", "no such model", "no such model"),
        (sheet.nca.speed_map, "mask", "Lost", "'Lost'"),
    ]:
        setattr(group, name, value)
        assert words in sheet.nca.problem
        assert same(albedo(sheet), before)
        setattr(group, name, "")
        assert sheet.nca.problem == ""
