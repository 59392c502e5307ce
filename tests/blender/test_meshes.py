"""The kinds of object that artists select."""

from itertools import pairwise

import bpy
import numpy as np
import pytest

from tests.blender.scenes import add, albedo, inventory, linked_image, select_only


@pytest.fixture
def uv_problem(module, cells_of):
    return lambda obj: module("nca_engine.meshes.uv_check").uv_problem(cells_of(obj).rest.mesh)


def values(items, attribute):
    return np.array([getattr(item, attribute) for item in items])


def named_uv_maps(obj):
    nodes = obj.active_material.node_tree.nodes
    return {node.uv_map for node in nodes if node.type in ("UVMAP", "NORMAL_MAP")}


@pytest.mark.parametrize("kind", ["plane", "monkey", "uv_sphere", "torus", "cylinder"])
def test_primitives_are_covered_and_left_untouched(model_file, kind, uv_problem):
    obj = add(kind)
    before = values(obj.data.vertices, "co"), values(obj.data.uv_layers[0].uv, "vector")
    bpy.ops.nca.apply(model=model_file)
    assert uv_problem(obj) is None and albedo(obj).std() > 0.02
    assert np.array_equal(before[0], values(obj.data.vertices, "co"))
    assert np.array_equal(before[1], values(obj.data.uv_layers[0].uv, "vector"))


@pytest.mark.parametrize("size", [0.001, 1000])
def test_any_size_gets_the_same_cells_and_a_sound_uv_map(model_file, cells_of, uv_problem, size):
    usual, other = add("cube", size=1), add("cube", size=size, calc_uvs=False)
    select_only(usual, other)
    bpy.ops.nca.apply(model=model_file)
    assert cells_of(other).lattice.cells == pytest.approx(cells_of(usual).lattice.cells, rel=0.3)
    assert uv_problem(other) is None


def test_scale_is_in_metres_whatever_the_objects_own(cube, model_file, cells_of):
    cube.scale, cube.nca.scale = (-3, 1, 0.5), 2
    bpy.ops.nca.apply(model=model_file)
    area = 2 * (6 * 2 + 6 * 1 + 2 * 1)
    assert cells_of(cube).lattice.cells == pytest.approx(area * (16 / 2) ** 2, rel=0.1)
    surface = cells_of(cube).surface
    assert (np.sum(surface.normals * surface.positions, axis=1) > 0).all()


@pytest.mark.parametrize("fault", ["overlap", "tiling", "palette"])
def test_an_unsound_uv_map_is_kept_and_a_new_one_added(cube, model_file, uv_problem, fault):
    layer = cube.data.uv_layers[0]
    uvs = values(layer.uv, "vector")
    uvs = {"overlap": np.tile(uvs[:4], (6, 1)), "tiling": uvs * 7 - 2, "palette": uvs * 0}[fault]
    layer.uv.foreach_set("vector", uvs.ravel())

    bpy.ops.nca.apply(model=model_file)
    bpy.ops.nca.apply()

    layers = cube.data.uv_layers
    assert layers.keys() == ["UVMap", "LivingUV"] and named_uv_maps(cube) == {"LivingUV"}
    assert layers[0].active and layers[0].active_render
    assert np.array_equal(values(layers[0].uv, "vector"), uvs) and uv_problem(cube) is None


def test_the_render_uv_map_is_used_and_not_the_one_being_edited(cube, model_file):
    cube.data.uv_layers.new(name="Second").active_render = True
    cube.data.uv_layers.active_index = 0
    bpy.ops.nca.apply(model=model_file)
    assert named_uv_maps(cube) == {"Second"}


def test_a_users_uv_map_with_our_name_is_not_overwritten(cube, model_file):
    layer = cube.data.uv_layers[0]
    layer.name = "LivingUV"
    layer.uv.foreach_set("vector", np.zeros(48))
    bpy.ops.nca.apply(model=model_file)
    assert not values(cube.data.uv_layers["LivingUV"].uv, "vector").any()
    assert named_uv_maps(cube) == {"LivingUV.001"}


def test_no_room_for_a_uv_map_changes_nothing(cube, model_file):
    cube.data.uv_layers[0].uv.foreach_set("vector", np.zeros(48))
    for _ in range(7):
        cube.data.uv_layers.new()
    before = inventory()
    with pytest.raises(RuntimeError, match="Delete a UV map"):
        bpy.ops.nca.apply(model=model_file)
    assert inventory() == before


def test_modifiers_count_as_they_render(cube, model_file, cells_of):
    modifier = cube.modifiers.new("Smooth", "SUBSURF")
    modifier.levels, modifier.render_levels = 0, 2
    bpy.ops.nca.apply(model=model_file)
    assert len(cells_of(cube).rest.mesh.triangles) == 12 * 16
    assert (modifier.levels, len(cube.data.polygons)) == (0, 6) and not cube.nca.copies_repeat


def test_cells_are_built_in_the_rest_pose(cube, model_file, cells_of):
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    rig.pose.bones[0].scale = (3, 3, 3)
    cube.vertex_groups.new(name=rig.pose.bones[0].name).add(range(8), 1, "REPLACE")
    cube.modifiers.new("Rig", "ARMATURE").object = rig
    cube.shape_key_add()
    key = cube.shape_key_add()
    key.data[0].co.z, key.value = 9, 1
    select_only(cube)

    bpy.ops.nca.apply(model=model_file)

    assert cells_of(cube).rest.mesh.area == pytest.approx(24)
    assert cube.evaluated_get(bpy.context.evaluated_depsgraph_get()).dimensions.z > 20


@pytest.mark.parametrize("kind", ["MIRROR", "ARRAY"])
def test_repeating_copies_are_warned_of_and_a_copy_cures_them(cube, model_file, uv_problem, kind):
    for vertex in cube.data.vertices:
        vertex.co.x += 2
    cube.modifiers.new("Copies", kind)
    bpy.ops.nca.apply(model=model_file)
    assert cube.nca.copies_repeat and cube.data.uv_layers.keys() == ["UVMap"]

    bpy.ops.nca.applied_copy()

    copy = bpy.context.object
    assert copy != cube and len(copy.data.polygons) == 12 and not copy.modifiers
    assert uv_problem(copy) is None and not copy.nca.copies_repeat
    assert cube.hide_render and len(cube.modifiers) == 1 and cube.active_material.name == "Material"
    bpy.ops.nca.remove()
    assert copy.active_material.name == "Material"


@pytest.mark.parametrize("kind", ["text", "curve", "surface", "metaball", "remesh"])
def test_what_cannot_hold_uvs_gets_a_mesh_copy(cube, model_file, uv_problem, kind):
    if kind == "text":
        bpy.ops.object.text_add(location=(1, 2, 3))
    elif kind == "curve":
        bpy.ops.curve.primitive_bezier_circle_add(location=(1, 2, 3))
        bpy.context.object.data.bevel_depth = 0.2
    elif kind == "surface":
        bpy.ops.surface.primitive_nurbs_surface_sphere_add(location=(1, 2, 3))
    elif kind == "metaball":
        bpy.ops.object.metaball_add(location=(1, 2, 3))
    else:
        cube.location = (1, 2, 3)
        cube.modifiers.new("Remesh", "REMESH").mode = "BLOCKS"
    original = select_only(bpy.context.object)
    original.nca.start_frame, original.nca.normal_strength = 5, 2

    bpy.ops.nca.apply(model=model_file)

    copy = bpy.context.object
    assert copy != original and original.hide_render and not original.nca.is_living
    assert tuple(copy.location) == (1, 2, 3) and uv_problem(copy) is None
    assert albedo(copy).shape == (64, 64, 3)
    assert (copy.nca.start_frame, copy.nca.normal_strength) == (5, 2)


def test_flipped_faces_are_covered_and_stay_flipped(cube, model_file, cells_of):
    cube.nca.scale = 2
    for polygon in cube.data.polygons[:2]:
        polygon.flip()
    normals = values(cube.data.polygons, "normal")
    bpy.ops.nca.apply(model=model_file)
    faces = np.bincount(cells_of(cube).surface.cell_triangles // 2, minlength=6)
    assert faces == pytest.approx(4 * (16 / 2) ** 2, rel=0.2)
    assert np.array_equal(values(cube.data.polygons, "normal"), normals)


def test_instances_from_geometry_nodes_are_refused_with_the_cure(cube, model_file):
    tree = bpy.data.node_groups.new("Scatter", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeGeometryToInstance", "GeometryNodeRealizeInstances")
    nodes = [tree.nodes.new(kind) for kind in (*kinds, "NodeGroupOutput")]
    for first, second in pairwise(nodes):
        tree.links.new(first.outputs[0], second.inputs[0])
    cube.modifiers.new("Scatter", "NODES").node_group, nodes[2].mute = tree, True
    with pytest.raises(RuntimeError, match="Realize Instances"):
        bpy.ops.nca.apply(model=model_file)
    nodes[2].mute = False
    bpy.ops.nca.apply(model=model_file)
    assert albedo(bpy.context.object).std() > 0.02


def test_a_tiny_scale_on_a_huge_object_names_one_that_fits(cube, model_file):
    cube.scale, cube.nca.scale = (1e4,) * 3, 1e-3
    before = inventory()
    with pytest.raises(RuntimeError, match=r"Use a scale of \d+ m or more"):
        bpy.ops.nca.apply(model=model_file)
    assert inventory() == before


def test_a_call_from_edit_mode_sees_the_edits(cube, model_file, cells_of, tmp_path):
    cube.data.uv_layers.remove(cube.data.uv_layers[0])
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.subdivide()
    bpy.ops.nca.apply(model=model_file)
    assert len(cells_of(cube).rest.mesh.triangles) == 48
    bpy.ops.mesh.subdivide()
    bpy.ops.nca.bake(size=32, directory=str(tmp_path))
    assert len(cells_of(cube).rest.mesh.triangles) == 192 and cube.mode == "EDIT"


def test_the_other_users_of_a_mesh_keep_their_material(cube, model_file, scene):
    other = bpy.data.objects.new("Other", cube.data)
    scene.collection.objects.link(other)
    before = inventory()[1]
    bpy.ops.nca.apply(model=model_file)
    assert cube.active_material == cube.nca.material and other.active_material.name == "Material"
    bpy.ops.nca.remove()
    assert inventory()[1] == before


def test_users_of_one_mesh_share_one_new_uv_map(cube, model_file, cells_of):
    cube.data.uv_layers.remove(cube.data.uv_layers[0])
    bpy.ops.object.duplicate(linked=True)
    other = bpy.context.object
    other.scale.x = 5
    select_only(cube, other)
    bpy.ops.nca.apply(model=model_file)
    uvs = values(cube.data.uv_layers["LivingUV"].uv, "vector")
    for obj in (cube, other):
        assert np.array_equal(cells_of(obj).rest.mesh.uvs, uvs[cells_of(obj).rest.loops])


@pytest.fixture
def linked_cube(tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"), copy=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.objects = ["Cube"]
    return wanted.objects[0]


def test_a_linked_object_is_refused(linked_cube, model_file):
    bpy.context.scene.collection.objects.link(linked_cube)
    bpy.context.view_layer.objects.active = linked_cube
    with pytest.raises(RuntimeError, match="Make Local"):
        bpy.ops.nca.apply(model=model_file)


def test_a_local_object_with_a_linked_mesh_works(linked_cube, model_file, tmp_path):
    obj = bpy.data.objects.new("Local", linked_cube.data)
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.update()
    select_only(obj)
    bpy.ops.nca.apply(model=model_file)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    assert linked_image(bpy.data.objects["Local"].active_material, "Base Color").packed_file


def test_cells_can_be_the_objects_own_vertices(model_file, cells_of):
    ball = add("ico_sphere", subdivisions=4)
    ball.nca.own_vertices = True
    bpy.ops.nca.apply(model=model_file)
    assert cells_of(ball).lattice.cells == len(ball.data.vertices)


@pytest.mark.parametrize(
    "name",
    [
        "kaykit_mug_full/mug_full.gltf",
        "kenney_character/character.glb",
        "spot_control_mesh.obj",
        "stump_old.glb",
    ],
)
def test_artists_meshes(shared, model_file, uv_problem, name):
    bpy.ops.wm.read_homefile(use_empty=True)
    load = bpy.ops.wm.obj_import if name.endswith(".obj") else bpy.ops.import_scene.gltf
    load(filepath=str(shared / "data" / "meshes" / name))
    objects = [obj for obj in bpy.context.selected_objects if obj.type == "MESH"]
    select_only(*objects)
    bpy.ops.nca.apply(model=model_file)
    assert all(uv_problem(obj) is None and albedo(obj).std() > 0.02 for obj in objects)
