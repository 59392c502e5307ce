"""Screenshots for the README and the tutorial.

Run it in a Blender that has the add-on installed and a PyTorch set up:

    xvfb-run -a -s '-screen 0 1280x1000x24' blender -p 0 0 1280 1000 -P tools/pictures/panel.py

After `--` it takes the minutes to train for: 1 by default, and 0 to remake only panel.png.
"""

import importlib
import os
import sys
import tempfile
import traceback
from collections.abc import Iterator
from pathlib import Path

import bpy
from mathutils import Euler
from PIL import ImageGrab

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "docs" / "images"
ADDON = "bl_ext.user_default.living_textures.addon"
MINUTES = float(sys.argv[-1]) if "--" in sys.argv else 1.0
TABS_WIDTH = 22
SCRATCH = tempfile.TemporaryDirectory()


def window() -> bpy.types.Window:
    return bpy.context.window_manager.windows[0]


def view() -> bpy.types.Area:
    return next(area for area in window().screen.areas if area.type == "VIEW_3D")


def region(kind: str) -> bpy.types.Region:
    return next(region for region in view().regions if region.type == kind)


def screenshot(name: str, sidebar_rows: tuple[int, int] | None = None) -> None:
    """The 3D View, or some rows of its sidebar."""
    bpy.ops.wm.redraw_timer(type="DRAW_WIN_SWAP", iterations=1)
    screen = ImageGrab.grab()  # Blender's own screenshots are blank under Xvfb
    part = region("UI") if sidebar_rows else view()
    top = screen.height - part.y - part.height
    first, last = sidebar_rows or (0, part.height)
    right = part.x + part.width - (TABS_WIDTH if sidebar_rows else 0)
    picture = screen.crop((part.x, top + first, right, top + last))
    picture.save(IMAGES / name, optimize=True, quality=85)


def set_the_scene() -> Iterator[float]:
    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.ops.mesh.primitive_monkey_add()
    bpy.ops.object.subdivision_set(level=2)
    bpy.ops.object.shade_smooth()
    bpy.context.scene.eevee.taa_samples = 2
    space = view().spaces.active
    space.show_region_ui, space.show_region_toolbar = True, False
    space.show_region_tool_header = space.overlay.show_overlays = space.show_gizmo = False
    space.region_3d.view_rotation = Euler((1.4, 0, 0.3)).to_quaternion()
    space.region_3d.view_location, space.region_3d.view_distance = (0.5, 0, 0), 3.5
    yield 2
    bpy.ops.wm.redraw_timer(type="DRAW_WIN_SWAP", iterations=1)
    region("UI").active_panel_category = "Living Textures"


def wait_for_shaders() -> Iterator[float]:
    view().spaces.active.shading.type = "MATERIAL"
    yield 3
    while bpy.app.is_job_running("SHADER_COMPILATION"):
        yield 1
    yield 3


def train() -> Iterator[float]:
    now = importlib.import_module(f"{ADDON}.training.activity").now
    view().spaces.active.shading.type = "SOLID"
    bpy.context.window_manager.nca_training.budget = "DRAFT"
    bpy.ops.nca.choose_exemplar(filepath=str(ROOT / "sample_assets/exemplars/cobbles"))
    yield 2
    screenshot("tutorial-exemplar.png", (270, 668))
    bpy.ops.nca.train(minutes=MINUTES)
    while now.trainer and now.trainer.fraction < 0.7:
        yield 1
    screenshot("tutorial-training.png", (270, 530))
    while now.trainer:
        yield 1
    if now.error:
        raise RuntimeError(now.error)
    yield from wait_for_shaders()
    screenshot("tutorial-result.jpg")


def steps() -> Iterator[float]:
    yield from set_the_scene()
    bpy.context.window_manager.nca_model = "pebbles"
    bpy.ops.nca.apply()
    yield from wait_for_shaders()
    screenshot("panel.png")
    if MINUTES:
        yield from train()


def next_step(remaining: Iterator[float]) -> float | None:
    with bpy.context.temp_override(window=window(), area=view(), region=region("WINDOW")):
        try:
            if (seconds := next(remaining, None)) is not None:
                return seconds
        except Exception:
            traceback.print_exc()
        bpy.ops.wm.quit_blender()
    return None


os.environ["LIVING_TEXTURES_MODELS"] = SCRATCH.name  # leave the user's own library out of it
bpy.context.preferences.use_preferences_save = False
bpy.context.preferences.view.show_splash = bpy.context.preferences.view.use_save_prompt = False
ALL_STEPS = steps()
bpy.app.timers.register(lambda: next_step(ALL_STEPS), first_interval=1)
