"""Layers, masks and adjustments, by mouse."""

import numpy as np

from tests.engine.pictures import save
from tests.interface.scenes import add_slots, add_to_library, make_living, shown

_LAYER = "C.object.nca.layers[0]"


def picture(ui, index=0):
    image = f"C.object.nca.layers[{index}].group.nodes['nca albedo image'].image"
    return ui.eval(f"hash(pixels({image}).tobytes())")


def changes(ui, action, *arguments):
    before = picture(ui)
    action(*arguments)
    ui.wait_until(lambda: picture(ui) != before)


def add(ui, button="Add Layer"):
    ui.click(button)
    ui.wait_until_idle()


def undo(ui):
    ui.move_to(ui.point_in("VIEW_3D", 0.3))
    ui.press("Z", ctrl=True)


def test_moss_climbs_a_wall_in_nine_clicks(ui):
    ui.run("C.object.nca.preview_size, C.object.scale = 768, (1.5, 0.15, 0.8)")
    ui.pick_picture("Brick")
    add(ui, "Apply")
    ui.pick_picture("Moss")
    add(ui, "Climb")
    ui.click("Spread over the Scene")
    ui.wait_until(f"{_LAYER}.coverage == 0")
    changes(ui, ui.scrub_to, 240)
    assert 0.25 < ui.eval(f"{_LAYER}.coverage") < 0.31 and ui.eval(f"bool({_LAYER}.stored_bed)")
    assert ui.eval(f"{_LAYER}.shade") < 0, "or it would be half stones"
    assert ui.find("Show in Material Preview").is_enabled
    ui.screenshot("layers-wall")


def test_every_setting_of_a_layer_changes_its_picture(ui, tmp_path):
    ui.run("""
        C.object.nca.preview_size = 64
        C.object.vertex_groups.new(name="Wet").add([0, 1, 2], 1, "REPLACE")
    """)
    add_to_library(ui, "small")
    add(ui, "Edges")
    ui.open_panel("Front")
    first = picture(ui)
    changes(ui, ui.type_into, "Coverage", 0.6)
    undo(ui)
    ui.wait_until(lambda: picture(ui) == first)
    for field, value in (("Softness", 0.9), ("Young Edge", 1), ("mask_distance", 0.6)):
        changes(ui, ui.type_into, field, value)
    changes(ui, ui.click, "Stay Inside")
    changes(ui, ui.click, "mask_invert")
    changes(ui, ui.choose, "layers[0].mask_mode", "Height")
    changes(ui, ui.type_into, "mask_from", 0.4)
    ui.click("Add Mask")
    changes(ui, ui.choose, "more_masks[0].mask_mode", "Slope")
    changes(ui, ui.choose, "more_masks[0].mask_blend", "Or")
    ui.screenshot("layers-masks")
    changes(ui, ui.click, "nca.remove_mask")
    ui.choose("layers[0].start", "Object")
    changes(ui, ui.choose, "start_object", "Light")
    ui.choose("layers[0].mask_mode", "Image")
    save(np.eye(2), tmp_path / "mask.png")
    ui.click("Open", panel="Layers")
    changes(ui, ui.choose_file, tmp_path / "mask.png")
    ui.choose("layers[0].start", "Painted")
    ui.wait_until(lambda: "no painted seed" in ui.text())
    changes(ui, ui.type_into, "start_attribute", "Wet")
    ui.choose("layers[0].mask_mode", "Attribute")
    changes(ui, ui.type_into, "mask_attribute", "Wet")
    for field, value in (("Thickness", 0.25), ("Low Ground", -0.5)):
        ui.type_into(field, value)
    assert ui.eval(f"{_LAYER}.thickness, {_LAYER}.low_ground") == [0.25, -0.5]
    ui.run("C.object.vertex_groups.clear(); C.object.update_tag()")
    ui.wait_until(lambda: "called 'Wet'" in ui.text())


def test_the_stack_over_the_artists_material(ui, tmp_path):
    add_slots(ui, 2)
    ui.run("C.object.nca.preview_size = C.scene.nca_bake.size = 64")
    ui.run("C.scene.nca_bake.directory = folder; bpy.ops.ed.undo_push()", folder=tmp_path)
    add_to_library(ui, "small")
    worn = "[slot.name for slot in C.object.material_slots]"
    add(ui, "Settle")
    assert ui.eval(worn) == ["Plain 0 + Layers", "Plain 1"]
    undo(ui)
    ui.wait_until(f"{worn} == ['Plain 0', 'Plain 1'] and not C.object.nca.layers")
    add(ui, "Settle")
    ui.click("All Slots")
    add(ui)
    modes = "[layer.mask_mode for layer in C.object.nca.layers]"
    ui.click("nca.move_layer", nth=1)
    assert ui.eval(modes) == ["ALL", "TOP"] and ui.eval(worn)[1] == "Plain 1 + Layers"
    groups = "sum(node.type == 'GROUP' for node in C.object.active_material.node_tree.nodes)"
    ui.click("layers[1].hide")
    assert ui.eval(groups) == 1
    ui.click("layers[1].hide")

    ui.click("Plain 1 + Layers")
    assert "Base: Plain 1" in ui.text() and len(ui.find_all("hide")) == 1
    ui.click("Plain 0 + Layers")

    # A copy that may be having its icon rendered must outlive that, or Blender crashes.
    ui.run("C.object.active_material.preview_ensure(); D.materials['Plain 0'].roughness = 0.125")
    ui.wait_until("C.object.active_material.roughness == 0.125 and '.Discarded' in D.materials")
    ui.wait_until("'.Discarded' not in D.materials")
    ui.click("nca.edit_base")
    assert ui.eval(worn)[0] == "Plain 0"
    ui.click("Show Layers")
    assert ui.eval(groups) == 2

    add(ui, "Bake")
    assert "flattened" in ui.text() and (tmp_path / "Cube slot 2" / "albedo.png").is_file()
    ui.screenshot("layers-baked")
    ui.click("Show Layers")
    ui.click("Each Layer")
    add(ui, "Bake")
    assert (tmp_path / "Cube slot 1" / "layer_2" / "mask.png").is_file()
    ui.click("nca.remove_layer")
    assert ui.eval(modes) == ["TOP"] and ui.eval(worn)[1] == "Plain 1"
    ui.click("Remove")
    assert ui.eval(worn) == ["Plain 0", "Plain 1"]


def test_adjustments_the_size_map_and_seeds_for_copies(ui):
    ui.run("C.object.vertex_groups.new(name='Big').add([0, 1, 2, 3], 1, 'REPLACE')")
    make_living(ui)
    add(ui)
    ui.open_panel("Adjustments")
    ui.type_into("Glow", 2)
    ui.click("Base: Small")
    ui.type_into("Hue", 0.25)
    node = "nodes['nca adjustments'].inputs"
    hue, glow = (
        f"C.object.active_material.node_tree.{node}['Hue']",
        f"{_LAYER}.group.{node}['Glow']",
    )
    assert ui.eval(f"{hue}.default_value, {glow}.default_value") == [0.25, 2]

    before = shown(ui)
    ui.open_panel("Direct", "Size Map")
    ui.type_into("size_larger", "Big")
    ui.wait_until(lambda: shown(ui) != before)
    ui.run("first = C.object; bpy.ops.object.duplicate(); first.select_set(True)")
    ui.click("Own Seed for Each")
    assert ui.eval("[each.nca.seed > 0 for each in (first, C.object)]") == [True, False]
    images = "{hash(albedo(each).tobytes()) for each in C.selected_objects}"
    ui.wait_until(f"len({images}) == 2")
