"""What Blender can open, we can use; and lengths are in the scene's units."""

import bpy
import numpy as np
import pytest

from nca_engine.cli.main import main
from nca_engine.meshes.loading import UP_AXES, load_mesh
from nca_engine.presets import find_model
from tests.blender.scenes import add, select_only
from tests.engine.pictures import colours

EXPORTERS = {
    "glb": bpy.ops.export_scene.gltf,
    "obj": bpy.ops.wm.obj_export,
    "ply": bpy.ops.wm.ply_export,
    "stl": bpy.ops.wm.stl_export,
    "fbx": bpy.ops.export_scene.fbx,
    "usdc": bpy.ops.wm.usd_export,
    "abc": bpy.ops.wm.alembic_export,
}


@pytest.mark.parametrize("suffix", EXPORTERS)
def test_both_command_lines_give_a_mesh_one_size_and_orientation(
    cube, module, model_file, suffix, tmp_path
):
    cube.scale, cube.location = (1, 2, 3), (1, 2, 3)
    add("cone", location=(1, 1, 8))
    EXPORTERS[suffix](filepath=(path := str(tmp_path / f"prop.{suffix}")))
    words = ["bake", model_file, path, "--size=16", "-o"]
    assert module("addon.command_line").run([*words, str(tmp_path / "inside")]) == 0
    inside = np.array(load_mesh(tmp_path / "inside" / "mesh.glb").bounds)
    if f".{suffix}" in UP_AXES:
        assert main([*words, str(tmp_path / "outside")]) == 0
        assert np.allclose(inside, load_mesh(tmp_path / "outside" / "mesh.glb").bounds, atol=1e-4)
    if suffix not in ("ply", "stl"):
        assert np.allclose(inside, [[0, 0, -4], [2, 9, 0]], atol=1e-4)


def test_a_rigged_character_in_centimetres_too(cube, module, model_file, tmp_path):
    cube.scale = (10, 20, 30)
    bpy.ops.object.armature_add()
    select_only(rig := bpy.context.object, cube)
    bpy.ops.object.parent_set(type="ARMATURE_AUTO")
    rig.scale, rig.rotation_euler = (0.01,) * 3, (np.pi / 2, 0, 0)
    bpy.ops.export_scene.gltf(filepath=(path := str(tmp_path / "hero.glb")))
    assert (
        module("addon.command_line").run(
            ["bake", model_file, path, "--size=16", "-o", str(tmp_path)]
        )
        == 0
    )
    for mesh in (load_mesh(path), load_mesh(tmp_path / "mesh.glb")):
        assert np.allclose(mesh.bounds[1], (0.1, 0.2, 0.3), atol=1e-4)


@pytest.mark.parametrize("name", ["ext", "khr"])
def test_blenders_command_line_unpacks_meshopt(module, model_file, repository, name, tmp_path):
    folder = repository / "tests" / "fixtures" / "meshopt"
    words = ["bake", model_file, str(folder / f"{name}.glb"), "--size=16", "-o", str(tmp_path)]
    assert module("addon.command_line").run(words) == 0
    baked, plain = (load_mesh(path) for path in (tmp_path / "mesh.glb", folder / "plain.glb"))
    assert np.allclose(baked.bounds, plain.bounds, atol=0.01)


@pytest.mark.parametrize("is_open", [True, False], ids=["open", "by path"])
@pytest.mark.parametrize("kind", ["HDR", "JPEG2000", "IRIS"])
def test_any_image_that_blender_reads_is_an_exemplar(scene, module, kind, is_open, tmp_path):
    image = bpy.data.images.new("wall", 64, 64)
    image.pixels.foreach_set(np.dstack([colours(), np.ones((64, 64))])[::-1].astype("f4").ravel())
    scene.render.image_settings.file_format, scene.view_settings.view_transform = kind, "Standard"
    scene.render.image_settings.quality = 100
    image.save_render(path := str(tmp_path / f"wall{scene.render.file_extension}"))
    bpy.context.window_manager.nca_training.flatten_lighting = False
    if is_open:
        bpy.ops.nca.choose_image(image=bpy.data.images.load(path).name)
    else:
        bpy.ops.nca.choose_exemplar(filepath=path)
    exemplar = module("addon.training.activity").now.choices.pop().exemplar
    bpy.context.window_manager.nca_training.flatten_lighting = True
    assert np.abs(exemplar.maps["albedo"] - colours()).max() < 0.02


def test_a_click_gives_the_real_size_in_a_scene_of_centimetres(scene):
    scene.unit_settings.scale_length = 0.01
    wall = add("plane", size=150)
    bpy.ops.nca.apply(model="brick", use_suggestions=True)
    assert wall.nca.scale == pytest.approx(100 * find_model("brick").suggestions.scale)
    bpy.ops.nca.add_volume(model="smoke", fill=False, use_suggestions=True)
    smoke = bpy.context.object.nca
    assert smoke.volume.size[0] == 200
    assert smoke.scale == pytest.approx(100 * find_model("smoke").suggestions.scale)


@pytest.mark.parametrize(
    ("system", "scale", "words"),
    [("METRIC", 1, "2 m long"), ("METRIC", 0.01, "2 cm long"), ("IMPERIAL", 0.3048, "2' long")],
)
def test_messages_use_the_scenes_units(scene, cube, model_file, system, scale, words):
    scene.unit_settings.system, scene.unit_settings.scale_length = system, scale
    select_only(cube).nca.scale = 1e-4
    with pytest.raises(RuntimeError, match=words):
        bpy.ops.nca.apply(model=model_file)
