"""The scan look against the grown one, with the sample cobbles at 1024 pixels as the scan."""

from dataclasses import replace
from pathlib import Path

from nca_engine import attach, find_model, read_exemplar, save_model
from nca_engine.images.resampling import resized

from .timing import MODEL, SCRATCH, process, report

SUZANNE, SCANNED = SCRATCH / "suzanne.obj", SCRATCH / "scanned.nca"

APPLY = """
import os, sys, time
from pathlib import Path
from tools.demo import start_blender
model, look, mesh = sys.argv[1:]
bpy = start_blender(Path(mesh).with_name(look))
bpy.ops.mesh.primitive_monkey_add()
bpy.ops.object.mode_set(mode="EDIT")
bpy.ops.uv.smart_project(island_margin=0.01)
bpy.ops.object.mode_set(mode="OBJECT")
bpy.ops.wm.obj_export(filepath=mesh, export_materials=False, export_selected_objects=True)
bpy.context.object.nca.look, started = look, time.perf_counter()
bpy.ops.nca.apply(model=model)
applied = time.perf_counter()
for frame in range(2, 50):
    bpy.context.scene.frame_set(frame)
Path(mesh).with_suffix(".txt").write_text(f"{applied - started} {time.perf_counter() - applied}")
os._exit(0)
"""


def in_blender(look: str) -> list[float]:
    """The seconds of Apply, and of playing 48 frames."""
    process("-c", APPLY, SCANNED, look, SUZANNE)
    return [float(word) for word in SUZANNE.with_suffix(".txt").read_text().split()]


def bake(look: str, size: int, *options: object) -> tuple[float, float]:
    output = ("-o", SCRATCH / "out", "--size", size, "--look", look)
    return process("-m", "nca_engine", "bake", SCANNED, SUZANNE, *output, *options)


def compare(what: str, target: str, ours: float, other: float, unit: str = "s") -> None:
    report(what, ours / other, target, f"{ours:.2f} against {other:.2f} {unit}")


cobbles = read_exemplar(Path("sample_assets/exemplars/cobbles"))
cobbles = replace(cobbles, maps={k: resized(v, 1024, 1024) for k, v in cobbles.maps.items()})
save_model(attach(find_model(MODEL), cobbles), SCANNED)

grown, scan = in_blender("GROWN"), in_blender("SCAN")
compare("Scan look: Apply / grown", "<= 2", scan[0], grown[0])
compare("Scan look: 48 frames of playback / grown", "", scan[1], grown[1])
compare("Scan look: 4096² bake / grown", "<= 1", bake("scan", 4096)[0], bake("grown", 4096)[0])
few, many = (bake("scan", 256, "--scale", scale) for scale in (1.5, 1.5 / 10**0.5))
compare("Scan look: ten times the area, time", "<= 12", many[0], few[0])
compare("Scan look: ten times the area, memory", "<= 12", many[1], few[1], "GB")
