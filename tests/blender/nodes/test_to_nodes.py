"""What To Shader Nodes does to the file, and what it refuses."""

import os
import subprocess
import sys

import bpy
import numpy as np
import pytest

from nca_engine.model_file import save_model
from nca_engine.presets import find_model, list_models
from tests.blender.looking import aim, difference, shot, use_engine
from tests.blender.scenes import add, albedo, inventory, pixels, select_only
from tests.random_kinds import random_growth
from tests.wide_models import ALL_MAPS, wide_model

RENDER_WITHOUT_ADD_ON = """
import os, sys, bpy
bpy.ops.wm.read_factory_settings()
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
assert not hasattr(bpy.types.Object, "nca")
bpy.context.scene.render.filepath = sys.argv[2]
bpy.ops.render.render(write_still=True)
os._exit(0)
"""


def apply(model, folder):
    save_model(model, folder / "model.nca")
    bpy.ops.nca.apply(model=str(folder / "model.nca"))


def top_group(obj):
    return next(n for n in obj.active_material.node_tree.nodes if "Albedo" in n.outputs)


def inner_groups(obj):
    return {n.node_tree for n in top_group(obj).node_tree.nodes if n.type == "GROUP"}


def test_one_group_gives_every_map(cube, tmp_path):
    apply(wide_model((6,), ALL_MAPS), tmp_path)
    cube.nca.normal_strength = 0.25
    bpy.ops.nca.to_nodes()
    group = top_group(cube)
    extras = ["Metallic", "Emission", "Opacity"]
    assert group.outputs.keys() == ["Albedo", "Normal", "Height", "Roughness", "AO", *extras]
    assert all(output.is_linked for output in group.outputs)
    assert group.inputs["Normal Strength"].default_value == 0.25


def test_the_saved_file_renders_without_the_add_on(cube, model_file, tmp_path):
    bpy.ops.nca.apply(model=model_file)
    bpy.ops.nca.to_nodes()
    aim()
    use_engine("cycles", 48)
    here = shot(tmp_path / "here")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "frozen.blend"))
    paths = [str(tmp_path / name) for name in ("frozen.blend", "there.exr")]
    environment = os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path / "no add-ons")}
    command = [sys.executable, "-c", RENDER_WITHOUT_ADD_ON, *paths]
    subprocess.run(command, env=environment, cwd=tmp_path, check=True, timeout=300)
    assert difference(here, pixels(bpy.data.images.load(paths[1]))) < 0.01


def test_objects_share_their_decoder(cube, model_file):
    other = add("cube", location=(3, 0, 0))
    select_only(cube, other)
    bpy.ops.nca.apply(model=model_file)
    bpy.ops.nca.to_nodes()
    assert top_group(cube).node_tree != top_group(other).node_tree
    (shared,) = inner_groups(cube) & inner_groups(other)
    assert shared.name == "Small Decoder"
    select_only(other)
    bpy.ops.nca.remove()
    assert shared in inner_groups(cube)


def test_the_mesh_is_untouched_and_remove_leaves_nothing(cube, model_file):
    bpy.ops.nca.apply(model=model_file)
    bpy.ops.nca.remove()
    before, attributes = inventory(), cube.data.attributes.keys()
    bpy.ops.nca.apply(model=model_file)
    bpy.ops.nca.to_nodes()
    assert cube.data.attributes.keys() == attributes
    assert not cube.modifiers
    bpy.ops.nca.remove()
    assert inventory() == before


def test_apply_revives_it_without_the_model_file(cube, scene, tmp_path):
    apply(wide_model((6,)), tmp_path)
    picture, images = albedo(cube), len(bpy.data.images)
    bpy.ops.nca.to_nodes()
    frozen = inventory()
    scene.frame_set(5)
    cube.nca.speed = 3
    assert inventory() == frozen
    scene.frame_set(1)
    (tmp_path / "model.nca").unlink()
    bpy.ops.nca.apply()
    assert np.array_equal(albedo(cube), picture)
    assert len(bpy.data.images) == images


def test_a_duplicate_stays_living(cube, model_file):
    bpy.ops.nca.apply(model=model_file)
    picture = albedo(cube)
    bpy.ops.object.duplicate()
    bpy.ops.nca.to_nodes()
    assert bpy.context.object.nca.is_frozen
    assert cube.nca.is_living
    assert np.array_equal(albedo(cube), picture)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (wide_model((65,)), "65 wide"),
        (wide_model((64, 64, 64)), "8,768 weights"),
        (random_growth(), "decal"),
    ],
)
def test_what_cannot_fit_is_refused_and_nothing_changes(cube, model_file, tmp_path, model, message):
    bpy.ops.nca.apply(model=model_file)
    other = add("cube")
    apply(model, tmp_path)
    select_only(cube, other)
    before = inventory()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.nca.to_nodes()
    assert inventory() == before


def test_every_surface_preset_fits(module):
    models = [find_model(entry.name) for entry in list_models()]
    surfaces = [model for model in models if model.kind in ("surface", "grid")]
    assert surfaces
    for model in surfaces:
        module("nca_engine.freezing.frozen").check_fits(model.decoder)


def constant_bytes(tree):
    """EEVEE copies a group for each use, and its constants hold every unlinked input and each
    image's mapping. For `pebbles` this is within 1% of the shader that Blender 4.2 writes."""
    total = 0
    for node in tree.nodes:
        if node.type not in ("GROUP_INPUT", "GROUP_OUTPUT"):
            loose = [socket for socket in node.inputs if not socket.is_linked]
            total += sum(4 if socket.type == "VALUE" else 16 for socket in loose)
        if node.type == "TEX_IMAGE":
            total += 6 * 16
        if node.type == "GROUP":
            total += constant_bytes(node.node_tree)
    return total


@pytest.mark.parametrize("widths", [None, (64, 64, 24), (44, 44, 44, 36)], ids=str)
def test_the_largest_decoders_fit_the_constants_of_eevee(cube, tmp_path, widths):
    """A count, since compiling one takes minutes on a software GPU."""
    model = wide_model(widths, ALL_MAPS, cells_across=8) if widths else find_model("pebbles")
    cube.nca.scale = model.cells_across
    apply(model, tmp_path)
    bpy.ops.nca.to_nodes()
    weights = sum(layer.size for layer in model.decoder.weights[1:])
    used = constant_bytes(cube.active_material.node_tree)
    assert 4 * weights < used <= 2**16
