"""What does not change an object's look in Blender does not change our texture."""

import os
from pathlib import Path

import bpy
import numpy as np
import pytest

from tests.blender.scenes import add, albedo, node_of_type, select_only

ops = bpy.ops.object


@pytest.fixture
def rock(scene, relatives):
    """Turned, stretched and moved, with a graft, a brush stroke and a flow."""
    bpy.data.objects.remove(scene.objects["Cube"])
    bpy.ops.curve.primitive_bezier_curve_add(rotation=(0.3, 0.2, 1))
    curve = bpy.context.object
    obj = add("monkey", location=(1, 2, 0.5), rotation=(0.4, 0.1, 0.9))
    obj.scale = (2, 1.5, 1.2)
    obj.vertex_groups.new(name="Damp").add(range(200), 1, "REPLACE")
    bpy.ops.nca.apply(model=relatives[0])
    graft = obj.nca.grafts.add()
    graft.model, graft.mask = relatives[1], "Damp"
    obj.nca.flow.mode, obj.nca.flow.curve = "CURVE", curve
    bpy.ops.nca.damage(location=(0.3, -0.7, 0.2), radius=0.6)
    scene.frame_set(3)
    return obj


@pytest.fixture
def baked(tmp_path):
    def bake(obj):
        select_only(obj)
        bpy.ops.nca.bake(size=96, directory=str(tmp_path / "maps"))
        assert obj.nca.problem == ""
        return albedo(obj)

    return bake


def apply_transform(**which):
    none = dict.fromkeys(("location", "rotation", "scale"), False)
    return lambda obj: ops.transform_apply(**none | which)


def parent_and_apply_the_inverse(obj):
    bpy.context.scene.objects["Light"].select_set(True)
    bpy.context.view_layer.objects.active = bpy.context.scene.objects["Light"]
    ops.parent_set()
    select_only(obj)
    ops.parent_inverse_apply()


def rename(*parts):
    def edit(obj):
        for part in parts:
            part(obj).name = "Another name"

    return edit


EDITS = {
    "apply scale": apply_transform(scale=True),
    "apply rotation": apply_transform(rotation=True),
    "apply all": apply_transform(location=True, rotation=True, scale=True),
    "origin to cursor": lambda obj: ops.origin_set(type="ORIGIN_CURSOR"),
    "origin to mass": lambda obj: ops.origin_set(type="ORIGIN_CENTER_OF_MASS"),
    "parent": parent_and_apply_the_inverse,
    "to deltas": lambda obj: ops.transforms_to_deltas(mode="ALL"),
    "convert": lambda obj: ops.convert(target="MESH"),
    "shade smooth": lambda obj: ops.shade_smooth(),
    "single user": lambda obj: ops.make_single_user(object=True, obdata=True, material=True),
    "rename blocks": rename(lambda o: o, lambda o: o.data, lambda o: o.active_material),
    "rename UV map": rename(lambda o: o.data.uv_layers[o.nca.uv_map]),
    "rename group": rename(lambda o: o.vertex_groups[0]),
    "rename curve": rename(lambda o: o.nca.flow.curve),
    "rename node": rename(lambda o: node_of_type(o.active_material, "TEX_IMAGE")),
    "rename image": rename(lambda o: node_of_type(o.active_material, "TEX_IMAGE").image),
}


@pytest.mark.parametrize("is_baked", [False, True], ids=["live", "baked"])
@pytest.mark.parametrize("edit", EDITS)
def test_the_picture_stays(scene, rock, baked, edit, is_baked, tmp_path):
    live, before = albedo(rock), baked(rock)
    rock.nca.playback = not is_baked
    EDITS[edit](rock)
    bpy.context.view_layer.update()
    if is_baked:
        name = rock.name
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "edited.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "edited.blend"))
        rock = bpy.data.objects[name]
    else:
        scene.frame_set(3)
        assert np.array_equal(albedo(rock), live)
    assert np.array_equal(baked(rock), before)
    assert node_of_type(rock.active_material, "UVMAP").uv_map in rock.data.uv_layers


@pytest.mark.parametrize("model", ["model_file", "marble"])
@pytest.mark.parametrize("scale", [(3, 3, 3), (-1, 2, 1)])
def test_scaling_after_apply_and_then_applying_that(cube, baked, request, model, scale):
    bpy.ops.nca.apply(model=model if model == "marble" else request.getfixturevalue(model))
    before = baked(cube)
    cube.scale, cube.location = scale, (3, 0, 0)
    ops.transform_apply()
    assert np.array_equal(baked(cube), before)


def test_scaling_in_edit_mode_grows_more_cells(scene, cube, model_file, cells_of):
    bpy.ops.nca.apply(model=model_file)
    cube.scale = (2, 2, 2)
    ops.transform_apply()
    scene.frame_set(2)
    count = cells_of(cube).lattice.cells
    ops.mode_set(mode="EDIT")
    bpy.ops.transform.resize(value=(2, 2, 2))
    ops.mode_set(mode="OBJECT")
    scene.frame_set(3)
    assert cells_of(cube).lattice.cells == pytest.approx(4 * count, rel=0.1)


def test_joining_another_object(cube, model_file, baked):
    bpy.ops.nca.apply(model=model_file)
    before, other = baked(cube), add("cone", location=(4, 0, 0))
    other.data.materials.append(bpy.data.materials.new("Plain"))
    select_only(cube, other)
    ops.join()
    assert np.array_equal(baked(cube), before)


def frames_of(path):
    """The bytes of the files that a .blend plays."""
    bpy.ops.wm.open_mainfile(filepath=str(path))
    blocks = [
        *bpy.data.volumes,
        *(image for image in bpy.data.images if image.source == "SEQUENCE"),
    ]
    assert blocks
    return sorted(Path(bpy.path.abspath(each.filepath)).read_bytes() for each in blocks)


@pytest.fixture
def first_file(scene, cube, model_file, tmp_path):
    scene.frame_end, scene.nca_bake.size = 2, 16
    bpy.ops.nca.apply(model=model_file)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot_v1.blend"))
    bpy.ops.nca.bake_animation()
    bpy.ops.wm.save_mainfile()
    return tmp_path / "shot_v1.blend"


def bake_another_seed():
    bpy.context.object.nca.seed += 1
    bpy.ops.nca.bake_animation()
    bpy.ops.wm.save_mainfile()


@pytest.mark.parametrize("way", ["save as", "copied", "from version 0.1", "first renamed"])
def test_another_file_in_the_folder_spares_the_firsts_frames(first_file, way, tmp_path):
    frames, second = frames_of(first_file), tmp_path / "shot_v2.blend"
    if way == "from version 0.1":
        (tmp_path / "textures/Cube/.living-textures-users").unlink()
    if way in ("save as", "from version 0.1"):
        bpy.ops.wm.save_as_mainfile(filepath=str(second))
    else:
        second.write_bytes(first_file.read_bytes())
        bpy.ops.wm.open_mainfile(filepath=str(second))
    if way == "first renamed":
        bpy.context.object.nca.playback = True
        first_file = first_file.rename(tmp_path / "final.blend")
    bake_another_seed()
    bake_another_seed()
    assert frames_of(second) != frames and frames_of(first_file) == frames
    assert sorted(os.listdir(tmp_path / "textures")) == ["Cube", "Cube (shot_v2)"]


def test_the_first_spares_a_later_version_too(first_file, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot_v2.blend"))
    frames = frames_of(first_file)
    bake_another_seed()
    assert frames_of(tmp_path / "shot_v2.blend") == frames


def test_a_moved_project_keeps_its_folder(first_file, tmp_path):
    (moved := tmp_path / "moved").mkdir()
    for name in (first_file.name, "textures"):
        (tmp_path / name).rename(moved / name)
    bpy.ops.wm.open_mainfile(filepath=str(moved / first_file.name))
    bake_another_seed()
    assert os.listdir(moved / "textures") == ["Cube"]


def test_an_object_that_takes_anothers_name_spares_its_frames(first_file, model_file, tmp_path):
    frame = tmp_path / "textures/Cube/albedo_0001.png"
    before, bpy.context.object.name = frame.read_bytes(), "Old"
    add("cone").name = "Cube"
    bpy.ops.nca.apply(model=model_file)
    bpy.ops.nca.bake_animation()
    assert frame.read_bytes() == before
