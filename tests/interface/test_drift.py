"""Drift and a volume's form, by mouse."""

from functools import partial

from tests.interface.scenes import make_living, shown


def changes(ui, action, *arguments):
    before = shown(ui)
    action(*arguments)
    ui.wait_until(lambda: shown(ui) != before)


def test_every_setting_of_a_drift_changes_the_picture(ui):
    make_living(ui)
    ui.run("""
        cube = C.object
        cube.nca.speed = 0
        cube.vertex_groups.new(name="Slow").add([0, 1, 2], 1, "REPLACE")
        cube.data.attributes.new("Wind", "FLOAT_VECTOR", "POINT").data[0].vector = (1, 2, 0)
        bpy.ops.curve.primitive_bezier_circle_add(rotation=(1, 0, 0))
        C.object.name = "Path"
        bpy.ops.mesh.primitive_ico_sphere_add(location=(1, 0, 0), radius=0.6)
        select_only(cube)
        C.scene.frame_set(3)
    """)
    ui.open_panel("Drift")
    changes(ui, ui.type_into, "drift.speed", 0.5)
    changes(ui, ui.choose, "drift.mode", "Direction")
    changes(ui, partial(ui.type_into, nth=1), "drift.direction", 2)
    ui.screenshot("drift")
    changes(ui, ui.choose, "drift.mask", "Slow")
    changes(ui, ui.click, "drift.invert")
    changes(ui, ui.choose, "drift.obstacle", "Icosphere")
    for mode, option, item in (
        ("Vortex", "centre", "Light"),
        ("Curve", "curve", "Path"),
        ("Attribute", "attribute", "Wind"),
    ):
        changes(ui, ui.choose, "drift.mode", mode)
        changes(ui, ui.choose, f"drift.{option}", item)
    assert not ui.eval("C.object.nca.problem")


def test_fire_burns_after_three_clicks(ui):
    ui.choose("nca_gallery.shelf", "Volumes")
    ui.pick_picture("Fire")
    ui.click("Add Volume")
    ui.wait_until("C.object.type == 'VOLUME'")
    ui.open_panel("Drift")
    ui.screenshot("fire")
    assert ui.eval("C.object.nca.volume.form, C.object.nca.drift.speed > 1") == ["FLAME", True]
    ui.scrub_to(3)
    for action, *arguments in (
        (ui.type_into, "drift.speed", 0.5),
        (ui.choose, "volume.form", "Plume"),
    ):
        before = ui.eval("C.object.data.filepath")
        action(*arguments)
        ui.wait_until(f"C.object.data.filepath != {before!r}")
