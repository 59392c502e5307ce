"""Playing draws coarsely on another thread, and whatever comes after sees the exact picture."""

import pytest

from tests.interface.scenes import add_to_library, shown

WIDTH = "linked_image({}.active_material, 'Base Color').size[0]"
OWN_WIDTH = WIDTH.format("C.object")


@pytest.fixture
def living(ui):
    ui.run(
        """
        from importlib import import_module
        import_module(f"{EXTENSION}.addon.live.ahead").pace.__init__()
        C.scene.render.fps = 240  # which no machine holds at full size
        C.object.nca.preview_size = 512
        bpy.ops.nca.apply(model=name)
        """,
        name=add_to_library(ui, "small"),
    )


def press_space(ui):
    ui.move_to(ui.point_in("VIEW_3D", across=0.2))
    ui.press("SPACE")


def picture_by_script(ui, frame):
    ui.run("C.scene.frame_set(1); C.scene.frame_set(frame)", frame=frame)
    return shown(ui)


def test_playing_is_coarse_and_stopping_is_exact(ui, living):
    press_space(ui)
    ui.wait_until(f"{OWN_WIDTH} < 512")
    coarse = shown(ui)
    ui.wait_until(lambda: shown(ui) != coarse)
    press_space(ui)
    ui.wait_until(f"{OWN_WIDTH} == 512")
    assert shown(ui) == picture_by_script(ui, ui.eval("C.scene.frame_current"))


def test_a_hidden_object_is_not_drawn_until_playing_stops(ui, living):
    ui.run("""
        cube = C.object
        bpy.ops.mesh.primitive_plane_add()
        C.object.nca.preview_size = 512
        bpy.ops.nca.apply(model="small")
        cube.hide_set(True)
        seen = lambda: hash(pixels(linked_image(cube.active_material, "Base Color")).tobytes())
        before = seen()
    """)
    press_space(ui)
    ui.wait_until(f"{OWN_WIDTH} < 512 and C.scene.frame_current > 3")
    assert ui.eval("seen() == before")
    press_space(ui)
    ui.wait_until("seen() != before")
    assert ui.eval(WIDTH.format("cube")) == 512


def test_a_texture_may_be_deleted_while_it_plays(ui, living):
    press_space(ui)
    ui.wait_until(f"{OWN_WIDTH} < 512")
    ui.run("D.objects.remove(C.object); deleted_at = C.scene.frame_current")
    ui.wait_until("abs(C.scene.frame_current - deleted_at) > 3")
    press_space(ui)
    assert not ui.eval("C.screen.is_animation_playing")


def test_apply_shows_a_coarse_picture_and_then_the_exact_one(ui):
    ui.run("""
        widths = set()
        def watch():
            if C.object and C.object.nca.is_grown:
                widths.add(linked_image(C.object.active_material, "Base Color").size[0])
            return None if 1024 in widths else 0.001
        bpy.app.timers.register(watch)
    """)
    ui.pick_picture("Pebbles")
    ui.click("Apply")
    ui.wait_until("1024 in widths")
    assert ui.eval("sorted(widths)") == [256, 1024]
    ui.wait_until("not linked_image(C.object.active_material, 'Base Color').is_dirty")


def test_a_dragged_slider_ends_on_the_exact_picture(ui, living):
    before = shown(ui)
    x, y = ui.find("nca.direction").centre
    ui.drag((x, y), *((x + step, y) for step in range(5, 40, 5)))
    ui.wait_until(lambda: shown(ui) != before)
    ui.wait_until(
        f"{OWN_WIDTH} == 512 and not linked_image(C.object.active_material, 'Base Color').is_dirty"
    )
    dragged = shown(ui)
    ui.run("bpy.ops.nca.apply(model='small')")
    assert ui.eval("C.object.nca.direction") > 0
    assert shown(ui) == dragged
