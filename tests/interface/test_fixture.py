"""The fixture itself: it must notice what goes wrong, or every other test here passes blindly."""

import pytest

from tests.interface.session import BlenderError

_FAULTS = {
    "draw": "bpy.types.VIEW3D_HT_header.append(fail); C.area.tag_redraw()",
    "timer": "bpy.app.timers.register(fail)",
    "handler": "bpy.app.handlers.frame_change_post.append(fail); C.scene.frame_set(2)",
    "unknown property": """
def fail(self, context):
    self.layout.prop(context.scene, "no_such_property")
bpy.types.VIEW3D_HT_header.append(fail); C.area.tag_redraw()
""",
}


@pytest.mark.parametrize("fault", _FAULTS)
def test_an_error_that_blender_only_prints_fails_the_test(ui, fault):
    ui.run("def fail(*_): 1 / 0")
    with pytest.raises(BlenderError, match=r"ZeroDivisionError|no_such_property"):
        ui.run(_FAULTS[fault])
        ui.settle()
    with ui.session.expecting_errors():
        ui.run("""
            bpy.types.VIEW3D_HT_header.remove(fail)
            if fail in (handlers := bpy.app.handlers.frame_change_post):
                handlers.remove(fail)
        """)


def test_an_error_in_a_clicked_operator_fails_the_test(ui):
    ui.run("""
        class TEST_OT_fail(bpy.types.Operator):
            bl_idname, bl_label = "test.fail", "Fail"
            def execute(self, context):
                1 / 0
        bpy.utils.register_class(TEST_OT_fail)
        C.window_manager.popup_menu(lambda menu, _: menu.layout.operator("test.fail"))
    """)
    with pytest.raises(BlenderError, match="ZeroDivisionError"):
        ui.click("Fail")
    with ui.session.expecting_errors():  # it is printed again when it is reported
        ui.settle()


def test_clicks_and_typing_reach_the_scene(ui):
    ui.run("C.object.nca.preview_size = 64")
    ui.pick_picture("Lava")
    ui.click("Apply")
    ui.wait_until_idle()
    ui.type_into("Seed", 7)
    assert ui.eval("C.object.nca.model, C.object.nca.seed") == ["lava", 7]
    assert ui.screenshot("fixture").size == (1280, 1000)
    with pytest.raises(AssertionError, match="Nothing is named"):
        ui.click("No Such Button")
