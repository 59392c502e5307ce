"""Layers over an artist's own materials, and editing the stack."""

import bpy
import numpy as np
import pytest

from tests.blender.layers.stacks import cover, painted, shader, two_slots
from tests.blender.looking import difference, shot
from tests.blender.scenes import albedo, inventory, plays_as_saved, select_only
from tests.blender.timeline.frames import keyframe


def wiring(material):
    links = material.node_tree.links
    return material.node_tree.nodes.keys(), sorted(
        (k.from_node.name, k.to_node.name) for k in links
    )


def redness(render):
    """The share of the object that is the artist's pure red."""
    shown = render[render[..., 3] > 0.99]
    return (shown[:, 0] > 8 * shown[:, 1] + 0.01).mean()


@pytest.mark.parametrize("has", ["material", "no slot", "empty slot", "no nodes", "shared mesh"])
def test_remove_gives_back_exactly_what_was_there(cube, add_layer, has):
    theirs = cube.active_material
    if has == "no slot":
        cube.data.materials.clear()
    elif has == "empty slot":
        cube.active_material = None
    elif has == "no nodes":
        theirs.use_nodes = False
    elif has == "shared mesh":
        bpy.context.scene.collection.objects.link(cube.copy())
        select_only(cube)
    before, nodes = inventory(), wiring(theirs)
    for remove in (bpy.ops.nca.remove, bpy.ops.nca.remove_layer):
        add_layer(coverage=0.5, hue=0.2)
        assert cube.active_material not in (theirs, None) and wiring(theirs) == nodes
        remove()
        assert inventory() == before and not cube.nca.layers and not cube.nca.replaced


def test_later_edits_to_their_material_show_and_so_do_its_keyframes(cube, add_layer, lit, tmp_path):
    theirs = cube.active_material
    layer = add_layer(coverage=0.4)
    assert redness(shot(tmp_path / "a")) < 0.05
    colour = shader(theirs).inputs["Base Color"]
    colour.default_value = (1, 0, 0, 1)
    assert 0.35 < redness(shot(tmp_path / "a")) < 0.8
    layer.coverage = 0
    keyframe(colour, "default_value", {1: (1, 0, 0, 1), 5: (0, 1, 0, 1)})
    for frame, red in ((1, True), (5, False)):
        bpy.context.scene.frame_set(frame)
        assert (redness(shot(tmp_path / "a")) > 0.9) == red
    assert sum("Layers" in material.name for material in bpy.data.materials) == 1


def test_edits_to_our_copy_are_never_lost(cube, add_layer):
    theirs = cube.active_material
    add_layer()
    shader(cube.active_material).inputs["Roughness"].default_value = 0.125
    add_layer()
    assert shader(cube.active_material).inputs["Roughness"].default_value == 0.125
    bpy.ops.nca.remove()
    kept = bpy.data.materials["Material Edited"]
    assert cube.active_material == theirs and wiring(kept) == wiring(theirs)
    assert kept.use_fake_user and shader(kept).inputs["Roughness"].default_value == 0.125


def test_the_base_can_be_uncovered_or_exchanged(cube, add_layer, lit, tmp_path):
    theirs = cube.active_material
    add_layer(coverage=0.4)
    bpy.ops.nca.edit_base()
    assert cube.active_material == theirs
    bpy.context.scene.frame_set(2)
    red = cube.active_material = painted("Red", (1, 0, 0))
    bpy.ops.nca.show_layers()
    assert 0.35 < redness(shot(tmp_path / "a")) < 0.8
    bpy.ops.nca.remove()
    assert cube.active_material == red and len(bpy.data.materials) == 3


def test_each_slot_has_its_own_stack(cube, add_layer):
    two_slots(cube)
    before, (first, blue) = inventory(), cube.data.materials
    cube.active_material_index = 1
    add_layer()
    assert cube.data.materials[0] == first and cube.data.materials[1] != blue
    add_layer(all_slots=True)
    counts = [sum(n.type == "GROUP" for n in m.node_tree.nodes) for m in cube.data.materials]
    assert counts == [1, 2]
    cube.active_material_index = 0
    assert [cube.nca.is_listed(layer) for layer in cube.nca.layers] == [False, True]
    bpy.ops.nca.remove_layer(index=1)
    assert cube.data.materials[0] == first and cube.data.materials[1] != blue
    bpy.ops.nca.remove_layer(index=0)
    assert inventory() == before


def test_apply_changes_the_base_and_keeps_the_layers(cube, add_layer, relatives, lit, tmp_path):
    before = inventory()
    layer = add_layer(coverage=0.5, saturation=0)
    bpy.ops.nca.apply(model=relatives[1])
    assert cube.active_material == cube.nca.material and len(bpy.data.materials) == 3
    layered = shot(tmp_path / "a")
    layer.hide = True
    assert difference(layered, shot(tmp_path / "a")) > 3
    bpy.ops.nca.remove()
    assert inventory()[1] == before[1] and not bpy.data.images.get("Cube albedo")


def test_keyframes_follow_a_layer_that_is_moved_or_outlives_another(cube, add_layer, scene):
    for name, end in (("a", 0.2), ("b", 0.5), ("c", 0.8)):
        keyframe(add_layer(name=name), "coverage", {1: 0, 3: end})
    bpy.ops.nca.move_layer(direction="DOWN")
    bpy.ops.nca.remove_layer(index=0)
    scene.frame_set(3)
    assert [(each.name, round(each.coverage, 2)) for each in cube.nca.layers] == [
        ("c", 0.8),
        ("b", 0.5),
    ]
    assert cover(cube.nca.layers[0]).mean() > cover(cube.nca.layers[1]).mean() + 0.1
    output = cube.active_material.node_tree.get_output_node("CYCLES")
    assert output.inputs[0].links[0].from_node.node_tree == cube.nca.layers[1].group


def test_a_base_at_rest_is_not_drawn_again_while_a_layer_grows(
    cube, add_layer, model_file, scene, module, monkeypatch
):
    bpy.ops.nca.apply(model=model_file)
    cube.nca.speed = 0
    keyframe(add_layer(), "coverage", {1: 0, 4: 0, 8: 1})
    scene.frame_set(1)
    base, drawn, order = albedo(cube), [], module("addon.live.orders").SurfaceOrder
    draw = order.draw
    monkeypatch.setattr(order, "draw", lambda self: drawn.append(self.frame) or draw(self))
    for frame in range(2, 7):
        scene.frame_set(frame)
    assert drawn == [5, 6] and np.array_equal(albedo(cube), base)


@pytest.mark.parametrize("is_linked", [False, True])
@pytest.mark.parametrize("has_texture", [False, True])
def test_copies_get_their_own_seeds(cube, add_layer, model_file, is_linked, has_texture):
    if has_texture:
        bpy.ops.nca.apply(model=model_file)
    own = cover(add_layer(coverage=0.5))
    bpy.ops.object.duplicate(linked=is_linked)
    copy = bpy.context.object
    select_only(cube, copy)
    bpy.ops.nca.vary_seeds()
    bpy.context.scene.frame_set(1)
    assert np.array_equal(cover(cube.nca.layers[0]), own)
    assert np.abs(cover(copy.nca.layers[0]) - own).mean() > 0.15
    for obj in (cube, copy):
        groups = {getattr(node, "node_tree", None) for node in obj.active_material.node_tree.nodes}
        assert [o.nca.layers[0].group in groups for o in (cube, copy)] == [obj == cube, obj == copy]
    bpy.ops.nca.remove()
    assert cube.active_material == copy.active_material == bpy.data.materials["Material"]


def test_a_saved_stack_opens_with_the_same_frames(cube, add_layer, scene, tmp_path):
    keyframe(add_layer(mask_mode="EDGES", confine=False), "coverage", {1: 0.1, 9: 0.9})
    scene.frame_set(6)
    wanted = cover(cube.nca.layers[0])
    scene.frame_set(2)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.context.scene.frame_set(6)
    assert np.array_equal(cover(bpy.data.objects["Cube"].nca.layers[0]), wanted)


def test_another_model_keeps_the_layers_settings(add_layer, relatives):
    layer = add_layer(mask_mode="TOP", scale=1.5)
    bpy.ops.nca.replace_layer_model(model=relatives[1])
    assert (layer.model, layer.mask_mode, layer.scale) == (relatives[1], "TOP", 1.5)
    assert layer.group.nodes["nca emission image"].image


@pytest.mark.parametrize(("model", "message"), [("smoke", "on a surface"), ("nothing", "nothing")])
def test_a_refusal_leaves_the_scene_as_it_was(cube, model, message):
    before = inventory()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.nca.add_layer(model=model)
    assert inventory() == before and not cube.nca.layers


def test_the_first_format_of_layers_and_size_maps_keeps_its_pictures(repository, cube):
    bpy.data.objects.remove(cube)
    assert plays_as_saved(repository / "tests/fixtures/layers-1.blend") == 6
    select_only(bpy.data.objects["Cube"])
    bpy.ops.nca.remove()
    assert "Paint" in bpy.data.materials and "Paint Edited" not in bpy.data.materials
