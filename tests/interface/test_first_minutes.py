"""What a new user's first clicks must do."""

import pytest

from nca_engine.presets import find_model
from tests.interface.scenes import (
    add_slots,
    add_to_library,
    choose_exemplar,
    give_pytorch,
    make_living,
    shown,
)
from tests.interface.widget import POP_UP, SIDEBAR
from tests.random_models import PBR_MAPS, random_model


def apply(ui, button="Apply"):
    ui.click(button)
    ui.wait_until_idle()


@pytest.mark.parametrize("has_pytorch", [False, True], ids=["no PyTorch", "PyTorch"])
def test_the_main_buttons_are_in_sight_on_a_screen_1000_pixels_high(ui, has_pytorch):
    if has_pytorch:
        give_pytorch(ui)
    ui.run("C.object.nca.preview_size = 64")
    add_to_library(ui, "small")
    apply(ui)
    names = ("Apply", "Scale", "Train from Image", "Bake")
    assert [name for name in names if not ui.is_in_sight(name)] == []
    order = ["Living Textures", "Train", "Pattern", "Bake", "Animation"]
    headers = [each for each in ui.widgets(SIDEBAR) if each.kind == "panel"]
    from_the_top = [each.text for each in sorted(headers, key=lambda each: -each.edges[3])]
    remaining = iter(from_the_top)
    assert all(title in remaining for title in order), from_the_top


def test_pytorch_is_asked_for_only_once_there_is_something_to_train_on(ui):
    assert "PyTorch" not in ui.text()
    choose_exemplar(ui)
    assert ui.find_all("Get PyTorch")
    give_pytorch(ui)
    assert "PyTorch" not in ui.text() and ui.find_all("Train 5 min")


def test_a_texture_applied_in_solid_view_is_seen(ui):
    def redness():
        x, y = ui.point_in("VIEW_3D")
        red, _, blue = (
            ui.screenshot().crop((x - 40, 960 - y, x + 40, 1040 - y)).reduce(80).getpixel((0, 0))
        )
        return red - blue

    ui.run("C.object.nca.preview_size = 128")
    assert abs(redness()) < 8
    ui.pick_picture("Mosaic")
    apply(ui)
    assert ui.eval("C.space_data.shading.color_type") == "TEXTURE"
    assert redness() > 40
    assert [each for each in ui.widgets(SIDEBAR) if "Material Preview" in each.text]


def test_clicked_brick_stands_still_at_its_real_size_but_a_script_keeps_the_defaults(ui):
    ui.run("C.object.nca.preview_size = 64")
    ui.pick_picture("Brick")
    apply(ui)
    size = find_model("brick").suggestions.scale
    assert ui.eval("C.object.nca.speed, C.object.nca.scale") == [0, pytest.approx(size)]
    first = shown(ui)
    ui.scrub_to(30)
    assert shown(ui) == first

    ui.run("add('plane'); bpy.ops.nca.apply(model='brick')")
    assert ui.eval("C.object.nca.speed") == 1


def test_one_click_on_five_walls_gives_one_scale(ui):
    add_to_library(ui, "small")
    ui.run("select_only(*(walls := [add('plane', size=size) for size in (1, 1.5, 2, 3, 4)]))")
    apply(ui)
    assert ui.eval("[wall.nca.is_living for wall in walls]") == [True] * 5
    scales = set(ui.eval("[wall.nca.scale for wall in walls]"))
    assert len(scales) == 1 and scales != {0}


def test_three_slots_have_their_own_scales_and_are_all_baked(ui, tmp_path):
    add_slots(ui, 3)
    ui.run("C.object.nca.preview_size = C.scene.nca_bake.size = 64")
    for index, name in enumerate(("one", "other", "the-third")):
        ui.run("C.object.active_material_index = index", index=index)
        add_to_library(ui, name)
        apply(ui, "Apply to Active Slot")

    def of_each_slot(expression):
        values = []
        for index in range(3):
            ui.run("C.object.active_material_index = index", index=index)
            values.append(ui.eval(expression))
        return values

    assert of_each_slot("C.object.nca.active.model") == ["one", "other", "the-third"]
    first, _, last = of_each_slot("C.object.nca.active.scale")
    ui.run("C.object.active_material_index = 1")
    ui.type_into("Scale", 3)
    assert of_each_slot("C.object.nca.active.scale") == [first, 3, last]

    ui.type_into("Folder", tmp_path / "baked")
    ui.click("Bake")
    ui.wait_until_idle()
    files = of_each_slot("linked_image(C.object.active_material, 'Base Color').filepath")
    written = {str(path) for path in (tmp_path / "baked").rglob("*.png")}
    assert len(set(files)) == 3 and set(files) <= written


def test_the_artists_edits_survive_seed_and_bake(ui, tmp_path):
    make_living(ui, random_model(maps=PBR_MAPS))
    ui.run(
        """
        C.scene.nca_bake.directory = folder
        def shader():
            nodes = C.object.active_material.node_tree.nodes
            return next(node for node in nodes if node.type == "BSDF_PRINCIPLED")
        tree, inputs = shader().id_data, shader().inputs
        image = linked_image(C.object.active_material, "Base Color")
        source = next(node for node in tree.nodes if getattr(node, "image", None) == image)
        tree.links.new(source.outputs["Color"], inputs["Emission Color"])
        tree.links.new(tree.nodes.new("ShaderNodeValue").outputs[0], inputs["Roughness"])
        inputs["Emission Strength"].default_value = 5
        """,
        folder=tmp_path,
    )

    def check_edits():
        assert ui.eval("shader().inputs['Emission Strength'].default_value") == 5
        assert ui.eval("shader().inputs['Roughness'].links[0].from_node.type") == "VALUE"
        assert shown(ui, "Emission Color") == shown(ui)

    before = shown(ui)
    ui.type_into("Seed", 3)
    ui.wait_until(lambda: shown(ui) != before)
    check_edits()
    ui.click("Bake")
    ui.wait_until_idle()
    assert ui.eval("C.object.nca.baked")
    check_edits()


def test_add_volume_is_offered_only_for_volumes_and_fire_glows(ui):
    ui.pick_picture("Bark")
    assert not ui.find_all("Add Volume")
    ui.choose("nca_gallery.shelf", "Volumes")
    ui.pick_picture("Fire")
    apply(ui, "Add Volume")
    assert ui.eval("C.object.nca.is_volume, C.object.nca.model") == [True, "fire"]
    clicked = ui.eval("C.object.nca.volume.glow")
    ui.run("bpy.ops.nca.add_volume(model='fire', fill=False)")
    assert clicked > ui.eval("C.object.nca.volume.glow") == 0.5


def test_the_add_menu_lists_the_volumes(ui):
    ui.open_menu("Add", "Volume", "Living Volume")
    assert all(name in ui.text(POP_UP) for name in ("Coral", "Fire", "Smoke"))
    assert "Bark" not in ui.text(POP_UP)
    ui.click("Coral")
    ui.wait_until_idle()
    assert ui.eval("C.object.nca.is_volume, C.object.nca.model") == [True, "coral"]
    assert not ui.eval("D.objects['Cube'].hide_render")


def test_apply_scale_keeps_the_pattern_through_undo_and_redo(ui):
    ui.run("C.object.scale = 2, 1, 1")
    make_living(ui)
    ui.run("bpy.ops.ed.undo_push()")
    pictures = []
    for seed in (1, 0):
        before = shown(ui)
        ui.type_into("Seed", seed)
        ui.wait_until(lambda before=before: shown(ui) != before)
        pictures.append(shown(ui))

    ui.open_menu("Object", "Apply")
    ui.click("Scale")
    ui.move_to(ui.point_in("VIEW_3D", across=0.3))
    ui.press("Z", ctrl=True)
    assert ui.eval("C.object.scale.x") == 2
    ui.press("Z", ctrl=True, shift=True)
    assert ui.eval("C.object.scale.x") == 1
    ui.run("bpy.ops.nca.bake(directory=bpy.app.tempdir)")
    ui.type_into("Seed", 1)
    ui.wait_until(lambda: shown(ui) == pictures[0])
