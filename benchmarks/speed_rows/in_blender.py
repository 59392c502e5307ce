"""Enabling, Apply, playback and a whole bake of Suzanne, against Blender's start and Cycles."""

import compileall
import importlib
import os
import time
from pathlib import Path

from .timing import MODEL, SCRATCH, once, process, report, typical

EXTENSION = "bl_ext.user_default.living_textures"


def applied(case: str) -> tuple[float, float]:
    """Seconds and gigabytes, in a new Blender."""
    if case == "a million faces":
        process("-m", f"{__package__}.applying", MODEL, SCRATCH, "make them")
    _, gigabytes = process("-m", f"{__package__}.applying", MODEL, SCRATCH, case)
    return float((SCRATCH / "seconds.txt").read_text()), gigabytes


for package in ("addon", "shader_nodes", "nca_engine"):
    compileall.compile_dir(package, quiet=1)  # as after the first start, and as Blender's own are
os.environ["BLENDER_USER_RESOURCES"] = str(SCRATCH)
start_up = once(lambda: importlib.import_module("bpy"))
bpy, addon_utils = importlib.import_module("bpy"), importlib.import_module("addon_utils")
folder = bpy.utils.user_resource("EXTENSIONS", path="user_default", create=True)
os.symlink(Path.cwd(), Path(folder, "living_textures"), target_is_directory=True)
# Blender checks a new extension's manifest once, and at later starts skips that with this flag.
later = once(lambda: addon_utils.enable(EXTENSION, default_set=True, refresh_handled=True))
first = later + once(addon_utils.extensions_refresh)
for when, seconds in (("at each start", later), ("the first time", first)):
    detail = f"{seconds:.3f} of {start_up:.2f} s"
    report(f"Enabling {when} / start-up", seconds / start_up, "< 0.1", detail)

bpy.ops.object.delete()
bpy.ops.mesh.primitive_monkey_add()
suzanne, scene = bpy.context.object, bpy.context.scene
bpy.ops.object.mode_set(mode="EDIT")
bpy.ops.uv.smart_project(island_margin=0.01)
bpy.ops.object.mode_set(mode="OBJECT")
bpy.ops.wm.obj_export(filepath=str(SCRATCH / "suzanne.obj"), export_materials=False)
bpy.ops.wm.save_as_mainfile(filepath=str(SCRATCH / "suzanne.blend"), copy=True)

cycles, _ = process("-m", f"{__package__}.cycles_bake", MODEL, SCRATCH)
whole, _ = process("-m", "nca_engine", "bake", MODEL, SCRATCH / "suzanne.obj", "-o", SCRATCH)
applying = once(lambda: bpy.ops.nca.apply(model=MODEL))
report("Apply / Cycles' bake", applying / cycles, "<= 0.07", f"{applying:.2f} of {cycles:.1f} s")
report("2048² bake / Cycles' bake", whole / cycles, "<= 0.15", f"{whole:.2f} of {cycles:.1f} s")

(first_picture, _), (dense, gigabytes) = applied("first picture"), applied("a million faces")
report(
    "Apply's first picture / Apply", first_picture / applying, "<= 0.33", f"{first_picture:.2f} s"
)
detail = f"{dense:.1f} s, {gigabytes:.2f} GB"
report("Apply on a million faces / on Suzanne", dense / applying, "8 s", detail)

kernels = importlib.import_module(f"{EXTENSION}.nca_engine.native.kernels")
threads = importlib.import_module(f"{EXTENSION}.nca_engine.threads")
in_kernels: list[float] = []


def clocked(name: str) -> None:
    kernel = getattr(kernels, name)

    def wrapper(*arguments: object) -> object:
        started = time.perf_counter()
        result = kernel(*arguments)
        side_by_side = threads.thread_count() if threads._is_in_a_turn() else 1
        in_kernels[-1] += (time.perf_counter() - started) / side_by_side
        return result

    setattr(kernels, name, wrapper)


def next_frame() -> None:
    in_kernels.append(0)
    scene.frame_set(scene.frame_current + 1)


for name in ("step", "cell_features", "decode"):
    clocked(name)
for size in (512, 1024):
    in_kernels.append(0)
    suzanne.nca.preview_size = size
    frame = typical(next_frame, 31)
    kernel_time = sorted(in_kernels[-31:])[15]
    report(
        f"Playback at {size}² / its kernels", frame / kernel_time, "<= 2", f"{1 / frame:.0f} fps"
    )
report("Exact 1024² frames in Cycles' bake", cycles / frame, ">= 140", "")
os._exit(0)  # bpy 4.2 crashes as Python ends, once any add-on has run
