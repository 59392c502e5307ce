"""Every panel and menu, drawn in each state that changes it. The fixture fails on any error."""

from functools import partial

import pytest

from nca_engine.presets import library_folder
from tests.interface.scenes import (
    COBBLES,
    add_slots,
    add_to_library,
    choose_exemplar,
    give_pytorch,
    make_living,
)
from tests.interface.widget import POP_UP, SIDEBAR
from tests.random_kinds import RANDOM_KINDS
from tests.random_volumes import random_cloud, random_solid
from tests.wide_models import gritty

# A state is a function that gets there, and yields words that the sidebar must then show.
# It may go on from there, and yield again.


def nothing_to_texture(ui):
    yield "Apply"
    ui.run("select_only(D.objects['Light'])")
    yield "Apply"
    ui.run("D.batch_remove(list(D.objects))")
    yield "Apply"


def gallery(ui):
    ui.run("C.window_manager.nca_gallery.shelf = 'LIBRARY'")
    yield "Library"
    (library_folder() / "damaged.nca").write_bytes(b"nonsense")
    ui.run("C.window_manager.nca_gallery.search = 'damaged'")
    yield "Train from Image"
    ui.run("C.window_manager.nca_gallery.search = 'no such thing'")
    yield "Train from Image"
    ui.run("C.window_manager.nca_model = 'smoke'")
    yield "Add Volume"


def surface(ui):
    make_living(ui)
    yield "Scale"
    ui.run("bpy.ops.object.mode_set(mode='EDIT')")
    yield "Scale"
    ui.run("bpy.ops.object.mode_set(mode='OBJECT'); C.object.nca.scale = 1e-5")
    yield ui.wait_until("C.object.nca.problem").split()[0]
    ui.run("C.object.nca.scale = 2; C.object.modifiers.new('Row', 'ARRAY'); bpy.ops.nca.apply()")
    yield "Make Applied Copy"


def directed(ui):
    add_to_library(ui, "relative")
    make_living(ui)
    ui.run("""
        bpy.ops.nca.add_graft()
        bpy.ops.nca.damage(location=(1, 0, 0))
        ours = C.object.nca
        ours.grafts[0].model = ours.morph.model = "relative"
        ours.damage.object, ours.flow.mode = D.objects["Light"], "CURVE"
    """)
    yield "Curve"
    ui.run("ours.flow.mode = 'ATTRIBUTE'; ours.driver_add('speed').driver.expression = 'frame'")
    yield "Record"


def guided(ui):
    make_living(ui, gritty((16,)))
    yield "Lighter"


def slots(ui):
    add_slots(ui, 3)
    yield "Apply to Active Slot"
    ui.run("C.object.nca.preview_size = 64", name=add_to_library(ui, "small"))
    for index in (0, 1):
        ui.run(f"C.object.active_material_index = {index}")
        ui.run("bpy.ops.nca.apply(model=name, slot_only=True)")
    yield "Scale"
    ui.run("C.object.active_material_index = 2")
    yield "Apply to Active Slot"


def layered(ui):
    add_slots(ui, 2)
    ui.run("C.object.nca.preview_size = 64", name=add_to_library(ui, "small"))
    ui.run("bpy.ops.nca.add_layer(model=name); layer = C.object.nca.layers[0]")
    yield "Coverage"
    ui.run("bpy.ops.nca.add_mask(); layer.mask_mode, layer.start = 'IMAGE', 'OBJECT'")
    ui.wait_until("layer.problem")
    yield "has no image"
    ui.run("C.object.active_material_index = 1")
    yield "Base: Plain 1"


def kind(name, ui):
    make_living(ui, {**RANDOM_KINDS, "solid": random_solid}[name]())
    yield "Genome A" if name == "multi" else "Scale"


def volume(ui):
    name = add_to_library(ui, "cloud", random_cloud())
    ui.run("bpy.ops.nca.add_volume(model=name)", name=name)
    yield "Soft Edge"
    ui.run("bpy.ops.nca.add_volume(model=name, fill=False)")
    yield "Density"
    ui.run("C.object.nca.volume.render_voxels = 8; bpy.ops.nca.bake(directory=bpy.app.tempdir)")
    yield "Showing the bake"


def baked_and_frozen(ui):
    make_living(ui)
    ui.run("bpy.ops.nca.bake(directory=bpy.app.tempdir)")
    yield "Showing the bake"
    ui.run("bpy.ops.nca.to_nodes()")
    yield "Make Living Again"


def no_pytorch(ui):
    choose_exemplar(ui)
    yield "Blender is offline"
    ui.run("C.preferences.system.use_online_access = True")
    yield "Get PyTorch"


def exemplars(ui):
    give_pytorch(ui)
    choose_exemplar(ui, next(COBBLES.glob("*color*")))
    yield "Normals"
    ui.run("""
        image = D.images.new("Chequer", 128, 128)
        image.generated_type = "COLOR_GRID"
        bpy.ops.nca.choose_image(image="Chequer")
        training = C.window_manager.nca_training
    """)
    yield "Estimated"
    for name in ui.eval("training.bl_rna.properties['kind'].enum_items.keys()"):
        ui.run("training.kind = name", name=name)
        yield "Add Image" if name == "multi" else "Train 5 min"
    ui.run("training.kind, training.recipe, training.loss = 'texture', 'paper', 'feature'")
    yield "Channel"
    ui.run("training.use_minutes = True")
    yield "Minutes"


def training(ui):
    give_pytorch(ui)
    choose_exemplar(ui)
    ui.run("bpy.ops.nca.train(minutes=20)")
    yield ""
    ui.run("bpy.ops.nca.stop_training(); bpy.ops.nca.stop_training()")
    ui.wait_until("bpy.ops.nca.train.poll()")
    ui.run("preferences.python = '/usr/bin/false'; bpy.ops.nca.train()")
    ui.wait_until("bpy.ops.nca.train.poll()")
    yield "Train 5 min"
    assert "trainer" in ui.text().lower()


STATES = {
    each.__name__: each
    for each in (
        *(nothing_to_texture, gallery, surface, directed, guided, slots, volume, baked_and_frozen),
        *(layered, no_pytorch, exemplars, training),
    )
} | {name: partial(kind, name) for name in (*RANDOM_KINDS, "solid")}

_drawn = {}


def draw(ui, state):
    """Go through a state with every panel open. Keeps the names of the classes that were drawn."""
    drawn = set()
    for step, words in enumerate(STATES[state](ui)):
        ui.open_all_panels()
        assert words in ui.text()
        ui.screenshot(f"state-{state}-{step}")
        drawn |= {each.opens for each in ui.widgets(SIDEBAR) if each.kind == "panel"}
    for menu in {each.opens for each in ui.widgets(SIDEBAR) if each.kind == "menu"}:
        ui.click(menu)
        assert ui.text(POP_UP)
        ui.escape()
        drawn.add(menu)
    _drawn[state] = drawn


@pytest.mark.parametrize("state", STATES)
def test_the_sidebar_is_drawn(ui, state):
    draw(ui, state)


def test_no_panel_or_menu_is_left_out(ui):
    for state in STATES.keys() - _drawn.keys():  # none, unless this test is run alone
        ui.start_afresh()
        draw(ui, state)
    ui.start_afresh()
    ui.open_menu("Add", "Volume")
    bases = "(bpy.types.Panel, bpy.types.Menu)"
    ours = f"[c.__name__ for base in {bases} for c in classes(EXTENSION, base)]"
    registered, drawn = set(ui.eval(ours)), set().union(*_drawn.values())
    for menu in registered & {each.opens for each in ui.widgets(POP_UP)}:
        ui.click(menu)
        drawn.add(menu)
    assert len(registered) > 10 and registered - drawn == set()


def test_the_preferences_are_drawn(ui):
    choose_exemplar(ui)
    ui.click("Use an Existing Python")
    ui.wait_until(lambda: ui.find_all("Get PyTorch", place="PREFERENCES"))
    ui.screenshot("preferences")
    assert ui.find_all("Existing Python", place="PREFERENCES")
    ui.click("Play on the Graphics Card", place="PREFERENCES")
    assert not ui.eval("preferences.use_gpu_preview")
