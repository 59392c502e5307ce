import shutil
from functools import partial

import addon_utils
import bpy
import numpy as np
import pytest

from tests.blender.scenes import add, albedo, select_only
from tests.blender.timeline.frames import all_differ, keyframe, paint_group, same, shown


def test_playing_jumping_and_scrubbing_back_give_one_picture(sheet):
    keyframe(sheet.nca, "speed", {1: 0.3, 40: 2})
    keyframe(sheet.nca, "direction", {10: 0, 30: 1})
    jumped = shown(sheet, 37)
    played = [shown(sheet, frame) for frame in range(1, 41)]
    assert all_differ(played)
    assert same(jumped, played[36])
    assert all(same(shown(sheet, frame), played[frame - 1]) for frame in (33, 20, 3))


def test_the_step_count_sums_what_blender_itself_evaluates(scene, sheet, module, cells_of):
    keyframe(sheet.nca, "speed", {2: 0, 9: 3})
    sheet.nca.start_frame, total = 3, 0
    for frame in range(4, 13):
        scene.frame_set(frame)
        total += sheet.nca.speed
    shot = module("addon.live.shots").shot_of(sheet.nca, cells_of(sheet), 12)
    assert shot.steps(12) == pytest.approx(shot.model.warm_up + total, abs=1e-4)


def test_a_speed_of_zero_holds_and_so_does_switching_playback_off(sheet):
    keyframe(sheet.nca, "speed", {2: 1, 3: 0})
    assert same(shown(sheet, 2), shown(sheet, 6))
    assert not same(shown(sheet, 2), first := shown(sheet, 1))
    sheet.nca.playback = False
    assert same(shown(sheet, 4), first)


def test_grow_from_seed_starts_again_where_it_is_switched_on(sheet):
    grown = shown(sheet, 1)
    sheet.nca.grow_from_seed = True
    seed, next_frame = shown(sheet, 1), shown(sheet, 2)
    assert all_differ([grown, seed, next_frame])
    keyframe(sheet.nca, "grow_from_seed", {1: False, 4: True})
    assert same(shown(sheet, 1), grown)
    assert same(shown(sheet, 4), seed)


def test_a_moved_project_reopens_and_appends_with_the_same_frames(sheet, relatives, tmp_path):
    shutil.copy(relatives[1], tmp_path / "partner.nca")
    sheet.nca.morph.model = str(tmp_path / "partner.nca")
    keyframe(sheet.nca.morph, "factor", {1: 0, 6: 1})
    name, expected = sheet.name, [shown(sheet, 2), shown(sheet, 5)]
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    (tmp_path / "partner.nca").unlink()
    (tmp_path / "moved").mkdir()
    path = str((tmp_path / "shot.blend").rename(tmp_path / "moved" / "shot.blend"))

    bpy.ops.wm.open_mainfile(filepath=path)
    assert same(albedo(bpy.data.objects[name]), expected[1])
    assert same(shown(bpy.data.objects[name], 2), expected[0])

    for link in (False, True):
        bpy.ops.wm.read_homefile(use_factory_startup=True)
        with bpy.data.libraries.load(path, link=link) as (_, wanted):
            wanted.objects = [name]
        bpy.context.scene.collection.objects.link(wanted.objects[0])
        assert same(shown(wanted.objects[0], 2), expected[0])


def test_duplicates_run_on_their_own_and_survive_renaming_and_deleting(sheet):
    expected = [shown(sheet, frame) for frame in (3, 5)]
    bpy.ops.object.duplicate()
    twin = bpy.context.object
    assert same(shown(twin, 3), expected[0])
    assert twin.active_material != sheet.active_material
    twin.nca.speed = 2
    twin.name, sheet.name = sheet.name, "Renamed"
    assert same(shown(sheet, 3), expected[0])
    assert same(albedo(twin), expected[1])
    bpy.data.objects.remove(sheet)
    assert same(shown(twin, 2), expected[0])


def test_undo_brings_the_old_frames_back(sheet):
    name, expected = sheet.name, shown(sheet, 4)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo_push()
    sheet.nca.seed = 7
    bpy.ops.ed.undo_push()
    assert not same(shown(sheet, 4), expected)
    bpy.ops.ed.undo()
    assert same(shown(bpy.data.objects[name], 4), expected)


def test_frames_play_in_edit_mode_and_the_cells_follow_the_edit(sheet, cells_of):
    sheet.nca.speed_map.mask = paint_group(sheet, "Speed", lambda co: co.x > 0)
    expected, cells = shown(sheet, 4), cells_of(sheet).lattice.cells
    shown(sheet, 1)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    assert same(shown(sheet, 4), expected)
    bpy.ops.transform.resize(value=(2, 1, 1))
    bpy.ops.mesh.subdivide()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert all_differ([expected, shown(sheet, 4), shown(sheet, 5)])
    assert cells_of(sheet).lattice.cells == pytest.approx(2 * cells, rel=0.1)


def test_the_texture_sticks_to_a_moving_skin(scene, sheet):
    expected = shown(sheet, 5)
    sheet.shape_key_add()
    key = sheet.shape_key_add()
    for point in key.data:
        point.co.x *= 3
    keyframe(key, "value", {1: 0, 5: 1})
    keyframe(sheet, "scale", {1: (1, 1, 1), 5: (2, 1, 1)})
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    sheet.modifiers.new("Rig", "ARMATURE").object = rig
    paint_group(sheet, rig.pose.bones[0].name, lambda co: co.y > 0)
    keyframe(rig.pose.bones[0], "location", {1: (0, 0, 0), 5: (0, 1, 0)})
    shown(sheet, 1)
    assert same(shown(sheet, 5), expected)
    assert sheet.dimensions.z > 0.5


def test_a_long_jump_is_taken_in_slices_with_progress(scene, sheet, module):
    expected, viewport = shown(sheet, 30), module("addon.live.viewport")
    module("addon.live.records").records.clear()
    first = shown(sheet, 1)
    scene.frame_current, slices = 30, 0
    while progress := viewport.show_frame([sheet.nca], scene, seconds=0):
        assert "Growing to frame 30" in progress and same(albedo(sheet), first)
        slices += 1
    assert slices > 20
    assert same(albedo(sheet), expected)


def test_a_frame_out_of_reach_is_refused_until_the_start_frame_is_near(scene, sheet, tmp_path):
    first, second = shown(sheet, 1), shown(sheet, 2)
    assert same(shown(sheet, 1_000_000), second)
    for operator in (bpy.ops.nca.apply, partial(bpy.ops.nca.bake, directory=str(tmp_path))):
        with pytest.raises(RuntimeError, match="raise Start Frame"):
            operator()
    sheet.nca.start_frame = 1_000_000
    assert same(albedo(sheet), first)
    sheet.nca.start_frame = -(2**31) + 1
    assert "100,000 frames" in sheet.nca.problem


def test_a_driver_counts_once_recorded_and_a_stale_track_warns(scene, sheet, module):
    def warning():
        return module("addon.live.tracks").track_warning(sheet.nca, scene) or ""

    expected = shown(sheet, 1 + 2 * (2 + 3 + 4))
    dial = add("cube")
    dial["gain"] = 2.0
    driver = select_only(sheet).nca.driver_add("speed").driver
    target = driver.variables.new().targets[0]
    target.id, target.data_path, driver.expression = dial, '["gain"]', "frame * var"
    assert "until you press Record" in warning()
    bpy.ops.nca.record()
    assert same(shown(sheet, 4), expected)
    assert warning() == ""
    scene.frame_end += 1
    assert "does not cover" in warning()
    scene.frame_end -= 1
    dial["gain"] = 3.0
    assert "out of date" in warning()


@pytest.mark.parametrize("mode", ["XYZ", "ZXY", "QUATERNION", "AXIS_ANGLE"])
def test_matrices_from_f_curves_match_blenders_own(scene, module, mode):
    parent, child = add("cube"), add("cube", location=(1, 2, 3))
    child.parent, child.rotation_mode = parent, mode
    child.matrix_parent_inverse[0][3] = 0.5
    child.delta_location, child.delta_scale = (0, 1, 0), (1, 2, 1)
    child.delta_rotation_euler, child.delta_rotation_quaternion = (0.3, 0, 0), (0.8, 0.6, 0, 0)
    keyframe(parent, "scale", {1: (1, 1, 1), 5: (1, 3, 2)})
    keyframe(parent, "location", {1: (0, 0, 0), 5: (1, 0, 2)})
    keyframe(child, "rotation_euler", {1: (0, 0, 0), 5: (1, 2, 3)})
    keyframe(child, "rotation_quaternion", {1: (1, 0, 0, 0), 5: (1, 2, 3, 1)})
    keyframe(child, "rotation_axis_angle", {1: (0, 0, 1, 0), 5: (2, 1, 3, 1)})
    matrices = module("addon.scene.motion").world_matrices(child, range(1, 6))
    for frame in range(1, 6):
        scene.frame_set(frame)
        assert np.allclose(matrices[frame - 1], child.matrix_world, atol=1e-4)


def test_with_nothing_playing_no_frame_is_read_or_drawn(scene, sheet, module, monkeypatch):
    calls = []
    monkeypatch.setattr(module("addon.live.viewport"), "show_frame", lambda *_: calls.append(1))
    scene.frame_set(2)
    sheet.nca.playback = False
    scene.frame_set(3)
    bpy.data.objects.remove(sheet)
    scene.frame_set(4)
    assert len(calls) == 1


def test_disabling_the_add_on_removes_its_handlers(extension):
    def ours():
        lists = [listed for listed in bpy.app.handlers if isinstance(listed, list)]
        return [h for listed in lists for h in listed if h.__module__.startswith(extension)]

    assert ours()
    addon_utils.disable(extension, default_set=True)
    left = ours()
    addon_utils.enable(extension, default_set=True)
    assert left == []
