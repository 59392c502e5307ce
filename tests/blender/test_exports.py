"""A baked object, exported and imported again by Blender, renders as it did."""

import os
import re
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
import pytest

from nca_engine.model_file import save_model
from tests.blender.looking import aim, difference, glow, shot, use_engine
from tests.blender.scenes import add, linked_image, node_of_type, select_only
from tests.wide_models import ALL_MAPS, wide_model

FORMATS = {
    "glb": ("export_scene.gltf", "import_scene.gltf", "use_selection"),
    "fbx": ("export_scene.fbx", "import_scene.fbx", "use_selection"),
    "obj": ("wm.obj_export", "wm.obj_import", "export_selected_objects"),
    "usda": ("wm.usd_export", "wm.usd_import", "selected_objects_only"),
}
OPTIONS = [{"directx": True, "orm": True}, {"depth": "16"}, {"depth": "exr"}]


@pytest.fixture
def pair(scene, tmp_path):
    """Two objects with different models, side by side in a saved file."""
    bpy.data.objects.remove(scene.objects["Cube"])
    objects = []
    for x, widths in ((-1.1, (10, 7)), (1.1, (6, 9))):
        save_model(wide_model(widths, cells_across=8), tmp_path / "model.nca")
        objects.append(add("cube", location=(x, 0, 0)))
        bpy.ops.nca.apply(model=str(tmp_path / "model.nca"))
    select_only(*objects)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    return objects


def call(name, **arguments):
    group, operator = name.split(".")
    getattr(getattr(bpy.ops, group), operator)(**arguments)


def round_trip(suffix, folder):
    """The selection, alone in a new scene."""
    export, load, only_selected = FORMATS[suffix]
    if (
        suffix == "obj" and bpy.context.object.nca.baked
    ):  # Blender gives it no packed image's folder
        bpy.ops.file.unpack_all(method="USE_ORIGINAL")
    call(
        export,
        filepath=(path := str(folder / f"scene.{suffix}")),
        **{only_selected: True},
    )
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    call(load, filepath=path)
    for image in bpy.data.images if suffix == "obj" else ():  # which has no colour spaces
        if image.source == "FILE" and not re.search("albedo|emission", image.name):
            image.colorspace_settings.is_data = True


def looks(folder, inputs=("Base Color", "Roughness", "Normal")):
    """A render of what feeds each of the shader's inputs, in the selected objects' materials."""
    aim(width=4.6)
    use_engine("cycles", 64)
    for obj in (each for each in bpy.context.scene.objects if each.type == "MESH"):
        obj.hide_render = not obj.select_get()
    slots = {
        slot: slot.material for obj in bpy.context.selected_objects for slot in obj.material_slots
    }
    renders = []
    for name in inputs:
        for slot, material in slots.items():
            slot.material = material.copy()
            glow(slot.material, name)
        renders.append(shot(folder / "render"))
    for slot, material in slots.items():
        slot.material = material
    return renders


def assert_alike(before, after, within):
    assert max(difference(a, b) for a, b in zip(before, after, strict=True)) < within


def assert_every_image_has_its_own_file():
    images = [
        image for image in bpy.data.images if image.source == "FILE" and not image.packed_file
    ]
    paths = [bpy.path.abspath(image.filepath) for image in images]
    assert all(map(os.path.isfile, paths))
    assert len({*map(os.path.basename, paths)}) == len({*map(os.path.realpath, paths)})


@pytest.mark.parametrize(
    "options", [{}, *(pytest.param(o, marks=pytest.mark.slow) for o in OPTIONS)], ids=str
)
@pytest.mark.parametrize("suffix", FORMATS)
def test_a_bake_survives_an_export(pair, suffix, options, tmp_path):
    bpy.ops.nca.bake(size=128, **options)
    assert all(
        os.path.isfile(bpy.path.abspath(i.filepath)) for i in bpy.data.images if i.packed_file
    )
    before = looks(tmp_path)
    round_trip(suffix, tmp_path)
    assert_every_image_has_its_own_file()
    assert_alike(before, looks(tmp_path), 2)


@pytest.mark.parametrize("suffix", FORMATS)
def test_so_do_the_optional_maps(cube, suffix, tmp_path):
    model = wide_model((10, 7), ALL_MAPS, cells_across=8)
    vivid = replace(
        model.decoder, weights=(*model.decoder.weights[:-1], 4 * model.decoder.weights[-1])
    )
    save_model(replace(model, decoder=vivid), tmp_path / "model.nca")
    bpy.ops.nca.apply(model=str(tmp_path / "model.nca"))
    bpy.ops.nca.bake(size=128, directory=str(tmp_path))
    before = looks(tmp_path, ("Metallic", "Emission Color"))
    round_trip(suffix, tmp_path)
    assert_alike(before, looks(tmp_path, ("Metallic", "Emission Color")), 2)
    [material] = filter(None, (each.active_material for each in bpy.context.selected_objects))
    # Blender 5 imports the opacity of USD as transmission.
    assert linked_image(material, "Alpha") or linked_image(material, "Transmission Weight")


def test_unpacking_keeps_each_objects_images(pair, tmp_path):
    bpy.ops.nca.bake(size=128)
    before = looks(tmp_path)
    bpy.ops.file.unpack_all(method="USE_LOCAL")
    for image in bpy.data.images:
        image.reload()
    assert_every_image_has_its_own_file()
    assert_alike(before, looks(tmp_path), 0.1)


@pytest.mark.parametrize("maps", [None, ALL_MAPS], ids=["plain", "glowing and see-through"])
def test_bake_keeps_the_lit_look_and_the_preview_gets_its_wiring_back(cube, maps, tmp_path):
    def links():
        tree = cube.active_material.node_tree
        return {
            (each.from_node.name, each.to_node.name, each.to_socket.name) for each in tree.links
        }

    save_model(wide_model((10, 7), *filter(None, [maps]), cells_across=8), tmp_path / "model.nca")
    bpy.ops.nca.apply(model=str(tmp_path / "model.nca"))
    use_engine("cycles", 48, 16)
    aim(width=1.5)
    live, wiring = shot(tmp_path / "live"), links()
    bpy.ops.nca.bake(size=64, directory=str(tmp_path))
    assert np.abs(shot(tmp_path / "baked") - live).mean() < 0.02
    if maps is None:
        assert difference(live, shot(tmp_path / "baked")) < 3
        cube.nca.ao_strength = 0
        assert difference(live, shot(tmp_path / "bright")) > 6
    cube.nca.playback = True
    assert links() == wiring


@pytest.mark.parametrize("atlas", [True, False])
@pytest.mark.parametrize("suffix", FORMATS)
def test_export_copies_have_one_uv_map_and_look_like_the_originals(pair, suffix, atlas, tmp_path):
    for loop in pair[0].data.uv_layers[0].uv:
        loop.vector *= 7.3
    for loop in list(pair[1].data.uv_layers[0].uv)[12:]:
        loop.vector.x += 1
    bpy.ops.nca.apply()
    bpy.ops.nca.bake(size=384)
    before = looks(tmp_path)
    bpy.ops.nca.export_copy(size=512, atlas=atlas)

    copies = bpy.context.selected_objects
    assert [len(each.data.uv_layers) for each in copies] == [1, 1]
    assert len({slot.material for each in copies for slot in each.material_slots}) == 2 - atlas
    assert all(each.nca.is_living for each in pair) and not any(c.nca.is_living for c in copies)
    round_trip(suffix, tmp_path)
    assert_alike(before, looks(tmp_path), 4)


def test_an_atlas_keeps_the_rig_the_shape_keys_and_the_artists_own_faces(
    cube, model_file, tmp_path
):
    own = cube.active_material
    cube.data.materials.append(None)
    cube.data.polygons[0].material_index = cube.active_material_index = 1
    bpy.ops.object.armature_add()
    cube.modifiers.new("Mirror", "MIRROR").use_mirror_merge = False
    cube.modifiers.new("Rig", "ARMATURE").object = rig = bpy.context.object
    cube.shape_key_add(name="Basis")
    cube.shape_key_add(name="Tall").data[0].co.z += 1
    select_only(cube)
    bpy.ops.nca.apply(model=model_file, slot_only=True)
    bpy.ops.nca.export_copy(size=64, directory=str(tmp_path))

    copy = bpy.context.object
    assert set(bpy.context.selected_objects) == {copy, rig} and copy.find_armature() == rig
    basis, tall = copy.data.shape_keys.key_blocks
    assert sum(a.co != b.co for a, b in zip(basis.data, tall.data, strict=True)) == 2
    worn = [copy.material_slots[face.material_index].material for face in copy.data.polygons]
    assert (len(worn), worn.count(own)) == (12, 10)
    assert node_of_type(next(each for each in worn if each != own), "TEX_IMAGE").image.size[0] == 64


def test_a_second_export_spares_the_maps_of_copies_that_are_still_there(pair, tmp_path):
    def export(*objects):
        select_only(*objects)
        bpy.ops.nca.export_copy(size=64, atlas=True)
        image = linked_image(bpy.context.object.active_material, "Base Color")
        return Path(bpy.path.abspath(image.filepath)).resolve(), bpy.context.selected_objects

    first, copies = export(*pair)
    before = first.read_bytes()
    second, _ = export(pair[0])
    assert first.read_bytes() == before != second.read_bytes()

    for copy in copies:
        bpy.data.objects.remove(copy)
    assert export(pair[0])[0] == first
