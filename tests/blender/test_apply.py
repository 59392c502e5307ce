import bpy
import numpy as np
import pytest

from nca_engine.model_file import save_model
from tests.blender.scenes import add, albedo, inventory, linked_image, select_only
from tests.random_kinds import RANDOM_KINDS
from tests.random_models import PBR_MAPS, random_model


def test_apply_gives_a_material_with_packed_images_in_the_right_colour_spaces(cube, model_file):
    assert bpy.ops.nca.apply(model=model_file) == {"FINISHED"}

    colour, normal, roughness = (
        linked_image(cube.active_material, name) for name in ("Base Color", "Normal", "Roughness")
    )
    assert len({colour, normal, roughness}) == 3
    assert all(i.packed_file and tuple(i.size) == (64, 64) for i in (colour, normal, roughness))
    assert colour.colorspace_settings.name == "sRGB"
    assert normal.colorspace_settings.is_data and roughness.colorspace_settings.is_data
    assert albedo(cube).std() > 0.02
    assert cube.data.uv_layers.keys() == ["UVMap"]
    assert cube.nca.scale > 0


@pytest.mark.parametrize("slots", [0, 1, 3])
def test_remove_leaves_the_file_as_it_was(cube, model_file, small_model_file, slots):
    cube.data.materials.clear()
    for index in range(slots):
        cube.data.materials.append(bpy.data.materials.new("Old") if index != 1 else None)
    before = inventory()

    bpy.ops.nca.apply(model=model_file)
    bpy.ops.nca.apply(model=str(small_model_file))
    assert {slot.material for slot in cube.material_slots} == {cube.nca.material}
    bpy.ops.nca.remove()

    bpy.data.node_groups.remove(bpy.data.node_groups["glTF Material Output"])
    assert inventory() == before


def test_another_model_takes_over_the_cells_and_shows_what_it_would_alone(
    cube, relatives, cells_of
):
    first, second = map(str, relatives[:2])
    bpy.ops.nca.apply(model=second)
    alone = albedo(cube)
    bpy.ops.nca.remove()
    bpy.ops.nca.apply(model=first)
    surface = cells_of(cube).surface
    bpy.ops.nca.apply(model=second)
    assert cells_of(cube).surface is surface
    assert np.array_equal(albedo(cube), alone)

    cube.data.vertices[0].co.x -= 0.5
    bpy.ops.nca.apply(model=first)
    assert cells_of(cube).surface is not surface


def test_the_old_material_survives_saving(cube, model_file, tmp_path):
    bpy.ops.nca.apply(model=model_file)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.nca.remove()
    assert bpy.context.object.active_material.name == "Material"


def test_each_slot_can_take_its_own_texture(cube, model_file, cells_of):
    cube.data.materials.append(bpy.data.materials.new("Lid"))
    cube.data.polygons[0].material_index = cube.active_material_index = 1

    bpy.ops.nca.apply(model=model_file, slot_only=True)
    lid = cube.material_slots[1].material
    assert cube.material_slots[0].name == "Material" and lid == cube.nca.material
    assert cells_of(cube).rest.mesh.area == pytest.approx(4)

    cube.active_material_index = 0
    bpy.ops.nca.apply(model=model_file, slot_only=True)
    assert [slot.material for slot in cube.material_slots] == [cube.nca.material, lid]
    bpy.ops.nca.remove()
    assert cube.material_slots.keys() == ["Material", "Lid"]


def test_every_selected_object_gets_its_own_material(cube, model_file):
    ball = add("uv_sphere")
    select_only(cube, ball, bpy.data.objects["Light"])
    bpy.ops.nca.apply(model=model_file)
    assert cube.nca.is_living and ball.nca.is_living
    assert cube.active_material != ball.active_material


def test_settings_regrow_the_same_picture_each_time(cube, model_file, cells_of):
    bpy.ops.nca.apply(model=model_file)
    first, cells = albedo(cube), cells_of(cube).lattice.cells
    cube.nca.seed = 5
    assert np.abs(albedo(cube) - first).mean() > 0.01
    cube.nca.seed = 0
    assert np.array_equal(albedo(cube), first)
    cube.nca.scale /= 2
    assert cells_of(cube).lattice.cells == pytest.approx(4 * cells, rel=0.1)


def test_a_scale_that_cannot_be_grown_keeps_the_picture_and_says_why(cube, model_file):
    bpy.ops.nca.apply(model=model_file)
    before, scale = albedo(cube), cube.nca.scale
    cube.nca.scale = 1e-5
    assert "scale" in cube.nca.problem and np.array_equal(albedo(cube), before)
    cube.nca.scale = scale
    assert not cube.nca.problem


def test_a_users_nodes_outlive_a_change_of_settings(cube, model_file):
    bpy.ops.nca.apply(model=model_file)
    cube.active_material.node_tree.nodes.new("ShaderNodeHueSaturation").name = "Mine"
    cube.nca.seed = 2
    bpy.ops.nca.apply()
    assert "Mine" in cube.active_material.node_tree.nodes


@pytest.mark.parametrize("lost", ["nodes", "images", "material"])
def test_apply_brings_back_what_the_user_deleted(cube, model_file, lost):
    bpy.ops.nca.apply(model=model_file)
    before = albedo(cube)
    if lost == "nodes":
        cube.active_material.node_tree.nodes.clear()
    else:
        bpy.data.batch_remove(list(bpy.data.images) if lost == "images" else [cube.active_material])
    bpy.ops.nca.apply(model=model_file)
    assert np.array_equal(albedo(cube), before)


def test_displacement_is_wired_only_when_asked_for(cube, model_file):
    bpy.ops.nca.apply(model=model_file)
    output = cube.active_material.node_tree.get_output_node("ALL").inputs["Displacement"]
    assert not output.is_linked
    cube.nca.use_displacement, cube.nca.displacement_depth = True, 0.25
    node = output.links[0].from_node
    assert (node.inputs["Scale"].default_value, node.space) == (0.25, "WORLD")
    cube.nca.use_displacement = False
    assert not output.is_linked


def test_extra_maps_are_wired(cube, tmp_path):
    maps = (*PBR_MAPS, "metallic", "emission", "opacity")
    save_model(random_model(maps=maps), tmp_path / "all.nca")
    bpy.ops.nca.apply(model=str(tmp_path / "all.nca"))
    images = [
        linked_image(cube.active_material, n) for n in ("Metallic", "Emission Color", "Alpha")
    ]
    assert [image.name for image in images] == ["Cube metallic", "Cube emission", "Cube opacity"]
    assert [image.colorspace_settings.is_data for image in images] == [True, False, True]


@pytest.mark.parametrize("kind", RANDOM_KINDS)
def test_every_flat_kind_applies_and_bakes(cube, tmp_path, kind):
    save_model(RANDOM_KINDS[kind](), tmp_path / "kind.nca")
    bpy.ops.nca.apply(model=str(tmp_path / "kind.nca"))
    preview = albedo(cube)
    bpy.ops.nca.bake(size=64, directory=str(tmp_path))
    assert preview.std() > 0
    assert np.abs(albedo(cube) - preview).max() <= 1.01 / 255


@pytest.mark.parametrize("linked", [False, True])
def test_a_duplicate_changes_without_changing_the_original(cube, model_file, linked):
    bpy.ops.nca.apply(model=model_file)
    before = albedo(cube)
    bpy.ops.object.duplicate(linked=linked)
    twin = bpy.context.object
    assert twin.nca.stored_surface == cube.nca.stored_surface

    twin.nca.seed = 9
    assert np.array_equal(albedo(cube), before) and not np.array_equal(albedo(twin), before)
    bpy.ops.nca.remove()
    assert twin.active_material.name == "Material" and np.array_equal(albedo(cube), before)


def test_the_model_and_cells_travel_with_an_appended_object(cube, small_model_file, tmp_path):
    bpy.ops.nca.apply(model=str(small_model_file))
    before = albedo(cube)
    cube.name = "Rock"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    small_model_file.unlink()

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.wm.append(directory=f"{tmp_path}/a.blend/Object/", filename="Rock")
    rock = bpy.data.objects["Rock"]
    rock.nca.seed = 1
    assert not np.array_equal(albedo(rock), before)
    rock.nca.seed = 0
    assert np.array_equal(albedo(rock), before)


def test_undo_and_redo(cube, model_file):
    bpy.ops.ed.undo_push()
    bpy.ops.nca.apply(model=model_file)
    bpy.ops.ed.undo_push()
    before = albedo(cube)

    bpy.ops.ed.undo()
    cube = bpy.data.objects["Cube"]
    assert cube.active_material.name == "Material" and not cube.nca.is_living
    bpy.ops.ed.redo()
    cube = bpy.data.objects["Cube"]
    assert np.array_equal(albedo(cube), before)
    cube.nca.seed = 1
    assert not np.array_equal(albedo(cube), before)


@pytest.mark.parametrize("playback", [False, True])
def test_undo_to_a_step_recorded_before_the_texture_had_regrown(
    cube, model_file, module, playback, cells_of
):
    cube.nca.playback = playback
    bpy.ops.nca.apply(model=model_file)
    with module(
        "addon.properties.changes"
    ).quietly():  # as the interface does while a slider is dragged
        cube.nca.scale *= 2
    bpy.ops.ed.undo_push()
    module("addon.live.edits").redraw_texture(cube.nca)
    wanted = albedo(cube)
    cube.nca.seed = 4
    bpy.ops.ed.undo_push()

    bpy.ops.ed.undo()

    cube = bpy.data.objects["Cube"]
    assert cells_of(cube).spacing.scale == cube.nca.scale
    assert np.array_equal(albedo(cube), wanted)


def test_a_newer_stored_form_is_refused(cube, model_file, module, tmp_path):
    bpy.ops.nca.apply(model=model_file)
    cube.nca.stored_surface["nca_version"] += 1
    module("addon.live.records").records.clear()
    with pytest.raises(RuntimeError, match="newer Living Textures"):
        bpy.ops.nca.bake(size=16, directory=str(tmp_path))


@pytest.mark.parametrize("content", [None, b"", b"PK\x03\x04 cut short"])
def test_a_bad_model_changes_nothing(cube, tmp_path, content):
    if content is not None:
        (tmp_path / "bad.nca").write_bytes(content)
    before = inventory()
    with pytest.raises(RuntimeError, match=r"bad\.nca"):
        bpy.ops.nca.apply(model=str(tmp_path / "bad.nca"))
    assert inventory() == before


def test_one_object_without_faces_changes_none(cube, model_file):
    cube.data.uv_layers.remove(cube.data.uv_layers[0])
    bpy.ops.object.text_add()
    select_only(bpy.context.object, cube, add("circle"))
    before = inventory()
    with pytest.raises(RuntimeError, match="Circle has no faces"):
        bpy.ops.nca.apply(model=model_file)
    assert inventory() == before
