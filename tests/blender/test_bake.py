import io
import json
import shutil
import struct

import bpy
import numpy as np
import pytest
from PIL import Image

from tests.blender.scenes import (
    add,
    albedo,
    inventory,
    linked_image,
    node_of_type,
    pixels,
    render,
    select_only,
)


@pytest.fixture
def cube(cube, model_file):
    bpy.ops.nca.apply(model=model_file)
    return cube


def read(path):
    return np.asarray(Image.open(path))


def names(folder):
    return sorted(path.name for path in folder.glob("[!.]*"))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_each_object_bakes_to_its_own_folder(cube, model_file, tmp_path):
    others = [add("plane"), add("plane")]
    others[0].name, others[1].name = "../ü:x", "../Ü?x"
    select_only(*others, cube)
    bpy.ops.nca.apply(model=model_file)

    bpy.ops.nca.bake(size=96, directory=str(tmp_path / "des données 贴图"))

    assert names(tmp_path) == ["des données 贴图"]
    folders = list((tmp_path / "des données 贴图").iterdir())
    assert len({folder.name.casefold() for folder in folders}) == 3
    for folder in folders:
        assert names(folder) == ["albedo.png", "height.png", "hra.png", "material", "normal.png"]


def test_the_material_shows_the_baked_files(cube, tmp_path):
    bpy.ops.nca.bake(size=96, directory=str(tmp_path))
    bpy.ops.nca.bake(size=80, directory=str(tmp_path))
    files = {name: read(tmp_path / f"Cube/{name}.png") for name in ("albedo", "normal", "hra")}
    wanted = files["albedo"], files["normal"], files["hra"][..., [1, 1, 1]]
    for socket, values in zip(("Base Color", "Normal", "Roughness"), wanted, strict=True):
        image = linked_image(cube.active_material, socket)
        shown = np.rint(pixels(image)[::-1, :, :3] * 255)
        assert image.packed_file and np.array_equal(shown, values)
    assert len([image for image in bpy.data.images if image.type == "IMAGE"]) == 5


def test_a_bake_stays_until_the_pattern_changes(cube, scene, tmp_path):
    bpy.ops.nca.bake(size=96, directory=str(tmp_path))
    baked, files = albedo(cube), contents(tmp_path)
    scene.frame_set(5)
    cube.nca.normal_strength = 2
    assert np.array_equal(albedo(cube), baked)
    cube.nca.seed = 1
    assert albedo(cube).shape == (64, 64, 3) and contents(tmp_path) == files


def test_moving_the_object_does_not_change_its_bake(cube, tmp_path):
    preview = albedo(cube)
    cube.location, cube.rotation_euler = (1, 2, 3), (1, 1, 0)
    bpy.ops.nca.bake(size=64, directory=str(tmp_path))
    assert np.abs(albedo(cube) - preview).max() <= 1.01 / 255


def test_game_engine_options_change_the_files_and_not_the_material(cube, tmp_path):
    bpy.ops.nca.bake(size=32, directory=str(tmp_path / "a"))
    shown = pixels(linked_image(cube.active_material, "Normal"))
    bpy.ops.nca.bake(size=32, directory=str(tmp_path / "b"), directx=True, orm=True)
    opengl, directx = (read(tmp_path / f"{n}/Cube/normal.png").astype(int) for n in "ab")
    assert np.abs(opengl[..., 1] + directx[..., 1] - 255).max() <= 1
    orm, hra = (read(tmp_path / f"b/Cube/{name}.png") for name in ("orm", "hra"))
    assert np.array_equal(orm[..., :2], hra[..., :0:-1])

    bpy.ops.nca.bake(size=32, directory=str(tmp_path / "c"), directx=True, depth="exr")
    assert "albedo.exr" in names(tmp_path / "c/Cube")
    assert np.array_equal(pixels(linked_image(cube.active_material, "Normal")), shown)


def test_the_panels_options_fill_in_for_a_script(cube, scene, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    scene.nca_bake.size = 48
    bpy.ops.nca.bake()
    assert read(tmp_path / "textures/Cube/albedo.png").shape == (48, 48, 3)


@pytest.mark.parametrize(
    ("directory", "message"),
    [("//textures", "not saved yet"), ("file/below", "Cannot write"), ("taken", "not be replaced")],
)
def test_a_failed_bake_changes_nothing(cube, model_file, tmp_path, directory, message):
    add("plane")
    bpy.ops.nca.apply(model=model_file)
    select_only(cube, bpy.context.object)
    (tmp_path / "file").write_text("a file")
    (tmp_path / "taken/Plane").mkdir(parents=True)
    (tmp_path / "taken/Plane/normal.png").write_text("the user's own")
    before = inventory(), contents(tmp_path)

    with pytest.raises(RuntimeError, match=message):
        bpy.ops.nca.bake(
            size=32, directory=directory if "//" in directory else f"{tmp_path}/{directory}"
        )

    assert (inventory(), contents(tmp_path)) == before and not cube.nca.baked


def look_down_on(obj, width):
    camera = bpy.context.scene.camera
    camera.location, camera.rotation_euler = (*obj.location[:2], 9), (0, 0, 0)
    camera.data.type, camera.data.ortho_scale = "ORTHO", width
    bpy.context.scene.cycles.filter_width = 0.01


def emit(material, socket):
    """Show a socket's value as light. It is lifted by 1, so that negative values survive."""
    tree = material.node_tree
    lifted = tree.nodes.new("ShaderNodeVectorMath")
    lifted.inputs[1].default_value = (1, 1, 1)
    tree.links.new(socket, lifted.inputs[0])
    tree.links.new(lifted.outputs[0], tree.get_output_node("ALL").inputs[0])


def test_udim_tiles_are_written_and_render_as_the_preview_did(cube, model_file, tmp_path):
    for polygon in cube.data.polygons:
        for loop in polygon.loop_indices:
            cube.data.uv_layers[0].uv[loop].vector.x += polygon.normal.z > 0.5
    cube.nca.preview_size = cube.nca.render_size = 256
    bpy.ops.nca.apply(model=model_file)
    look_down_on(cube, 1.9)
    shader = node_of_type(cube.active_material, "BSDF_PRINCIPLED")
    emit(cube.active_material, shader.inputs["Base Color"].links[0].from_socket)
    preview = render(tmp_path / "preview", size=32)

    bpy.ops.nca.bake(size=192, directory=str(tmp_path))

    assert {"albedo.1001.png", "albedo.1002.png"} < set(names(tmp_path / "Cube"))
    shutil.rmtree(tmp_path / "Cube")
    baked = render(tmp_path / "baked", size=32)
    assert np.corrcoef(preview[..., 0].ravel(), baked[..., 0].ravel())[0, 1] > 0.9


class Bumps:
    """A picture in closed form: a height over x and y, and its normals in the cells' frames."""

    maps = ("albedo", "normal", "height", "roughness", "ao")

    def __init__(self, surface):
        x, y, _ = surface.positions.T
        slope = np.stack([np.cos(4 * x), np.cos(3 * y), 0 * x], axis=1) * 0.4
        normal = surface.normals - slope
        normal /= np.linalg.norm(normal, axis=1, keepdims=True)
        frame = (surface.tangents, np.cross(surface.normals, surface.tangents), surface.normals)
        local = [0.5 + 0.5 * np.sum(normal * axis, axis=1) for axis in frame]
        height = 0.5 + np.sin(4 * x) / 4 + np.sin(3 * y) / 3 * 0.7
        self._values = np.stack([height] * 3 + local + [height] * 3, axis=1).astype(np.float32)

    def decode(self, samples):
        return samples.interpolate(self._values)


@pytest.mark.parametrize(
    ("turn", "mirror", "scale"), [(0, 1, 1), (90, 1, 1), (37, -1, 1), (200, -1, -1)]
)
def test_cycles_sees_normals_that_follow_the_height(
    cube, model_file, module, monkeypatch, tmp_path, turn, mirror, scale, cells_of
):
    """The top face's island is turned and mirrored, and the object itself mirrored."""
    top = next(polygon for polygon in cube.data.polygons if polygon.normal.z > 0.5)
    cosine, sine = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    for loop, vertex in zip(top.loop_indices, top.vertices, strict=True):
        x, y, _ = cube.data.vertices[vertex].co * 0.12
        place = (0.82 + mirror * (cosine * x - sine * y), 0.2 + sine * x + cosine * y)
        cube.data.uv_layers[0].uv[loop].vector = place
    cube.scale.x, cube.nca.scale = scale, 1
    bpy.ops.nca.apply(model=model_file)
    assert cube.nca.uv_map == "UVMap"
    bumps = Bumps(cells_of(cube).surface)
    monkeypatch.setattr(module("nca_engine.timeline.player").Player, "snapshot", lambda *_: bumps)
    bpy.ops.nca.bake(size=256, directory=str(tmp_path))

    material = cube.active_material
    look_down_on(cube, 1.6)
    emit(material, node_of_type(material, "NORMAL_MAP").outputs[0])
    normal = render(tmp_path / "normal", size=32) - 1
    emit(material, node_of_type(material, "DISPLACEMENT").inputs["Height"].links[0].from_socket)
    up, right = np.gradient(render(tmp_path / "height", size=32)[..., 0])

    for slope, tilt in ((right, normal[..., 0]), (up, normal[..., 1])):
        assert np.corrcoef(-slope.ravel(), tilt.ravel())[0, 1] > 0.95


@pytest.mark.parametrize("baked", [False, True])
def test_it_renders_the_same_without_the_add_on(cube, extension, tmp_path, baked):
    import addon_utils

    if baked:
        bpy.ops.nca.bake(size=64, directory=str(tmp_path / "maps"))
        (tmp_path / "maps").rename(tmp_path / "elsewhere")
    before = render(tmp_path / "before")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    addon_utils.disable(extension, default_set=True)
    try:
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
        assert not hasattr(bpy.context.object, "nca")
        after = render(tmp_path / "after")
    finally:
        addon_utils.enable(extension, default_set=True)
    assert np.allclose(after, before, atol=1e-4)


def test_gltf_export_keeps_colour_normal_roughness_and_occlusion(cube, tmp_path):
    bpy.ops.nca.bake(size=32, directory=str(tmp_path))
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "cube.glb"))
    data = (tmp_path / "cube.glb").read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    gltf, binary = json.loads(data[20 : 20 + length]), data[28 + length :]

    def texture(reference):
        image = gltf["images"][gltf["textures"][reference["index"]]["source"]]
        view = gltf["bufferViews"][image["bufferView"]]
        return read(io.BytesIO(binary[view["byteOffset"] :][: view["byteLength"]]))[..., :3]

    (material,) = gltf["materials"]
    pbr, hra = material["pbrMetallicRoughness"], read(tmp_path / "Cube/hra.png")
    assert np.array_equal(texture(pbr["baseColorTexture"]), read(tmp_path / "Cube/albedo.png"))
    assert np.array_equal(texture(material["normalTexture"]), read(tmp_path / "Cube/normal.png"))
    assert np.array_equal(texture(pbr["metallicRoughnessTexture"])[..., 1], hra[..., 1])
    assert np.array_equal(texture(material["occlusionTexture"])[..., 0], hra[..., 2])


@pytest.mark.parametrize("view", ["AgX", "Filmic"])
def test_the_view_transform_never_reaches_a_map(cube, scene, model_file, tmp_path, view):
    def maps(folder):
        bpy.ops.nca.apply(model=model_file)
        packed = linked_image(cube.active_material, "Base Color").packed_file.data
        bpy.ops.nca.bake(size=64, directory=str(folder))
        return read(io.BytesIO(packed))[..., :3].astype(int), read(folder / "Cube/albedo.png")

    scene.view_settings.view_transform = "Standard"
    _, plain = maps(tmp_path / "plain")
    scene.view_settings.view_transform, scene.view_settings.exposure = view, 2
    preview, baked = maps(tmp_path / "viewed")
    assert np.array_equal(baked, plain) and np.abs(preview - plain).max() <= 1
