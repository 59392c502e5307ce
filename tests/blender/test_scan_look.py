from pathlib import Path

import bpy
import numpy as np
import pytest

from nca_engine.model_file import load_model, save_model
from tests.blender.scenes import add, albedo, inventory, select_only
from tests.blender.timeline.frames import keyframe, read, same, shown
from tests.engine.pictures import colours, save
from tests.scans import scanned, speckled


@pytest.fixture(scope="module")
def grey_file(tmp_path_factory):
    """Its scan is grey, and its grown look is not."""
    save_model(scanned(speckled()), path := tmp_path_factory.mktemp("scans") / "grey.nca")
    return str(path)


def is_grey(picture):
    return np.ptp(picture, axis=2).max() < 0.02 < picture.std()


def stored_models():
    return [tree for tree in bpy.data.node_groups if tree.name.startswith(".Living Textures model")]


def test_the_look_switches_the_picture_and_back(cube, grey_file):
    bpy.ops.nca.apply(model=grey_file)
    grown = albedo(cube)
    cube.nca.look = "SCAN"
    assert is_grey(albedo(cube)) and not is_grey(grown)
    cube.nca.look = "GROWN"
    assert same(albedo(cube), grown)


def test_a_scan_is_stored_once_and_plays_the_same_after_opening(cube, grey_file, tmp_path):
    others = [add("cube"), add("plane")]
    select_only(*others, cube)
    for obj in (*others, cube):
        obj.nca.look = "SCAN"
    bpy.ops.nca.apply(model=grey_file)
    keyframe(cube.nca, "direction", {1: 0, 3: 1})
    first, later = shown(cube, 1), shown(cube, 19)
    bpy.context.scene.frame_set(1)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert len(stored_models()) == 1
    assert same(shown(bpy.data.objects["Cube"], 19), later) and not same(first, later)


def test_bakes_show_what_playback_does(cube, scene, grey_file, tmp_path):
    cube.nca.look = "SCAN"
    bpy.ops.nca.apply(model=grey_file)
    keyframe(cube.nca, "direction", {1: 0, 3: 1})
    scene.frame_start, scene.frame_end = 17, 18
    played = shown(cube, 18)
    bpy.ops.nca.bake_animation(size=64, directory=str(tmp_path / "moving"))
    bpy.ops.nca.bake(size=64, directory=str(tmp_path / "still"))
    for pattern in ("moving/Cube/**/albedo*0018.png", "still/Cube/albedo.png"):
        np.testing.assert_allclose(read(next(tmp_path.glob(pattern))), played, atol=1 / 255)


def test_a_model_with_no_scan_says_how_to_get_one(cube, model_file, grey_file):
    cube.nca.look = "SCAN"
    before = inventory()
    with pytest.raises(RuntimeError, match="Attach Scan"):
        bpy.ops.nca.apply(model=model_file)
    assert inventory() == before
    bpy.ops.nca.apply(model=model_file, use_suggestions=True)
    assert cube.nca.look == "GROWN"
    cube.nca.look = "SCAN"
    assert "Attach Scan" in cube.nca.problem


def test_attach_gives_the_selected_wearers_a_scan(cube, model_file, tmp_path, user_library):
    other, unselected = add("cube"), add("cube")
    select_only(other, unselected, cube)
    bpy.ops.nca.apply(model=model_file)
    select_only(other, cube)
    with pytest.raises(RuntimeError, match="gone"):
        bpy.ops.nca.attach_scan(filepath=str(tmp_path / "gone.png"))
    bpy.ops.nca.attach_scan(filepath=str(save(colours()[..., 0], tmp_path / "photo.png")))
    assert [is_grey(albedo(obj)) for obj in (cube, other, unselected)] == [True, True, False]
    assert load_model(user_library / "Small Scan.nca").scan.width == 64
    assert load_model(Path(model_file)).scan is None


@pytest.mark.parametrize("include", [True, False])
def test_save_as_can_leave_the_scan_out(cube, grey_file, tmp_path, include):
    bpy.ops.nca.apply(model=grey_file)
    bpy.ops.nca.save_model(filepath=str(tmp_path / "shared.nca"), include_scan=include)
    assert bool(load_model(tmp_path / "shared.nca").scan) == include


def test_to_shader_nodes_says_to_bake(cube, grey_file):
    cube.nca.look = "SCAN"
    bpy.ops.nca.apply(model=grey_file)
    with pytest.raises(RuntimeError, match="Bake"):
        bpy.ops.nca.to_nodes()
    assert cube.nca.is_living
