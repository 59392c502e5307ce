import addon_utils
import bpy
import numpy as np
import pytest

from tests.blender.scenes import inventory
from tests.blender.timeline.frames import all_differ, keyframe, read, render_animation, shown


def albedo_files(folder):
    return sorted(folder.glob("*/albedo_*.png"))


def test_the_bake_plays_without_the_add_on_in_a_moved_project(scene, sheet, extension, tmp_path):
    keyframe(sheet.nca, "speed", {1: 2, 6: 5})
    scene.frame_start = 3
    live, project = render_animation(tmp_path), tmp_path / "project"
    project.mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(project / "shot.blend"))
    bpy.ops.nca.bake_animation(directory="//textures", size=sheet.nca.render_size)
    bpy.ops.wm.save_mainfile()
    addon_utils.disable(extension, default_set=True)
    try:
        bpy.ops.wm.open_mainfile(filepath=str(project.rename(tmp_path / "moved") / "shot.blend"))
        baked = render_animation(tmp_path)
    finally:
        addon_utils.enable(extension, default_set=True)
    assert all_differ(baked)
    assert np.allclose(baked, live, atol=2.5 / 255)


def test_a_cancelled_bake_changes_nothing_and_resumes(scene, sheet, module, tmp_path):
    expected = [shown(sheet, frame) for frame in range(1, 7)]
    sequences, before = module("addon.actions.bake"), inventory()
    settings = sequences.BakeChoices(tmp_path, 32, sequences.FileOptions(), range(1, 7))

    def cancel_half_way(_fraction):
        if len(albedo_files(tmp_path)) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        steps = sequences.bake_textures(module("addon.scene.stacks").stacks_of(sheet), [], settings)
        module("addon.actions.steps").run_now(steps, cancel_half_way)
    written = {path: path.stat().st_ino for path in albedo_files(tmp_path)}
    assert len(written) == 3
    assert inventory() == before
    assert sheet.nca.playback

    bpy.ops.nca.bake_animation(directory=str(tmp_path), size=32)
    assert {path: path.stat().st_ino for path in written} == written
    assert np.allclose([read(path) for path in albedo_files(tmp_path)], expected, atol=1.1 / 255)

    sheet.nca.seed = 3
    sheet.nca.playback = True
    reseeded = shown(sheet, 1)
    bpy.ops.nca.bake_animation(directory=str(tmp_path), size=32)
    assert np.allclose(read(albedo_files(tmp_path)[0]), reseeded, atol=1.1 / 255)


def test_a_loop_closes_without_a_jump(scene, sheet, tmp_path):
    def closing_jump(loop):
        bpy.ops.nca.bake_animation(directory=str(tmp_path), size=32, loop=loop)
        first, *_, last = map(read, albedo_files(tmp_path))
        return np.abs(first - last).mean()

    scene.frame_end = 24
    assert closing_jump(loop=True) < closing_jump(loop=False) / 4


def test_a_file_of_the_users_is_never_replaced(sheet, tmp_path):
    (tmp_path / sheet.name).mkdir()
    (tmp_path / sheet.name / "albedo_0002.png").write_text("mine")
    with pytest.raises(RuntimeError, match="will not be replaced"):
        bpy.ops.nca.bake_animation(directory=str(tmp_path), size=32)
    assert [path.read_text() for path in albedo_files(tmp_path)] == ["mine"]
