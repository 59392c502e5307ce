"""A .blend saved by each released format must keep opening, with the same pictures."""

import bpy
import numpy as np
import pytest

from tests.blender.scenes import albedo, linked_image, pixels, select_only


def test_version_1_replays_the_frame_that_it_was_saved_on(repository):
    """Its model has waves and grain, and its speed has keyframes."""
    bpy.ops.wm.open_mainfile(filepath=str(repository / "tests/fixtures/version-1.blend"))
    scene, plane = bpy.context.scene, bpy.data.objects["Plane"]
    assert plane.nca.is_living and (plane.nca.seed, plane.nca.scale) == (5, 2)
    image = linked_image(plane.active_material, "Base Color")
    stored = bpy.data.images.new("Stored", 1, 1)
    stored.pack(data=image.packed_file.data, data_len=image.packed_file.size)
    stored.source = "FILE"
    saved = np.array(stored.pixels)[0::4]

    def difference(frame):
        scene.frame_set(frame)
        return np.abs(albedo(plane)[..., 0].ravel() - saved).max()

    assert difference(2) > 0.02
    assert difference(6) <= 1.01 / 255


@pytest.mark.parametrize("name", ["Grafted", "Slotted"])
def test_version_1_plays_a_graft_and_a_single_slot_as_the_release_did(repository, name):
    """Both have keyframes, and neither's models are in the library. The file is on frame 1."""
    bpy.ops.wm.open_mainfile(filepath=str(repository / "tests/fixtures/version-1-graft.blend"))
    obj = bpy.data.objects[name]
    with np.load(repository / "tests/fixtures/version-1-graft.npz") as released:
        for frame in (9, 4):
            bpy.context.scene.frame_set(frame)
            for socket in ("Base Color", "Roughness", "Normal"):
                shown = pixels(linked_image(obj.active_material, socket))[..., :3]
                expected = released[f"{name}, {socket}, {frame}"] / 255
                assert np.abs(shown - expected).max() <= 1.01 / 255, (socket, frame)
    assert bpy.data.objects["Slotted"].material_slots[0].name == "Plain"


def test_version_1_bakes_to_a_material_that_exports(repository, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(repository / "tests/fixtures/version-1.blend"))
    plane = select_only(bpy.data.objects["Plane"])
    before = albedo(plane)
    bpy.ops.nca.bake(size=len(before), directory=str(tmp_path))
    assert np.abs(albedo(plane) - before).max() <= 1.01 / 255
    bpy.ops.wm.obj_export(filepath=str(tmp_path / "plane.obj"))
    assert "map_Kd Plane_albedo" in (tmp_path / "plane.mtl").read_text()
