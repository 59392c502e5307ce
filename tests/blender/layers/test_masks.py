"""Masks, starts and beds that come from the scene."""

import math

import bpy
import numpy as np
import pytest

from tests.blender.layers.stacks import chequered, cover, covered_normals, two_slots
from tests.blender.scenes import add, albedo, select_only
from tests.blender.timeline.frames import keyframe, paint_group

UP, DOWN, RIGHT = (0, 0, 1), (0, 0, -1), (1, 0, 0)


def test_top_is_the_worlds_however_the_object_is_turned(cube, add_layer, scene):
    layer = add_layer(mask_mode="TOP")
    assert covered_normals(layer) == {UP}
    cube.rotation_euler.y = -math.pi / 2
    scene.frame_set(1)
    assert covered_normals(layer) == {RIGHT}


def test_masks_combine(add_layer):
    layer = add_layer(mask_mode="SLOPE", mask_invert=True)
    assert covered_normals(layer) == {UP, DOWN}
    bpy.ops.nca.add_mask()
    layer.more_masks[0].mask_mode, layer.more_masks[0].mask_blend = "TOP", "SUBTRACT"
    assert covered_normals(layer) == {DOWN}
    bpy.ops.nca.remove_mask(index=0)
    assert covered_normals(layer) == {UP, DOWN}


def test_contact_follows_the_other_object_and_says_when_it_is_gone(cube, add_layer, scene, module):
    other = add("uv_sphere", radius=0.5, location=(1.4, 0, 0))
    select_only(cube)
    layer = add_layer(mask_mode="CONTACT", mask_distance=0.4)
    assert covered_normals(layer) == {RIGHT}
    other.location, layer.mask_object = (0, 0, 1.4), other
    assert covered_normals(layer) == {UP}
    other.location.z = 9
    scene.frame_set(1)
    assert "Sphere is not within" in module("addon.live.records").record_of(layer).notice
    scene.collection.children[0].objects.unlink(other)
    scene.frame_set(1)
    assert "has been deleted" in module("addon.live.records").record_of(layer).notice


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"mask_mode": "ATTRIBUTE"}, "no attribute"),
        ({"mask_mode": "ATTRIBUTE", "mask_attribute": "Gone"}, "'Gone'"),
        ({"mask_mode": "IMAGE"}, "no image"),
        ({"mask_mode": "CONTACT"}, "No other object"),
        ({"start": "OBJECT"}, "no object"),
        ({"start": "PAINTED"}, "no painted seed"),
    ],
)
def test_what_is_missing_is_said_at_once(add_layer, values, message):
    assert message in add_layer(**values).problem


def test_the_message_goes_when_the_group_appears_and_a_new_name_is_followed(cube, add_layer, scene):
    layer = add_layer(mask_mode="ATTRIBUTE", mask_attribute="Moss")
    paint_group(cube, "Moss", lambda co: co.x > 0)
    scene.frame_set(1)
    assert (
        not layer.problem
        and RIGHT in covered_normals(layer)
        and (-1, 0, 0) not in covered_normals(layer)
    )
    cube.vertex_groups["Moss"].name = "Lichen"
    scene.frame_set(1)
    assert layer.mask_attribute == "Lichen" and not layer.problem


def test_an_image(add_layer):
    plane, image = add("plane"), bpy.data.images.new("Mask", 8, 8)
    values = np.ones((8, 8, 4), np.float32)
    values[4:, :, :3] = 0
    image.pixels.foreach_set(values.ravel())
    covers = cover(add_layer(scale=0.6, mask_mode="IMAGE", mask_image=image))
    assert covers[6:26].min() == 1 and covers[38:58].max() == 0 and plane.nca.layers


def test_the_front_starts_at_an_empty_or_a_painted_seed(cube, add_layer, scene):
    empty = bpy.data.objects.new("Empty", None)
    scene.collection.objects.link(empty)
    empty.location, cube.location = (5, 0, -3), (5, 0, 0)
    layer = add_layer(coverage=0.12, softness=0, start="OBJECT", start_object=empty)
    assert covered_normals(layer) == {DOWN}
    attribute = cube.data.attributes.new("Seed", "FLOAT", "FACE")
    attribute.data.foreach_set("value", [face.normal.x > 0.5 for face in cube.data.polygons])
    layer.start, layer.start_attribute, layer.coverage = "PAINTED", "Seed", 0.25
    assert covered_normals(layer) == {RIGHT}


def _rising_attribute(obj):
    """Geometry Nodes store "Wet" where x is below the frame, less 3."""
    tree = bpy.data.node_groups.new("Rising", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = (
        "NodeGroupInput GeometryNodeStoreNamedAttribute NodeGroupOutput GeometryNodeInputPosition "
    )
    kinds += "ShaderNodeSeparateXYZ GeometryNodeInputSceneTime ShaderNodeMath ShaderNodeMath"
    start, store, end, position, axes, time, shift, below = map(tree.nodes.new, kinds.split())
    store.inputs["Name"].default_value = "Wet"
    shift.inputs[1].default_value, below.operation = -3, "LESS_THAN"
    for source, target in (
        (start.outputs[0], store.inputs[0]),
        (store.outputs[0], end.inputs[0]),
        (position.outputs[0], axes.inputs[0]),
        (time.outputs["Frame"], shift.inputs[0]),
        (axes.outputs[0], below.inputs[0]),
        (shift.outputs[0], below.inputs[1]),
        (below.outputs[0], store.inputs["Value"]),
    ):
        tree.links.new(source, target)
    obj.modifiers.new("Rising", "NODES").node_group = tree


def test_an_attribute_that_geometry_nodes_move_is_recorded(add_layer, scene):
    _rising_attribute(add("grid", x_subdivisions=20, y_subdivisions=2))
    scene.frame_end = 5
    layer = add_layer(scale=0.6, mask_mode="ATTRIBUTE", mask_attribute="Wet")
    assert "Record" in layer.problem
    bpy.ops.nca.record()
    for frame, share in ((5, 1), (1, 0), (3, 0.5)):
        scene.frame_set(frame)
        assert cover(layer).mean() == pytest.approx(share, abs=0.05) and not layer.problem


def test_a_dynamic_paint_brush_leaves_a_trail(cube, add_layer, scene):
    canvas = add("grid", x_subdivisions=24, y_subdivisions=24, size=8)
    for obj, kind in ((cube, "BRUSH"), (canvas, "CANVAS")):
        select_only(obj).modifiers.new("Paint", "DYNAMIC_PAINT").ui_type = kind
        bpy.ops.dpaint.type_toggle(type=kind)
    canvas.modifiers[0].canvas_settings.canvas_surfaces[0].surface_type = "WEIGHT"
    bpy.ops.dpaint.output_toggle(output="A")
    keyframe(cube, "location", {1: (-3, 0, 0), 8: (3, 0, 0)})
    scene.frame_end = 8
    layer = add_layer(mask_mode="ATTRIBUTE", mask_attribute="dp_weight")
    bpy.ops.nca.record()
    for frame, share in ((8, 0.25), (1, 0.0625)):
        scene.frame_set(frame)
        assert cover(layer).mean() == pytest.approx(share, rel=0.35)


def test_it_follows_the_low_ground_of_the_artists_material(cube, add_layer, scene):
    plane = add("plane")
    plane.data.materials.append(theirs := cube.active_material)
    squares = chequered(theirs)
    layer = add_layer(scale=0.6, low_ground=1)
    assert layer.stored_bed, "a render could not make it, if keyframes were added now"
    layer.coverage = 0.3
    for count in (4, 2):
        squares.inputs["Scale"].default_value = count
        scene.frame_set(1)
        rows, columns = np.mgrid[:64, :64] * count // 64
        is_odd = (rows + columns) % 2 == 1
        assert abs(cover(layer)[is_odd].mean() - cover(layer)[~is_odd].mean()) > 0.3
    assert len(bpy.data.scenes) == 1 and len(bpy.data.objects) == 4


def test_each_slot_has_its_own_ground(cube, add_layer):
    two_slots(cube)
    chequered(cube.data.materials[1], 16)
    layer = add_layer(all_slots=True, scale=0.8, coverage=0.1, low_ground=1)
    cube.nca.layers[0].preview_size = 128
    caps = np.zeros((128, 128), bool)
    caps[64:96, 16:48] = caps[64:96, 80:112] = True
    assert cover(layer)[caps].mean() > 0.2


@pytest.mark.parametrize("is_subdivided", [False, True])
def test_a_size_map_is_followed_as_it_is_painted(model_file, scene, cells_of, is_subdivided):
    plane = add("grid")
    if is_subdivided:
        plane.modifiers.new("Smooth", "SUBSURF").subdivision_type = "SIMPLE"
    plane.nca.scale = 1
    bpy.ops.nca.apply(model=model_file)
    plain = albedo(plane)
    plane.nca.size_smaller = paint_group(plane, "Fine", lambda co: 0)
    scene.frame_set(1)
    assert np.array_equal(albedo(plane), plain)
    paint_group(plane, "Fine", lambda co: co.x > -0.01)
    scene.frame_set(1)
    x = cells_of(plane).surface.positions[:, 0]
    assert (x > 0.3).sum() / (x < -0.3).sum() == pytest.approx(4, rel=0.15)
    with pytest.raises(RuntimeError, match="size map"):
        bpy.ops.nca.to_nodes()


def test_a_layer_stays_on_a_mesh_that_deforms(cube, add_layer, scene):
    cube.shape_key_add()
    key = cube.shape_key_add()
    for point in key.data:
        point.co = point.co.x, -point.co.z, point.co.y
    keyframe(key, "value", {1: 0, 3: 1})
    layer = add_layer(mask_mode="TOP", speed=0)
    scene.frame_set(1)
    first = cover(layer)
    scene.frame_set(3)
    assert np.array_equal(cover(layer), first) and covered_normals(layer) == {UP}
