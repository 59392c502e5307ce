"""World mapping on many objects, and going to it and from it."""

import bpy
import numpy as np
import pytest

from tests.blender.scenes import add, inventory, plays_as_saved, select_only
from tests.blender.timeline.frames import keyframe, read
from tests.blender.world.views import view


@pytest.fixture
def walls(empty, models):
    """Three, side by side along x, that were given one model by a click."""
    objects = [add("plane", location=(2 * index, 0, 0), calc_uvs=False) for index in range(3)]
    select_only(*objects).nca.mapping = "WORLD"
    bpy.ops.nca.apply(model=models[0], use_suggestions=True)
    return objects


def materials(objects):
    return {obj.active_material for obj in objects}


def test_objects_share_one_material_and_any_of_them_edits_it(walls, scene):
    images, before = len(bpy.data.images), view()
    walls[2].nca.seed, walls[1].nca.normal_strength = 5, 0.5
    scene.frame_set(2)
    assert len(materials(walls)) == 1 and len(bpy.data.images) == images
    assert {(o.nca.seed, o.nca.normal_strength, o.nca.mapping) for o in walls} == {
        (5, 0.5, "WORLD")
    }
    assert not np.array_equal(view(), before)


def test_the_keyframes_of_any_of_them_count(walls, scene):
    first = view()
    keyframe(walls[2].nca, "direction", {1: 0, 5: 1})
    scene.frame_set(5)
    assert not np.array_equal(view(), first)


def test_deleting_or_clearing_one_leaves_the_rest(walls, models, scene):
    bpy.ops.nca.add_layer(model=models[1], use_suggestions=True)
    last = view((4, 0, 0), width=1.9)
    bpy.data.objects.remove(walls[0])
    bpy.context.view_layer.update()
    select_only(walls[1])
    bpy.ops.nca.remove()
    scene.frame_set(1)
    assert not walls[1].material_slots and np.array_equal(view((4, 0, 0), width=1.9), last)


def test_a_layer_comes_and_goes_on_all(walls, models, scene):
    select_only(walls[1])
    before = inventory()
    for model in models:
        bpy.ops.nca.add_layer(model=model)
    walls[0].nca.layers[1].coverage = 0.25
    bpy.ops.nca.move_layer(direction="DOWN")
    scene.frame_set(2)
    assert len(materials(walls)) == 1
    assert [[layer.coverage for layer in obj.nca.layers] for obj in walls] == [[0.25, 1]] * 3
    for _ in models:
        bpy.ops.nca.remove_layer(index=0)
    assert not any(obj.nca.layers for obj in walls) and inventory() == before


def test_a_further_object_joins_with_the_layers(walls, models):
    bpy.ops.nca.add_layer(model=models[1])
    late = add("cube", location=(0, 5, 0))
    select_only(*walls, late)
    bpy.ops.nca.apply(model=models[0], use_suggestions=True)
    assert (
        len(materials([*walls, late])) == 1
        and late.nca.layers[0].group == walls[0].nca.layers[0].group
    )


def test_another_model_on_one_leaves_the_others(walls, models):
    others = view((3, 0, 0), width=1.9)
    select_only(walls[0])
    bpy.ops.nca.apply(model=models[1], use_suggestions=True)
    assert len(materials(walls)) == 2 and np.array_equal(view((3, 0, 0), width=1.9), others)


def test_one_can_go_to_surface_mapping_and_back(walls, models, scene):
    own, others = view((0, 0, 0), width=1.9), view((3, 0, 0), width=1.9)
    walls[0].nca.mapping = "SURFACE"
    scene.frame_set(1)
    assert len(materials(walls)) == 2 and not walls[0].nca.problem
    assert np.array_equal(view((3, 0, 0), width=1.9), others)
    plain = add("plane", location=(0, 5, 0), calc_uvs=False)
    plain.nca.scale = 2
    bpy.ops.nca.apply(model=models[0])
    assert np.abs(view((0, 0, 0), width=1.9) - view((0, 5, 0), width=1.9)).mean() < 0.003
    walls[0].nca.mapping = "WORLD"
    assert np.array_equal(view((0, 0, 0), width=1.9), own)


def test_text_wears_it_with_no_mesh_copy(empty, models):
    bpy.ops.object.text_add()
    text = select_only(bpy.context.object)
    text.nca.mapping = "WORLD"
    bpy.ops.nca.apply(model=models[0])
    assert len(empty.objects) == 2 and text.active_material == text.nca.material


def test_remove_leaves_nothing_behind(empty, models):
    add("plane").nca.mapping = "WORLD"
    before = inventory()
    bpy.ops.nca.apply(model=models[0])
    bpy.ops.nca.add_layer(model=models[1])
    bpy.ops.nca.remove()
    after = inventory()
    after[0]["node_groups"] = [name for name in after[0]["node_groups"] if "glTF" not in name]
    assert after == before


def test_a_saved_file_renders_alike_with_the_add_on_off(walls, models, tmp_path, extension):
    bpy.ops.nca.add_layer(model=models[1], use_suggestions=True)
    live = view()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.preferences.addon_disable(module="bl_ext.user_default.living_textures")
    try:
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
        assert np.abs(view() - live).max() < 0.005
    finally:
        bpy.ops.preferences.addon_enable(module="bl_ext.user_default.living_textures")


def test_a_bake_holds_what_renders_layers_and_all(empty, models, tmp_path):
    sheet = add("plane", size=4, location=(2, 2, 0))
    sheet.nca.mapping, sheet.nca.ao_strength = "WORLD", 0
    bpy.ops.nca.apply(model=models[0])
    bpy.ops.nca.add_layer(model=models[1])
    sheet.nca.layers[0].coverage, sheet.nca.layers[0].ao_strength = 0.5, 0
    material, colours, normals = sheet.active_material, view(), view(what="Normal")
    bpy.ops.nca.bake(directory=str(tmp_path), size=64)
    assert sheet.active_material == material and np.array_equal(view(), colours)
    assert np.abs(read(tmp_path / "Plane/albedo.png") - colours).mean() < 0.01
    assert np.abs(2 * read(tmp_path / "Plane/normal.png") - 1 - normals).mean() < 0.05
    assert read(tmp_path / "Plane/hra.png").std((0, 1)).min() > 0.02
    with pytest.raises(RuntimeError, match="one still set of maps"):
        bpy.ops.nca.bake_animation(directory=str(tmp_path))


def test_a_bake_adds_the_uv_map_that_it_needs(walls, tmp_path):
    select_only(walls[1])
    bpy.ops.nca.bake(directory=str(tmp_path), size=32)
    assert [len(obj.data.uv_layers) for obj in walls] == [0, 1, 0]


def test_an_object_too_large_for_its_cells_is_offered_world_mapping(
    empty, models, module, monkeypatch
):
    densities = module("addon.live.densities")
    for holder in (densities, module("addon.actions.suggestions")):
        monkeypatch.setattr(holder, "USUAL_MOST_CELLS", 2000)
    field = add("plane", size=100)
    bpy.ops.nca.apply(model=models[0], use_suggestions=True)
    assert field.nca.scale > 30 and "too large" in densities.shortfall(field.nca)
    assert densities.pixels_a_metre(field.nca) == pytest.approx(0.64)
    bpy.ops.nca.use_world()
    assert (field.nca.scale, field.nca.mapping, densities.shortfall(field.nca)) == (2, "WORLD", "")
    assert densities.pixels_a_metre(field.nca) == pytest.approx(16)


@pytest.mark.parametrize(("side", "sizes"), [(4, (1024, 2048)), (12, (1024, 4096))])
def test_a_click_picks_image_sizes_by_the_texel_density(empty, models, side, sizes):
    bpy.ops.mesh.primitive_plane_add(size=side)
    bpy.ops.nca.apply(model=models[0], use_suggestions=True)
    settings = bpy.context.object.nca
    assert (settings.preview_size, settings.render_size) == sizes


def test_the_first_format_of_drift_and_world_mapping_keeps_its_pictures(repository, empty):
    assert plays_as_saved(repository / "tests/fixtures/drift-world-1.blend") >= 2
    river, wall = (bpy.data.objects[name].nca for name in ("River", "Wall"))
    assert (river.drift.obstacle.name, river.problem) == ("Rock", "")
    assert (wall.mapping, wall.problem) == ("WORLD", "")
