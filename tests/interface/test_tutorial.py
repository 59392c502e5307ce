"""docs/tutorial.md, from its first click to a baked and playing material."""

from pathlib import Path

import numpy as np
from PIL import Image

from nca_engine.model_file import load_model
from tests.interface.scenes import give_pytorch, shown

_ALBEDO = "linked_image(C.object.active_material, 'Base Color')"
_DETAIL = "float(albedo(C.object).std(axis=(0, 1)).mean())"


def test_the_tutorial(ui, shared, user_library, tmp_path):
    give_pytorch(ui)
    ui.run(
        """
        D.objects.remove(C.object)
        bpy.ops.mesh.primitive_monkey_add(size=5, rotation=(0, 0, 0.9))
        bpy.ops.object.shade_smooth()
        bpy.ops.wm.save_as_mainfile(filepath=path)
        """,
        path=tmp_path / "first.blend",
    )
    ui.screenshot("tutorial-1-start")
    apply_a_preset(ui)
    choose_a_set(ui, shared / "data" / "pbr" / "Lava_005")
    train_and_stop_early(ui, user_library)
    bake(ui, tmp_path / "textures" / "Suzanne")
    play_and_scrub(ui)


def apply_a_preset(ui):
    ui.open_gallery()
    ui.screenshot("tutorial-2-gallery")
    ui.click("Pebbles")
    ui.click("Apply")
    ui.wait_until_idle()
    ui.screenshot("tutorial-3-applied")
    assert ui.eval("C.object.nca.is_living, C.object.nca.model") == [True, "pebbles"]
    assert ui.eval(_DETAIL) > 0.03


def choose_a_set(ui, folder):
    ui.click("Train from Image")
    ui.choose_file(folder)
    ui.screenshot("tutorial-4-exemplar")
    assert all(word in ui.text() for word in (folder.name, "Albedo", "Normal", "Roughness"))


def train_and_stop_early(ui, library):
    ui.click("Best")  # so that it cannot end by itself on a slow machine
    ui.click("Train 20 min")
    ui.wait_until(lambda: " left" in ui.text() and training_preview(ui))
    first = ui.picture_of(training_preview(ui))
    ui.wait_until(lambda: ui.picture_of(training_preview(ui)) != first)
    ui.screenshot("tutorial-5-training")

    ui.click("nca.stop_training")
    ui.wait_until("C.object.nca.model != 'pebbles'")
    ui.wait_until_idle()
    ui.screenshot("tutorial-6-trained")
    (path,) = library.glob("*.nca")
    assert load_model(path).kind == "surface"
    assert ui.eval("C.object.nca.model, C.window_manager.nca_model") == [path.stem] * 2


def training_preview(ui):
    pictures = [each for each in ui.widgets() if each.panel == "Train" and each.height > 80]
    return pictures[0] if pictures else None


def bake(ui, folder):
    ui.type_into("Size", 512, panel="Bake")
    ui.click("Bake")
    ui.wait_until_idle()
    ui.move_to(ui.point_in("VIEW_3D", across=0.3))
    ui.screenshot("tutorial-7-baked")
    shown_file = Path(ui.eval(f"bpy.path.abspath({_ALBEDO}.filepath)"))
    assert shown_file.read_bytes() == (folder / "albedo.png").read_bytes()
    assert {"normal.png", "hra.png", "height.png"} <= {p.name for p in folder.iterdir()}
    with Image.open(folder / "albedo.png") as picture:
        assert picture.size == (512, 512)
        red, _, blue = np.asarray(picture.convert("RGB")).mean(axis=(0, 1))
    assert red > 1.2 * blue, "lava is red, where the pebbles were grey"


def play_and_scrub(ui):
    baked = shown(ui)
    ui.scrub_to(20)
    assert shown(ui) == baked

    ui.scrub_to(1)
    ui.click("playback")
    ui.wait_until(f"{_ALBEDO}.size[0] == C.object.nca.preview_size")
    first = shown(ui)
    ui.move_to(ui.point_in("VIEW_3D", across=0.3))
    ui.press("SPACE")
    ui.wait_until(lambda: ui.eval("C.scene.frame_current") > 3 and shown(ui) != first)
    ui.press("SPACE")
    assert not ui.eval("C.screen.is_animation_playing")
    ui.screenshot("tutorial-8-played")

    ui.scrub_to(1)
    ui.wait_until(lambda: shown(ui) == first)
    assert ui.eval("C.object.nca.problem") == ""
