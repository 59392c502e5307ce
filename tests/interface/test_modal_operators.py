"""Each operator that waits for the user, or works a piece at a time: cancelled and finished."""

import shutil

import pytest

from nca_engine.model_file import load_model
from tests.interface.scenes import (
    COBBLES,
    add_to_library,
    choose_exemplar,
    give_pytorch,
    make_living,
    shown,
)
from tests.interface.widget import POP_UP, SIDEBAR, next_to

_driven = set()


def drives(*operators):
    _driven.update(operators)
    return lambda test: test


either_way = pytest.mark.parametrize("way", ["Esc", "button"])


def test_no_modal_operator_is_left_out(ui):
    waiting = ui.eval(
        "[c.bl_idname for c in classes(EXTENSION, bpy.types.Operator) "
        "if hasattr(c, 'modal') or hasattr(c, 'invoke')]"
    )
    assert set(waiting) == _driven


def start_and_cancel(ui, button, way="Esc"):
    """The work must be long enough to be caught. The scene must be as it was."""
    before = ui.eval("inventory()")
    ui.click(button)

    def bar_and_button():  # from one look, since the panel may move between two
        widgets = ui.widgets(SIDEBAR)
        return [(each, next_to(each, widgets)) for each in widgets if each.kind == "progress"]

    ((bar, cancel),) = ui.wait_until(bar_and_button)
    assert ui.running_operators() and bar.is_in_sight
    ui.screenshot(f"progress-{button}")
    if way == "Esc":
        ui.press("ESC")
    else:
        ui.click(cancel.operator)
    ui.wait_until_idle()
    assert not [each for each in ui.widgets(SIDEBAR) if each.kind == "progress"]
    assert ui.eval("inventory()") == before


def finish(ui, button):
    ui.click(button)
    ui.wait_until_idle()


@drives("nca.apply")
@either_way
def test_apply(ui, way):
    ui.run("C.object.nca.preview_size, C.object.nca.scale = 4096, 0.5")
    start_and_cancel(ui, "Apply", way)
    assert ui.eval("C.object.nca.is_living, C.object.active_material.name") == [False, "Material"]

    ui.run("C.object.nca.preview_size, C.object.nca.scale = 64, 4")
    finish(ui, "Apply")
    assert ui.eval("C.object.nca.is_living")


@drives("nca.add_layer", "nca.replace_layer_model")
def test_add_layer_and_change_its_model(ui):
    ui.run("C.object.nca.preview_size, C.object.scale = 64, (5, 5, 5)")
    start_and_cancel(ui, "Add Layer")
    assert ui.eval("len(C.object.nca.layers)") == 0

    ui.run("C.object.scale = (1, 1, 1)", name=add_to_library(ui, "small"))
    finish(ui, "Add Layer")
    cells = "C.object.nca.layers[0].stored_surface['nca_digest']"
    before = ui.eval(cells)
    ui.run("C.object.nca.layers[0].scale = 0.8; C.window_manager.nca_model = 'pebbles'")
    ui.wait_until(lambda: ui.eval(cells) != before)
    start_and_cancel(ui, "nca.replace_layer_model")
    assert ui.eval("C.object.nca.layers[0].model") == "small"
    add_to_library(ui, "other")
    finish(ui, "nca.replace_layer_model")
    assert ui.eval("C.object.nca.layers[0].name") == "Other"


@drives("nca.use_world")
def test_use_world(ui):
    ui.run("C.object.scale, C.object.nca.scale, C.object.nca.preview_size = (30, 30, 1), 90, 32")
    finish(ui, "Apply")
    start_and_cancel(ui, "Use World Mapping")
    assert ui.eval("C.object.nca.mapping, C.object.nca.scale") == ["SURFACE", 90]


@drives("nca.bake")
@either_way
def test_bake(ui, way, tmp_path):
    folder = tmp_path / "baked"
    make_living(ui)
    preview = shown(ui)
    ui.run("C.scene.nca_bake.size, C.scene.nca_bake.directory = 8192, folder", folder=folder)
    start_and_cancel(ui, "Bake", way)
    assert shown(ui) == preview and not ui.eval("C.object.nca.baked")
    assert [path for path in folder.rglob("*") if path.is_file()] == []

    ui.run("C.scene.nca_bake.size = 48")
    finish(ui, "Bake")
    assert ui.eval("linked_image(C.object.active_material, 'Base Color').size") == [48, 48]
    assert (folder / "Cube" / "albedo.png").is_file()


@drives("nca.bake_animation")
@either_way
def test_bake_animation(ui, way, tmp_path):
    make_living(ui)
    ui.open_all_panels()
    ui.run("C.scene.frame_end, C.scene.nca_bake.directory = 100_000, folder", folder=tmp_path)
    start_and_cancel(ui, "Bake Animation", way)

    ui.run("C.scene.frame_end = 3")
    finish(ui, "Bake Animation")
    assert ui.eval("linked_image(C.object.active_material, 'Base Color').source") == "SEQUENCE"
    assert len({path.read_bytes() for path in tmp_path.rglob("albedo*.png")}) >= 3


@drives("nca.export_copy")
@pytest.mark.parametrize(("button", "materials"), [("Copy with One Atlas", 1), ("Copy Each", 2)])
def test_export_copies(ui, button, materials, tmp_path):
    ui.run("select_only(C.object, add('cone', location=(0, 3, 0)))")
    make_living(ui)
    ui.open_panel("Export")
    ui.run("C.scene.nca_bake.size, C.scene.nca_bake.directory = 8192, folder", folder=tmp_path)
    start_and_cancel(ui, button)

    ui.run("C.scene.nca_bake.size = 64")
    finish(ui, button)
    assert ui.eval("sorted(o.name for o in C.selected_objects)") == ["Cone Export", "Cube Export"]
    assert ui.eval("len({o.active_material for o in C.selected_objects})") == materials


@drives("nca.to_nodes")
def test_to_shader_nodes(ui):
    make_living(ui)
    ui.open_all_panels()
    ui.run("C.scene.frame_current = 100_000")
    start_and_cancel(ui, "To Shader Nodes")

    ui.run("C.scene.frame_current = 1")
    finish(ui, "To Shader Nodes")
    assert not ui.eval("C.object.nca.is_living")
    finish(ui, "Make Living Again")
    assert ui.eval("C.object.nca.is_living")


@drives("nca.applied_copy")
def test_make_applied_copy(ui):
    ui.run("C.object.modifiers.new('Row', 'ARRAY').count = 3")
    make_living(ui)
    ui.run("C.scene.frame_current = 100_000")
    start_and_cancel(ui, "Make Applied Copy")

    ui.run("C.scene.frame_current = 1")
    finish(ui, "Make Applied Copy")
    assert ui.eval("C.object.nca.is_living, len(C.object.data.polygons)") == [True, 18]


@drives("nca.train")
def test_a_second_press_ends_the_trainer_with_no_model(ui, user_library):
    """The tutorial has one that is stopped in the usual way."""
    give_pytorch(ui)
    choose_exemplar(ui)
    ui.click("Train 5 min")
    ui.run("bpy.ops.nca.stop_training()")
    ui.click("nca.stop_training")
    ui.wait_until(lambda: ui.find_all("Train 5 min"))
    assert not ui.eval("C.object.nca.is_living") and not any(user_library.glob("*.nca"))


@drives("nca.damage_brush")
def test_the_damage_brush(ui):
    make_living(ui)
    ui.open_all_panels()
    whole = shown(ui)
    ui.click("Damage Brush")
    assert ui.running_operators()
    ui.press("ESC")
    assert not ui.running_operators() and ui.eval("len(C.object.nca.damage.dabs)") == 0

    ui.run("C.object.nca.damage.radius = 0.5")
    ui.click("Damage Brush")
    x, y = ui.point_in("VIEW_3D")
    ui.drag((x - 30, y), (x, y), (x + 30, y))
    ui.press("RIGHTMOUSE")
    assert not ui.running_operators() and ui.eval("len(C.object.nca.damage.dabs)") > 1
    ui.wait_until(lambda: shown(ui) != whole)
    ui.click("Clear All")
    ui.wait_until(lambda: shown(ui) == whole)


def cancel_then_choose(ui, start, path, has_happened):
    start()
    ui.cancel_file()
    assert not has_happened()
    start()
    ui.choose_file(path)
    ui.wait_until_idle()
    assert has_happened()


def from_menu(ui, item):
    return lambda: ui.choose("NCA_MT_models", item)


@drives("nca.choose_exemplar")
def test_train_from_image(ui):
    file = next(COBBLES.glob("*color*"))
    cancel_then_choose(
        ui, lambda: ui.click("Train from Image"), file, lambda: "Albedo" in ui.text()
    )


def test_a_folder_of_two_sets_asks_which(ui, tmp_path):
    for name in ("north", "south"):
        for file in COBBLES.glob("*.*"):
            shutil.copy(file, tmp_path / file.name.replace("cobbles", name))
    ui.click("Train from Image")
    ui.choose_file(tmp_path)
    ui.click("south", place=POP_UP)
    assert "south" in ui.text()


@drives("nca.choose_image")
def test_an_open_image(ui):
    ui.run(
        "for name in ('First', 'Second'): D.images.new(name, 128, 128).generated_type = 'UV_GRID'"
    )
    ui.click("nca.choose_image")
    ui.escape()
    assert "Albedo" not in ui.text()
    ui.choose("nca.choose_image", "Second")
    assert "Second" in ui.text() and "First" not in ui.text()


@drives("nca.load_model")
def test_load(ui, small_model_file, user_library):
    has_happened = (user_library / "small.nca").exists
    cancel_then_choose(ui, from_menu(ui, "Load"), small_model_file, has_happened)
    assert ui.eval("C.window_manager.nca_model") == "small"


@drives("nca.save_model")
def test_save(ui, tmp_path):
    ui.pick_picture("Moss")
    path = tmp_path / "mine.nca"
    cancel_then_choose(ui, from_menu(ui, "Save As"), path, path.exists)
    assert load_model(path).name == "moss"


@drives("nca.attach_scan")
def test_attach_scan(ui, user_library):
    ui.pick_picture("Moss")
    path = user_library / "Moss Scan.nca"
    cancel_then_choose(ui, from_menu(ui, "Attach Scan"), next(COBBLES.glob("*color*")), path.exists)
    assert load_model(path).scan and ui.eval("C.window_manager.nca_model") == "Moss Scan"


@drives("nca.import_model")
def test_import(ui, shared, user_library):
    path = shared / "data" / "peers" / "cells2pixels_grid"
    cancel_then_choose(
        ui, from_menu(ui, "Import Published"), path, lambda: any(user_library.iterdir())
    )


@drives("nca.write_asset_library")
def test_write_asset_library(ui, tmp_path):
    def start():
        ui.choose("NCA_MT_models", "Write Asset Library")
        ui.wait_until(lambda: ui.find_all("size", place="FILE_BROWSER"))
        ui.type_into("size", 16, place="FILE_BROWSER")

    cancel_then_choose(ui, start, tmp_path, lambda: any(tmp_path.glob("*.blend")))
