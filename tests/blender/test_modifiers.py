"""Every face that renders gets the texture, and a copy that stands in behaves as the original."""

import bpy
import numpy as np
import pytest

from tests.blender.scenes import add, albedo, inventory, select_only

_FOR_MESHES = [
    item.identifier
    for item in bpy.types.Modifier.bl_rna.properties["type"].enum_items
    if not item.identifier.startswith(("GREASE", "LINEART", "MESH_TO_VOLUME", "VOLUME_DISPLACE"))
    and item.identifier != "SURFACE"  # only Blender itself adds it
]


def assert_is_all_textured(obj, cells):
    """Its rendered faces wear our material, and nearly all have texels of their own."""
    result = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    worn = [slot.material and slot.material.original for slot in result.material_slots]
    faces = result.data.polygons
    assert {worn[min(face.material_index, len(worn) - 1)] for face in faces} <= {obj.nca.material}
    assert obj.nca.uv_map in result.data.uv_layers or not faces
    mesh = cells.rest.mesh
    a, b, c = np.moveaxis(mesh.uvs @ [1, 1j], 1, 0)
    assert mesh.areas[((b - a).conj() * (c - a)).imag == 0].sum() < 0.05 * mesh.area
    assert albedo(obj).std() > 0.01


@pytest.mark.parametrize("kind", _FOR_MESHES)
def test_each_stock_modifier(cube, model_file, cells_of, kind):
    other = add("ico_sphere", location=(1, 1, 1))
    other.data.materials.append(bpy.data.materials.new("Other"))
    select_only(cube)
    bpy.ops.object.modifier_add(type=kind)
    modifier = cube.modifiers[0]
    if kind == "BOOLEAN":
        modifier.object, modifier.operation, modifier.material_mode = other, "UNION", "TRANSFER"
    elif kind == "OCEAN":
        modifier.resolution = modifier.viewport_resolution = 3
    elif kind == "SCREW":
        modifier.object = other
    elif kind in ("MASK", "VOLUME_TO_MESH"):
        with pytest.raises(RuntimeError, match="modifiers remove them all"):
            bpy.ops.nca.apply(model=model_file)
        return
    elif kind == "UV_WARP":
        modifier.scale = (3.3, 3.3)
    bpy.ops.nca.apply(model=model_file)
    assert_is_all_textured(bpy.context.object, cells_of(bpy.context.object))


def add_nodes(obj, case):
    tree = bpy.data.node_groups.new(case, "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")

    def node(kind, *sources):
        made = tree.nodes.new(f"GeometryNode{kind}")
        for source, target in sources:
            tree.links.new(source.outputs[0], made.inputs[target])
        return made

    last, ball = tree.nodes.new("NodeGroupInput"), node("MeshIcoSphere")
    if "instances" in case:
        scattered = node("InstanceOnPoints", (last, 0), (ball, "Instance"))
        last = node("JoinGeometry", (last, 0), (scattered, 0))
    if "realised" in case:
        last = node("RealizeInstances", (last, 0))
    if "joined" in case:
        last = node("JoinGeometry", (last, 0), (ball, 0))
    if "material" in case:
        last = node("SetMaterial", (last, 0))
        last.inputs["Material"].default_value = bpy.data.materials.new("Old")
    tree.links.new(last.outputs[0], tree.nodes.new("NodeGroupOutput").inputs[0])
    obj.modifiers.new("Nodes", "NODES").node_group = tree


@pytest.mark.parametrize("has_slot", [True, False])
@pytest.mark.parametrize("case", ["plain", "material", "joined", "realised instances"])
def test_faces_from_geometry_nodes(cube, model_file, cells_of, case, has_slot):
    if not has_slot:
        cube.data.materials.clear()
    add_nodes(cube, case)
    bpy.ops.nca.apply(model=model_file)
    assert (bpy.context.object == cube) == (case == "plain")
    assert_is_all_textured(bpy.context.object, cells_of(bpy.context.object))


def test_instances_get_a_word_and_are_never_lost(cube, model_file, capfd):
    add_nodes(cube, "instances")
    bpy.ops.nca.apply(model=model_file)
    assert bpy.context.object == cube and "Realize Instances" in capfd.readouterr().out
    add_nodes(other := add("cube"), "instances, material")
    before = inventory()
    with pytest.raises(RuntimeError, match="Realize Instances"):
        bpy.ops.nca.apply(model=model_file)
    assert inventory() == before and bpy.context.object == other


@pytest.mark.parametrize("kind", ["text", "remeshed"])
def test_a_copy_moves_shows_and_leads_as_its_original_did(scene, cube, model_file, kind):
    lamp, camera = scene.objects["Light"], scene.camera
    if kind == "text":
        bpy.ops.object.text_add()
    else:
        cube.modifiers.new("Remesh", "REMESH").voxel_size = 0.5
    original = select_only(bpy.context.object)
    for frame, original.location.x, original.hide_render in ((1, 0, True), (9, 4, False)):
        original.keyframe_insert("location", frame=frame)
        original.keyframe_insert("hide_render", frame=frame)
    original.driver_add("scale", 2).driver.expression = "1 + frame / 8"
    original.constraints.new("COPY_ROTATION").target = lamp
    original.pass_index, original.visible_shadow, original["asset"] = 7, False, "sign"
    camera.parent = original
    scene.frame_set(6)
    matrices = [np.array(each.matrix_world) for each in (original, camera)]
    scene.frame_set(1)

    bpy.ops.nca.apply(model=model_file)

    copy = bpy.context.object
    scene.frame_set(6)
    assert copy != original and camera.parent == copy
    assert np.allclose([each.matrix_world for each in (copy, camera)], matrices, atol=1e-5)
    assert (copy.pass_index, copy.visible_shadow, copy["asset"]) == (7, False, "sign")
    scene.frame_set(9)
    assert not copy.hide_render and all(each.hide_render for each in original.users_collection)


def test_a_copy_is_the_only_rigid_body(scene, cube, model_file):
    cube.modifiers.new("Remesh", "REMESH").voxel_size = 0.5
    bpy.ops.rigidbody.object_add()
    bpy.ops.nca.apply(model=model_file)
    assert list(scene.rigidbody_world.collection.objects) == [bpy.context.object] != [cube]


@pytest.mark.parametrize("has_uvs", [True, False])
def test_a_library_override_keeps_its_texture_through_a_save(cube, model_file, has_uvs, tmp_path):
    if not has_uvs:
        cube.data.uv_layers.remove(cube.data.uv_layers[0])
    cube.vertex_groups.new(name="Half").add(range(4), 1, "REPLACE")
    cube.property_unset("nca")  # as in a file that has never met the add-on
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.collections = ["Collection"]
    bpy.context.scene.collection.children.link(wanted.collections[0])
    wanted.collections[0].override_hierarchy_create(bpy.context.scene, bpy.context.view_layer)
    select_only(
        next(o for o in bpy.context.scene.objects if o.name == "Cube" and o.override_library)
    )
    bpy.ops.nca.apply(model=model_file)
    obj = bpy.context.object
    assert bool(obj.override_library) == has_uvs
    obj.nca.seed, obj.nca.speed_map.mask = 4, "Half"
    bpy.ops.nca.damage(location=(1, 0, 0), radius=0.8)
    bpy.context.scene.frame_set(5)
    name, picture = obj.name, albedo(obj)

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    obj = select_only(bpy.data.objects[name, None])
    bpy.context.scene.frame_set(9)
    assert not np.array_equal(albedo(obj), picture)
    bpy.context.scene.frame_set(5)
    assert np.array_equal(albedo(obj), picture)
    bpy.ops.nca.bake(size=32)
    bpy.ops.nca.remove()
    assert obj.active_material.name == "Material"
    assert has_uvs or bpy.data.objects["Cube", None].hide_render
