import json

import bpy
import numpy as np
import pytest
from PIL import Image

from tests.blender.scenes import select_only


@pytest.fixture
def source(cube, model_file, tmp_path):
    """A .blend with two living objects, each with its own settings, and a plain one."""
    cube.name, cube.nca.seed, cube.nca.direction = "Rock 1", 7, 0.5
    bpy.ops.nca.apply(model=model_file)
    bpy.ops.mesh.primitive_plane_add(location=(3, 0, 0))
    bpy.context.object.name, bpy.context.object.nca.preview_size = "Moss", 16
    bpy.ops.nca.apply(model=model_file)
    bpy.ops.mesh.primitive_plane_add(location=(6, 0, 0))
    bpy.context.object.nca.preview_size = 16
    bpy.context.scene.nca_bake.size = 48
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "yard.blend"))
    return tmp_path / "yard.blend"


@pytest.fixture
def batch(module, capfd, tmp_path):
    def run(keys="", output="out/{name}", expect=0):
        jobs = tmp_path / "jobs.toml"
        jobs.write_text(f'[[job]]\nmesh = "**/*.blend"\noutput = "{output}"\n{keys}')
        capfd.readouterr()
        code = module("addon.command_line").run(["batch", str(jobs), "--json"])
        printed = capfd.readouterr()
        assert code == expect, printed.out + printed.err
        return json.loads(printed.out)

    return run


def albedo_node(module, name):
    material = bpy.data.objects[name].material_slots[0].material
    return module("shader_nodes.material").image_nodes(material)["albedo"]


def file_of(node, tmp_path):
    return (tmp_path / bpy.path.abspath(node.image.filepath)).resolve()


def test_saved_settings_are_used_and_the_copy_shows_the_bake(source, batch, module, tmp_path):
    before = source.read_bytes()
    assert batch('objects = ["Rock*"]')["done"] == 1
    assert source.read_bytes() == before
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"Rock 1", "yard"}
    assert batch('objects = ["Rock*"]')["skipped"] == 1
    albedo = tmp_path / "out/Rock 1/albedo.png"

    bpy.ops.wm.open_mainfile(filepath=str(source))
    select_only(bpy.data.objects["Rock 1"])
    bpy.ops.nca.bake(directory=str(tmp_path / "by hand"), size=48)
    assert albedo.read_bytes() == (tmp_path / "by hand/Rock 1/albedo.png").read_bytes()

    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out/yard/yard.blend"))
    node = albedo_node(module, "Rock 1")
    assert node.image.packed_file.data == albedo.read_bytes()
    assert file_of(node, tmp_path) == albedo.parent / "material" / "Rock 1_albedo_map.png"
    assert file_of(node, tmp_path).read_bytes() == albedo.read_bytes()
    assert not bpy.data.objects["Moss"].nca.baked


def test_a_jobs_own_keys_replace_the_saved_ones(source, batch, model_file, tmp_path):
    def pixels(folder):
        with Image.open(tmp_path / folder / "Rock 1/albedo.png") as image:
            return np.array(image)

    batch("size = 32", output="saved")
    batch("size = 32\nseed = 8", output="reseeded")
    assert pixels("saved").shape[:2] == (32, 32)
    assert not np.array_equal(pixels("saved"), pixels("reseeded"))
    (task,) = batch(f"model = '{model_file}'")["tasks"]
    assert list(task["objects"]) == ["Moss", "Plane", "Rock 1"]
    assert (tmp_path / "out/Plane/albedo.png").is_file()


def test_a_split_range_plays_whole_in_the_copy(source, batch, module, tmp_path):
    assert batch('objects = "Moss"\nframes = "15-18"')["done"] == 2
    bpy.ops.wm.open_mainfile(filepath=str(source))
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end = 15, 18
    for obj in scene.objects:
        obj.select_set(obj.name == "Moss")
    bpy.ops.nca.bake_animation(directory=str(tmp_path / "by hand"), size=48)
    by_hand = {path.name: path.read_bytes() for path in (tmp_path / "by hand/Moss").glob("*.png")}
    assert {path.name: path.read_bytes() for path in (tmp_path / "out/Moss").iterdir()} == by_hand

    (tmp_path / "out").rename(tmp_path / "moved")
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "moved/yard/yard.blend"))
    node = albedo_node(module, "Moss")
    assert file_of(node, tmp_path) == tmp_path / "moved/Moss/albedo_0015.png"
    assert (node.image_user.frame_start, node.image_user.frame_duration) == (15, 4)


def test_the_copy_never_replaces_the_source(source, batch):
    assert "is an input as well" in batch(output=".", expect=2)["error"]


def test_a_damaged_file_or_an_unknown_object_fails_only_its_own_task(source, batch, tmp_path):
    (tmp_path / "damaged.blend").write_bytes(source.read_bytes()[:40])
    damaged, sound = batch('objects = "Moss"', expect=1)["tasks"]
    assert ("Cannot read" in damaged["error"], sound["status"]) == (True, "done")
    assert "Did you mean 'Moss'" in batch('objects = "Mos"', expect=1)["tasks"][1]["error"]


def test_a_job_can_set_the_look(source, batch):
    (task,) = batch('objects = "Moss"\nlook = "scan"', expect=1)["tasks"]
    assert "carries no scan" in task["error"]
    assert batch('objects = "Moss"\nlook = "scan"\nmodel = "cobbles"\nscale = 8')["done"] == 1


def test_layers_over_an_artists_material_are_baked(cube, model_file, batch, module, tmp_path):
    bpy.ops.nca.add_layer(model=model_file, way="SETTLE")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "yard.blend"))
    assert batch("size = 64")["done"] == 1
    albedo = np.asarray(Image.open(tmp_path / "out/Cube/albedo.png"))
    assert 0.5 < (albedo == 231).all(axis=2).mean() < 0.95, "the cube's grey, but for its top"
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out/yard/yard.blend"))
    assert file_of(albedo_node(module, "Cube"), tmp_path / "out/yard").is_file()
