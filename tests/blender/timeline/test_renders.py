import sys

import bpy
import numpy as np
import pytest

from tests.blender.scenes import albedo, inventory, linked_image
from tests.blender.timeline.frames import (
    all_differ,
    keyframe,
    read,
    render_animation,
    render_still,
    same,
)
from tests.programs import run

EEVEE = "BLENDER_EEVEE" if bpy.app.version >= (5, 0) else "BLENDER_EEVEE_NEXT"

RENDER_ALONE = """
import os, sys, bpy, addon_utils
extension, blend, frame, output = sys.argv[1:]
addon_utils.enable(extension, default_set=True)
bpy.ops.wm.open_mainfile(filepath=blend)
scene = bpy.context.scene
scene.frame_current, scene.render.filepath = int(frame), output
bpy.ops.render.render(write_still=True)
os._exit(0)  # the bpy 4.2 module crashes as Python ends
"""


@pytest.fixture(autouse=True)
def _persistent_data_and_keyed_speed(scene, sheet):
    scene.render.use_persistent_data = True
    keyframe(sheet.nca, "speed", {1: 0.5, 6: 4})


def test_each_frame_of_an_animation_equals_it_alone_in_a_new_process(extension, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    frames = render_animation(tmp_path)
    assert all_differ(frames)
    for frame, picture in enumerate(frames, 1):
        output = tmp_path / f"alone {frame}.png"
        run(sys.executable, "-c", RENDER_ALONE, extension, tmp_path / "shot.blend", frame, output)
        assert same(read(output), picture)


def test_stills_in_any_order_match_an_animation_without_persistent_data(scene, tmp_path):
    stills = {frame: render_still(tmp_path, frame) for frame in (5, 3, 1, 2, 6, 4)}
    scene.render.use_persistent_data = False
    for frame, picture in enumerate(render_animation(tmp_path), 1):
        assert same(stills[frame], picture)


def test_a_new_seed_is_rendered_with_playback_off(sheet, tmp_path):
    sheet.nca.playback = False
    before = render_still(tmp_path, 1)
    sheet.nca.seed = 1
    assert not same(render_still(tmp_path, 1), before)
    sheet.nca.seed = 0
    assert same(render_still(tmp_path, 1), before)


@pytest.mark.needs("libEGL.so.1")
def test_eevee_follows_the_frames(scene, sheet, tmp_path):
    # With no lit shader to compile, software OpenGL starts several times sooner.
    tree, image = sheet.active_material.node_tree, linked_image(sheet.active_material, "Base Color")
    colour = next(node for node in tree.nodes if getattr(node, "image", None) == image)
    tree.links.new(colour.outputs[0], tree.get_output_node("ALL").inputs[0])
    scene.render.engine, scene.frame_end = EEVEE, 2
    frames = render_animation(tmp_path)
    assert all_differ(frames)
    assert same(render_still(tmp_path, 2), frames[1])


@pytest.mark.parametrize("position", ["START", "END"])
def test_motion_blur_keeps_each_frame_its_own_picture(scene, tmp_path, position):
    scene.frame_end, scene.render.use_motion_blur = 3, True
    scene.render.motion_blur_shutter = 0.01
    sharp = render_animation(tmp_path)
    scene.render.motion_blur_shutter, scene.render.motion_blur_position = 2, position
    assert all_differ(sharp)
    assert same(render_animation(tmp_path), sharp)


def test_a_sequencer_strip_shows_its_own_frames(scene, tmp_path):
    scene.view_settings.view_transform = "Standard"
    direct = render_animation(tmp_path)
    edit = bpy.data.scenes.new("Edit")
    editor = edit.sequence_editor_create()
    strips = editor.strips if hasattr(editor, "strips") else editor.sequences
    strips.new_scene("Shot", scene, 1, -1)
    edit.frame_end, edit.render.dither_intensity = 3, 0
    edit.render.resolution_x = edit.render.resolution_y = scene.render.resolution_x
    edit.view_settings.view_transform = "Standard"
    for frame, picture in enumerate(render_animation(tmp_path / "edit", edit)):
        assert np.argmin([np.abs(picture - other).mean() for other in direct]) == frame + 2


def test_an_instanced_collection_lives_too(scene, sheet, tmp_path):
    expected = render_animation(tmp_path)
    collection, instance = bpy.data.collections.new("Asset"), bpy.data.objects.new("Copy", None)
    sheet.users_collection[0].objects.unlink(sheet)
    collection.objects.link(sheet)
    instance.instance_type, instance.instance_collection = "COLLECTION", collection
    scene.collection.objects.link(instance)
    assert np.allclose(render_animation(tmp_path), expected, atol=1.5 / 255)


def test_a_render_uses_the_render_size_and_leaves_the_preview_alone(scene, sheet, tmp_path):
    scene.frame_set(1)
    before, picture, sizes = inventory(), albedo(sheet), []

    def look(*_):
        sizes.append(len(albedo(sheet)))

    bpy.app.handlers.render_post.append(look)
    render_animation(tmp_path)
    bpy.app.handlers.render_post.remove(look)
    assert sizes == [48] * 6
    assert inventory() == before
    assert same(albedo(sheet), picture)


def test_the_numpy_fallback_is_refused_until_allowed(scene, tmp_path, monkeypatch, capfd):
    scene.view_settings.view_transform = "Standard"
    exact = render_still(tmp_path, 2)
    monkeypatch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
    red, green, blue = render_still(tmp_path, 2).mean(axis=(0, 1))
    assert min(red, blue) > 2 * green
    assert "Allow numpy" in capfd.readouterr().err
    scene.nca_timeline.allow_numpy = True
    assert np.allclose(render_still(tmp_path, 2), exact, atol=0.02)
