"""What the artist has chosen, set or wired is what comes out."""

import pkgutil

import bpy
import numpy as np
import pytest

import nca_engine as nca
from nca_engine.meshes.mesh import Mesh
from tests.blender.scenes import add, linked_image, node_of_type, select_only


def test_bake_covers_every_slot_that_has_a_texture(cube, model_file, tmp_path):
    for name in "BC":
        cube.data.materials.append(bpy.data.materials.new(name))
    for face in cube.data.polygons:
        face.material_index = face.index % 3
    for cube.active_material_index in range(3):
        bpy.ops.nca.apply(model=model_file, slot_only=True)
    bpy.ops.nca.bake(size=32, directory=str(tmp_path))
    shown = {linked_image(slot.material, "Base Color").filepath for slot in cube.material_slots}
    assert len(shown) == 3 and shown == set(map(str, tmp_path.glob("*/material/*albedo*")))


ACTIONS = {
    "seed": lambda obj, folder: setattr(obj.nca, "seed", 4),
    "look": lambda obj, folder: setattr(obj.nca, "normal_strength", 0.5),
    "bake": lambda obj, folder: bpy.ops.nca.bake(size=16, directory=folder),
    "animation": lambda obj, folder: bpy.ops.nca.bake_animation(size=16, directory=folder),
    "another model": lambda obj, folder: bpy.ops.nca.apply(model="lava"),
    "nodes": lambda obj, folder: bpy.ops.nca.to_nodes(),
}


@pytest.mark.parametrize("action", ACTIONS)
def test_the_artists_values_and_links_stay(scene, cube, model_file, tmp_path, action):
    scene.frame_end = 2
    bpy.ops.nca.apply(model=model_file)
    tree, shader = (
        cube.active_material.node_tree,
        node_of_type(cube.active_material, "BSDF_PRINCIPLED"),
    )
    tree.links.new(
        shader.inputs["Base Color"].links[0].from_socket, shader.inputs["Emission Color"]
    )
    tree.links.new(tree.nodes.new("ShaderNodeValue").outputs[0], shader.inputs["Roughness"])
    shader.inputs["Emission Strength"].default_value = 5

    ACTIONS[action](cube, str(tmp_path))

    inputs = node_of_type(cube.active_material, "BSDF_PRINCIPLED").inputs
    assert inputs["Emission Strength"].default_value == 5
    assert inputs["Roughness"].links[0].from_node.type == "VALUE"
    assert inputs["Emission Color"].links[0].from_node.type == "MIX"
    images = [linked_image(cube.active_material, name) for name in ("Emission Color", "Base Color")]
    assert images[0] == images[1]


def test_walls_that_get_a_model_at_once_get_one_scale(model_file):
    select_only(*(walls := [add("plane", size=size) for size in (1, 1.5, 2, 3, 4)]))
    bpy.ops.nca.apply(model=model_file)
    assert len({wall.nca.scale for wall in walls} - {0}) == 1


def test_own_vertices_gives_the_engines_scale(model_file, tmp_path):
    ball = add("ico_sphere", subdivisions=4)
    ball.nca.scale = 7
    bpy.ops.nca.apply(model=model_file)
    ball.nca.own_vertices = True
    vertices = np.array([vertex.co for vertex in ball.data.vertices])
    mesh = Mesh(vertices, np.array([face.vertices for face in ball.data.polygons]))
    layer = nca.Layer(nca.find_model(model_file), own_vertices=True)
    assert ball.nca.scale == pytest.approx(nca.Texture(mesh, [layer]).bake(tmp_path, size=16).scale)


def test_add_volume_says_what_it_did_unasked(cube, module):
    bpy.context.window_manager.nca_model = "bark"
    notes = module("addon.actions.add_volume").add_volume("", cube, use_suggestions=False)
    assert "Bark is no volume model" in notes[0] and "Cube is left out of renders" in notes[1]


def test_every_controls_module_is_in_use(module):
    package, control = module("addon.controls"), module("addon.controls.control").Control
    modules = [
        module(f"addon.controls.{each.name}") for each in pkgutil.iter_modules(package.__path__)
    ]
    declared = [
        value for each in modules for value in vars(each).values() if isinstance(value, control)
    ]
    assert len(declared) >= 7 and set(declared) == set(package.CONTROLS)
