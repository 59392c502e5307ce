"""Screenshots for the README and the tutorial, taken by clicking as the interface tests do.

Run it with the development environment's Python, where there is a real Blender and Xvfb:

    python -m tools.pictures.panel [--zip FILE] [--minutes 1]

With `--minutes 0` it remakes only panel.png and layers-panel.jpg.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from PIL.Image import Image

from tests.install.real_blender import built_zip, find_blender, installed
from tests.interface.scenes import COBBLES
from tests.interface.session import blender_session
from tests.interface.user import User
from tests.interface.widget import SIDEBAR
from tools.environments import ROOT

IMAGES = ROOT / "docs" / "images"
_TABS_WIDTH = 22
_SECONDS_TO_COMPILE = 900

_SCENE = """
    from mathutils import Euler

    D.batch_remove(list(D.objects))
    bpy.ops.mesh.primitive_monkey_add()
    bpy.ops.object.subdivision_set(level=2)
    bpy.ops.object.shade_smooth()
    C.scene.eevee.taa_samples = 2
    view = C.space_data
    view.show_region_toolbar = view.show_region_tool_header = False
    view.overlay.show_overlays = view.show_gizmo = False
    view.region_3d.view_rotation = Euler((1.4, 0, 0.3)).to_quaternion()
    view.region_3d.view_location, view.region_3d.view_distance = (0.5, 0, 0), 3.5
"""


def _cropped(ui: User, left: int, right: int, bottom: int, top: int) -> Image:
    ui.move_to(ui.point_in("VIEW_3D", across=0.1))  # so that no button is lit
    screen = ui.screenshot()
    return screen.crop((left, screen.height - top, right, screen.height - bottom))


def _save_view(ui: User, name: str) -> None:
    ui.run("view.shading.type = 'MATERIAL'")
    ui.wait_until("not bpy.app.is_job_running('SHADER_COMPILATION')", _SECONDS_TO_COMPILE)
    ui.run("C.area.tag_redraw()")
    edges = ui.eval("C.area.x, C.area.x + C.area.width, C.area.y, C.area.y + C.area.height")
    _cropped(ui, *edges).save(IMAGES / name, optimize=True, quality=85)
    ui.run("view.shading.type = 'SOLID'")


def _save_train_panel(ui: User, name: str) -> None:
    widgets = [each for each in ui.widgets(SIDEBAR) if each.panel == "Train"]
    left, right = widgets[0].region[:2]
    bottom, top = min(each.edges[2] for each in widgets), max(each.edges[3] for each in widgets)
    _cropped(ui, left, right - _TABS_WIDTH, bottom - 8, top + 2).save(IMAGES / name, optimize=True)


def _train(ui: User, minutes: float) -> None:
    ui.run("preferences.python = python", python=sys.executable)
    ui.run("C.preferences.system.use_online_access = True")  # for the feature network
    ui.click("Train from Image")
    ui.choose_file(COBBLES)
    ui.click("Draft")
    _save_train_panel(ui, "tutorial-exemplar.png")
    ui.run("bpy.ops.nca.train(minutes=minutes)", minutes=minutes)
    ui.wait_until(lambda: " 0:1" in ui.text(), 60 * minutes + 300)
    _save_train_panel(ui, "tutorial-training.png")
    ui.wait_until("C.object.nca.model != 'pebbles'")
    ui.wait_until_idle()
    _save_view(ui, "tutorial-result.jpg")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--zip", type=Path, help="a built extension, to save building one")
    parser.add_argument("--minutes", type=float, default=1)
    arguments = parser.parse_args()
    program = find_blender() or sys.exit("This needs Blender, on PATH or named by BLENDER.")

    with tempfile.TemporaryDirectory() as scratch:
        installed(program, arguments.zip or built_zip(Path(scratch)), scratch)
        with blender_session(program, scratch) as session:
            ui = User(session)
            ui.start_afresh(LIVING_TEXTURES_MODELS=str(Path(scratch, "library")))
            ui.run(_SCENE)
            ui.pick_picture("Pebbles")
            ui.click("Apply")
            ui.wait_until_idle()
            _save_view(ui, "panel.png")
            if arguments.minutes:
                _train(ui, arguments.minutes)
                ui.choose("nca_gallery.shelf", "Materials")
            ui.pick_picture("Moss")
            ui.click("Climb")
            ui.wait_until_idle()
            _save_view(ui, "layers-panel.jpg")


if __name__ == "__main__":
    main()
