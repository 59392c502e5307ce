"""World mapping, by mouse."""

import pytest

from tests.interface.scenes import add_to_library
from tests.random_models import random_model

_PLACES = "C.object.active_material.node_tree.nodes['nca world places']"


def click(ui, button):
    ui.click(button)
    ui.wait_until_idle()


def test_walls_share_bricks_and_moss_after_six_clicks(ui, tmp_path):
    ui.run("""
        first = C.object
        first.scale, first.nca.preview_size, first.nca.render_size = (1.5, 0.15, 1), 256, 64
        bpy.ops.object.empty_add(location=(0.3, 0, 0), rotation=(0, 0, 0.2))
        bpy.ops.mesh.primitive_cube_add(location=(3, 0, 0), scale=(1.5, 0.15, 1))
        first.select_set(True)
        C.view_layer.objects.active = first
    """)
    ui.pick_picture("Brick")
    ui.choose("nca.mapping", "World")
    click(ui, "Apply")
    ui.pick_picture("Moss")
    click(ui, "Climb")
    ui.screenshot("world-walls")
    worn = "[(o.active_material.name, len(o.nca.layers)) for o in C.selected_objects]"
    assert ui.eval(worn) == [["Brick (Cube)", 1]] * 2
    ui.type_into("Coverage", 0.6)
    ui.wait_until("abs(D.objects['Cube.001'].nca.layers[0].coverage - 0.6) < 1e-6")
    ui.click("nca.select_base")
    ui.choose("nca.world_origin", "Empty")
    ui.wait_until(f"abs({_PLACES}.inputs['Origin'].default_value[0] - 0.3) < 1e-6")
    ui.open_panel("Drift")
    ui.scrub_to(25)
    ui.type_into("drift.speed", 0.5)
    ui.wait_until(f"{_PLACES}.inputs['Downhill'].default_value > 0.4")
    ui.run("C.scene.nca_bake.directory, C.scene.nca_bake.size = folder, 64", folder=str(tmp_path))
    click(ui, "nca.bake")
    assert len(list(tmp_path.glob("*/albedo.png"))) == 2


def test_a_field_is_offered_world_mapping_and_undo_takes_it_back(ui):
    ui.run("C.object.scale, C.object.nca.preview_size = (30, 30, 0.1), 64")
    ui.run(
        "C.object.nca.scale = 60", name=add_to_library(ui, "turf", random_model(cells_across=16))
    )
    click(ui, "Apply")
    assert "too large" in " ".join(ui.text().split())
    ui.screenshot("world-offer")
    click(ui, "Use World Mapping")
    assert ui.eval("C.object.nca.mapping, C.object.nca.scale") == ["WORLD", pytest.approx(2)]
    assert "512 pixels a metre" in ui.text()
    ui.move_to(ui.point_in("VIEW_3D", 0.3))
    ui.press("Z", ctrl=True)
    ui.wait_until("'nca world places' not in C.object.active_material.node_tree.nodes")
    assert ui.eval("C.object.nca.mapping, C.object.nca.scale") == ["SURFACE", 60]
