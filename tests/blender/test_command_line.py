import json

import bpy
import numpy as np
import pytest
from PIL import Image

from tests.blender.scenes import add, albedo


@pytest.fixture
def command(module, capfd):
    """Run a command with --json, and give its exit code and its result."""

    def run(*arguments):
        capfd.readouterr()
        code = module("addon.command_line").run([*map(str, arguments), "--json"])
        return code, json.loads(capfd.readouterr().out)

    return run


@pytest.fixture
def blend(cube, tmp_path):
    add("plane", calc_uvs=False)
    add("circle")
    add("cone").hide_render = True
    bpy.ops.object.text_add()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    return tmp_path / "scene.blend"


def test_each_visible_surface_of_a_blend_is_baked(command, model_file, blend, tmp_path):
    before = blend.read_bytes()
    code, result = command("bake", model_file, blend, "-o", tmp_path / "out", "--size", 32)
    assert code == 0 and result["backend"] == "native" and result["steps"] == 8
    assert sorted(result["objects"]) == ["Cube", "Plane", "Text"]
    for name in result["objects"]:
        assert Image.open(tmp_path / "out" / name / "albedo.png").size == (32, 32)
        assert (tmp_path / "out" / name / "mesh.glb").exists()
    assert blend.read_bytes() == before


def test_the_command_and_the_panel_grow_the_same_picture(command, model_file, blend, tmp_path):
    options = ("--size", 64, "--object", "Cube", "--scale", 1.5, "--seed", 3)
    _, result = command("bake", model_file, blend, "-o", tmp_path, *options)
    assert list(result["objects"]) == ["Cube"]

    bpy.ops.wm.open_mainfile(filepath=str(blend))
    cube = bpy.data.objects["Cube"]
    cube.select_set(True)
    cube.nca.scale, cube.nca.seed = 1.5, 3
    bpy.ops.nca.apply(model=model_file)
    written = np.asarray(Image.open(tmp_path / "Cube/albedo.png"))
    assert np.abs(albedo(cube)[::-1] * 255 - written).max() <= 1.01


@pytest.mark.parametrize("suffix", ["obj", "glb", "ply", "stl"])
def test_mesh_files_are_read_whole(command, model_file, cube, tmp_path, suffix):
    add("cube", location=(5, 0, 0)).scale.x = -2
    exporters = {"glb": bpy.ops.export_scene.gltf}
    export = exporters.get(suffix) or getattr(bpy.ops.wm, f"{suffix}_export")
    export(filepath=str(tmp_path / f"two.{suffix}"))

    options = ("-o", tmp_path / "out", "--size", 32, "--scale", 4)
    code, result = command("bake", model_file, tmp_path / f"two.{suffix}", *options)

    assert code == 0 and result["cells"] == pytest.approx((24 + 40) * (16 / 4) ** 2, rel=0.1)
    assert (tmp_path / "out/albedo.png").exists()


@pytest.mark.parametrize("suffix", ["obj", "gltf"])
def test_instances_and_several_materials_with_their_textures_missing(
    command, model_file, cube, tmp_path, suffix
):
    bpy.ops.nca.apply(model=model_file)
    bpy.ops.nca.bake(size=16, directory=str(tmp_path))
    cube.data.materials.append(bpy.data.materials.new("Lid"))
    cube.data.polygons[0].material_index = 1
    bpy.ops.object.duplicate(linked=True)
    bpy.context.object.location.x = 5
    path = tmp_path / f"two.{suffix}"
    if suffix == "obj":
        bpy.ops.wm.obj_export(filepath=str(path))
    else:
        bpy.ops.export_scene.gltf(filepath=str(path), export_format="GLTF_SEPARATE")
    assert ".png" in (path.with_suffix(".mtl") if suffix == "obj" else path).read_text()
    for texture in list(tmp_path.rglob("*.png")):
        texture.unlink()

    code, result = command("bake", model_file, path, "-o", tmp_path, "--size", 32, "--scale", 4)

    assert code == 0 and result["cells"] == pytest.approx(2 * 24 * (16 / 4) ** 2, rel=0.1)


@pytest.mark.parametrize("name", ["bad.blend", "bad.glb", "bad.obj", "bad.fbx", "absent.blend"])
def test_a_bad_mesh_is_one_message(command, model_file, tmp_path, name):
    if name.startswith("bad"):
        (tmp_path / name).write_text("not a mesh")
    code, result = command("bake", model_file, tmp_path / name, "-o", tmp_path / "out")
    assert code == 2 and name in result["error"] and not (tmp_path / "out").exists()


def test_a_misspelt_object_gets_a_suggestion(command, model_file, blend, tmp_path):
    code, result = command("bake", model_file, blend, "-o", tmp_path, "--object", "Cueb")
    assert code == 2 and "Cube" in result["error"]


def test_training_runs_in_another_python(command, repository, tmp_path):
    pytest.importorskip("torch")
    exemplar = repository / "sample_assets/exemplars/coral.jpg"
    options = ("--iterations", 1, "--features", "none", "--cells", 16)
    code, result = command("train", exemplar, "-o", tmp_path / "a.nca", *options)
    assert (code, result.get("iterations")) == (0, 1), result
    assert command("info", tmp_path / "a.nca")[1]["kind"] == "surface"
