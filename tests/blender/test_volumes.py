"""Volume objects and solid textures, as Blender itself reads and renders them."""

import os
from dataclasses import replace

import bpy
import numpy as np
import pytest

from nca_engine.automaton import grow
from nca_engine.drawing.pictures import Still
from nca_engine.images.colour import linear_to_srgb
from nca_engine.model_file import save_model
from nca_engine.volumes.block import Block, block_grid
from nca_engine.volumes.preview import rendered
from nca_engine.volumes.rays import camera_axes
from nca_engine.volumes.region import Region
from nca_engine.volumes.voxels import write_voxels
from tests.blender.scenes import add, albedo, inventory, pixels, render, select_only
from tests.random_volumes import random_cloud, random_solid


def saved(model, folder):
    save_model(model, folder / "wisps.nca")
    return str(folder / "wisps.nca")


def block_of(model, scale=2.0):
    grid = block_grid(model)
    state = grow(model.rule, grid.lattice, seed=0, steps=model.warm_up)
    return Block(model, grid, Still(model, grid.lattice, state), scale)


def look_from_the_front(scene, centre=(0, 0, 0)):
    """An orthographic view 2 m wide, in the dark."""
    camera = scene.camera
    camera.data.type, camera.data.ortho_scale = "ORTHO", 2
    camera.location, camera.rotation_euler = np.add(centre, (0, -5, 0)), (np.pi / 2, 0, 0)
    scene.world = None
    scene.objects["Light"].hide_render = scene.objects["Cube"].hide_render = True


@pytest.fixture
def volume(scene, tmp_path):
    bpy.ops.nca.add_volume(model=saved(random_cloud(), tmp_path), fill=False)
    obj = bpy.context.object
    obj.nca.volume.preview_voxels, obj.nca.volume.render_voxels = 16, 24
    look_from_the_front(scene)
    return obj


def shown(obj):
    """The file that Blender has loaded for this frame."""
    grids = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.grids
    assert grids.load(), grids.error_message
    assert sorted(grid.name for grid in grids) == ["color", "density"]
    with open(grids.frame_filepath, "rb") as file:
        return file.read()


def surface_by_blender(path, density):
    """The points at which Blender finds this density in a file."""
    data = bpy.data.volumes.new("read")
    data.filepath = str(path)
    obj = bpy.data.objects.new("read", data)
    bpy.context.scene.collection.objects.link(obj)
    surface = add("plane")
    modifier = surface.modifiers.new("surface", "VOLUME_TO_MESH")
    modifier.object, modifier.threshold = obj, density
    mesh = surface.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    return np.array([vertex.co for vertex in mesh.vertices])


@pytest.mark.parametrize(("sides", "size"), [((2, 1.2, 0.7), 20), ((2, 0.1, 2), 140)])
def test_openvdb_reads_back_the_engines_values(tmp_path, sides, size):
    block, path = block_of(random_cloud()), tmp_path / "volume.vdb"
    region = Region(np.array([1.0, -2, 3]), np.array([1.0, -2, 3]) + sides)
    write_voxels(path, block, region, size)
    if bpy.app.version < (5, 0):  # no module for Python, but Blender's own reader is OpenVDB
        points = surface_by_blender(path, 5.0)
        inner = ((points > region.low + 2 / size) & (points < region.high - 2 / size)).all(axis=1)
        assert inner.sum() > 100
        assert np.median(block.sample(points[inner])[:, 3]) == pytest.approx(5, rel=0.2)
        return

    bpy.utils.expose_bundled_modules()
    import openvdb

    shape = np.round(np.array(sides) * size / 2).astype(int)
    density, colour = np.zeros(shape, np.float32), np.zeros((*shape, 3), np.float32)
    grids = {grid.name: grid for grid in openvdb.readAll(str(path))[0]}
    grids["density"].copyToArray(density)
    grids["color"].copyToArray(colour)
    first, second = (np.array(grids["color"].transform.indexToWorld((i, i, i))) for i in (0, 1))
    assert first == pytest.approx(region.low + 1 / size)
    assert second - first == pytest.approx(2 / size)
    assert grids["density"].evalActiveVoxelBoundingBox() == ((0, 0, 0), tuple(shape - 1))
    wanted = block.sample(first + np.indices(shape).reshape(3, -1).T * (second - first))
    filled = density.ravel() > 0
    assert 0.1 < filled.mean() < 0.9
    assert np.abs(density.ravel() - wanted[:, 3]).max() < 0.01
    assert np.abs(linear_to_srgb(colour).reshape(-1, 3) - wanted[:, :3])[filled].max() < 0.001


def test_cycles_draws_what_the_preview_does_where_the_object_is(scene, volume, tmp_path):
    volume.location = (3, 1, -2)
    volume.nca.volume.glow, volume.nca.volume.size = 1, (2, 1, 2)
    volume.nca.volume.render_voxels = 64
    look_from_the_front(scene, volume.location)
    scene.cycles.volume_bounces = scene.cycles.max_bounces = 0
    nodes = volume.active_material.node_tree.nodes
    shader = next(node for node in nodes if node.type == "PRINCIPLED_VOLUME")
    shader.inputs["Color"].default_value = (0, 0, 0, 1)  # the preview scatters no light
    actual = linear_to_srgb(render(tmp_path / "a", size=32, samples=32)[::-1, :, :3])
    wanted = rendered(block_of(random_cloud()), Region.box((2, 1, 2)), camera_axes(), 2, 32)
    error = np.abs(actual - wanted).mean()
    assert error < 0.04
    assert error < np.abs(actual[:, ::-1] - wanted).mean() / 3


def test_a_frame_has_one_picture_by_any_route(scene, volume):
    for frame, speed in ((1, 0.5), (12, 2)):
        volume.nca.speed = speed
        volume.keyframe_insert("nca.speed", frame=frame)
    seen = {}
    for frame in (24, 1, 7):
        scene.frame_set(frame)
        seen[frame] = shown(volume)
    assert len(set(seen.values())) == 3
    for frame in range(1, 25):
        os.remove(volume.data.filepath)
        scene.frame_set(frame)
        assert shown(volume) == seen.get(frame, shown(volume))


def test_an_animation_renders_each_frame_with_persistent_data(scene, volume, tmp_path):
    scene.frame_set(24)
    alone = render(tmp_path / "alone", size=16)
    scene.frame_end, scene.frame_step, scene.render.use_persistent_data = 24, 23, True
    scene.render.filepath = str(tmp_path / "frame")
    bpy.ops.render.render(animation=True)
    first, last = (
        pixels(bpy.data.images.load(str(tmp_path / f"frame{n:04}.exr"))) for n in (1, 24)
    )
    assert np.abs(last - first).mean() > 0.005
    assert np.abs(last - alone).mean() < 1e-4


def test_a_baked_sequence_plays_the_same_frames(scene, volume, tmp_path):
    volume.nca.volume.preview_voxels = volume.nca.volume.render_voxels
    scene.frame_start, scene.frame_end = 3, 5
    scene.frame_set(4)
    live, picture = shown(volume), render(tmp_path / "live", size=16)
    bpy.ops.nca.bake_animation(directory=str(tmp_path))
    assert volume.data.is_sequence and not volume.nca.playback
    assert (tmp_path / "Wisps" / "volume_0004.vdb").read_bytes() == live
    assert np.abs(render(tmp_path / "baked", size=16) - picture).mean() < 1e-5
    scene.frame_set(5)
    assert np.abs(render(tmp_path / "next", size=16) - picture).mean() > 1e-3

    volume.nca.playback = True
    scene.frame_set(4)
    assert not volume.data.is_sequence and shown(volume) == live


def test_bake_writes_a_still_and_spares_the_users_file(volume, tmp_path):
    path = tmp_path / "Wisps" / "volume.vdb"
    path.parent.mkdir()
    path.write_bytes(b"mine")
    with pytest.raises(RuntimeError, match="not made by a bake"):
        bpy.ops.nca.bake(directory=str(tmp_path))
    assert path.read_bytes() == b"mine"
    path.unlink()
    with pytest.raises(RuntimeError, match="1 to 512"):
        bpy.ops.nca.bake(directory=str(tmp_path), size=513)
    bpy.ops.nca.bake(directory=str(tmp_path), size=40)
    assert shown(volume) == path.read_bytes()
    volume.data.grids.load()
    assert volume.data.grids[0].matrix_object.median_scale == pytest.approx(2 / 40)


def test_a_reopened_file_grows_its_frame_again(scene, volume, tmp_path):
    scene.frame_set(9)
    before = shown(volume)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "cloud.blend"), relative_remap=False)
    os.remove(volume.data.filepath)
    (tmp_path / "wisps.nca").unlink()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "cloud.blend"))
    assert shown(bpy.data.objects["Wisps"]) == before


def test_a_frame_out_of_reach_is_refused(scene, volume, tmp_path):
    before = shown(volume)
    scene.frame_set(1_000_000)
    assert shown(volume) == before
    with pytest.raises(RuntimeError, match="raise Start Frame"):
        bpy.ops.nca.bake(directory=str(tmp_path))


def test_a_linked_duplicate_has_its_own_settings(scene, volume):
    before, twin = shown(volume), volume.copy()
    scene.collection.objects.link(twin)
    twin.nca.seed, twin.nca.volume.density = 5, 3
    assert shown(volume) == before != shown(twin)
    values = [o.active_material.node_tree.nodes["nca density"].outputs[0] for o in (volume, twin)]
    assert [value.default_value for value in values] == [1, 3]


def test_it_fills_the_selected_mesh(tmp_path):
    ball = add("uv_sphere", location=(4, 0, 1))
    ball.scale = (1, 2, 0.5)
    bpy.ops.nca.add_volume(model=saved(random_solid(), tmp_path))
    obj = bpy.context.object
    assert obj.type == "VOLUME" and obj.location == ball.location and ball.hide_render
    obj.nca.volume.softness = 0
    radii = np.linalg.norm(surface_by_blender(obj.data.filepath, 4.0) / ball.scale, axis=1)
    assert np.abs(radii - 1).max() < 0.12


def test_a_refusal_leaves_the_scene_as_it_was(model_file, tmp_path):
    add("plane")
    before = inventory()
    for model, reason in ((model_file, "not a volume"), (saved(random_cloud(), tmp_path), "space")):
        with pytest.raises(RuntimeError, match=reason):
            bpy.ops.nca.add_volume(model=model)
    assert inventory() == before and not bpy.data.volumes


def test_pieces_match_across_a_cut(tmp_path):
    """Two faces that touch, on objects of different sizes, places and rotations."""
    model = saved(replace(random_solid(), name="stone"), tmp_path)
    left = add("plane", size=1, location=(0.3, 0, 0), rotation=(0, np.pi / 2, 0))
    right = add("plane", size=2, location=(1.3, 0, 0), rotation=(0, np.pi / 2, 0))
    for vertex in right.data.vertices:
        vertex.co = (vertex.co.x / 2, vertex.co.y / 2, -1)
    elsewhere = add("plane", size=1, location=(0.8, 0, 0), rotation=(0, np.pi / 2, 0))
    for piece in (left, right, elsewhere):
        select_only(piece)
        bpy.ops.nca.apply(model=model)
    assert np.abs(albedo(left) - albedo(right)).max() < 0.01
    assert np.abs(albedo(left) - albedo(elsewhere)).mean() > 0.02

    before = albedo(left)
    left.location.x += 5
    select_only(left)
    bpy.ops.nca.bake(directory=str(tmp_path), size=64)
    assert np.abs(albedo(left) - before).max() < 0.01
    assert (tmp_path / left.name / "normal.png").is_file()


def test_a_solid_follows_the_timeline(scene, cube, tmp_path):
    bpy.ops.nca.apply(model=saved(random_solid(), tmp_path))
    first = albedo(cube)
    scene.frame_set(24)
    assert np.abs(albedo(cube) - first).mean() > 0.02
    scene.frame_set(1)
    assert np.array_equal(albedo(cube), first)


def test_a_volume_drifts_at_a_speed_of_0_and_takes_a_form(volume, scene):
    volume.nca.speed, volume.nca.drift.speed = 0, 1
    files = [scene.frame_set(frame) or shown(volume) for frame in (1, 2, 3, 2)]
    assert len(set(files)) == 3 and files[1] == files[3]
    volume.nca.volume.form = "CLOUD"
    assert shown(volume) not in files


def test_a_click_gives_fire_its_form_and_its_rise_and_a_script_does_not(scene):
    bpy.ops.nca.add_volume(model="fire", fill=False)
    settings = bpy.context.object.nca
    assert (settings.volume.form, settings.drift.speed) == ("FILL", 0)
    bpy.ops.nca.add_volume(model="fire", fill=False, use_suggestions=True)
    obj = bpy.context.object
    assert obj.nca.volume.form == "FLAME" and obj.nca.drift.speed * obj.nca.drift.direction.z > 1
    grids = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.grids
    assert grids.load() and sorted(grids.keys()) == ["color", "density", "temperature"]
