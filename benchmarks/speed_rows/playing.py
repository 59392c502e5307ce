"""Adaptive playback on Suzanne, with a clock in the place of a window, against exact frames."""

import importlib
import time
from collections.abc import Callable

from tools.blender_module import leave, start_blender

from .timing import MODEL, report, typical

PACKAGE, RATE, SECONDS = "bl_ext.user_default.living_textures.addon.live", 24, 6

bpy = start_blender()
ahead, hurrying, records = (
    importlib.import_module(f"{PACKAGE}.{name}") for name in ("ahead", "hurrying", "records")
)


def played(scene, record) -> float:
    """New pictures a second, of the object's texture."""
    pictures, started = set(), time.perf_counter()
    for tick in range(RATE * SECONDS):
        time.sleep(max(started + tick / RATE - time.perf_counter(), 0))
        scene.frame_current += 1  # which, unlike `frame_set`, calls no handler
        hurrying.hurry(scene, is_playing=True)
        pictures.add(record.shown)
    return len(pictures) / (time.perf_counter() - started)


def measure(what: str, change: Callable[[object], object], model: str = MODEL) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mesh.primitive_monkey_add()
    scene, settings = bpy.context.scene, bpy.context.object.nca
    scene.frame_end = 1000
    bpy.ops.nca.apply(model=model)
    change(settings)
    exact = 1 / typical(lambda: scene.frame_set(scene.frame_current + 1), 9)
    ahead.pace = type(ahead.pace)()
    record = records.record_of(settings)
    played(scene, record)  # in which it finds its size
    rate = played(scene, record)
    hurrying.stop_hurrying()
    detail = f"{rate:.1f} a second at {record.shown.size}², against {exact:.1f} at 1024²"
    report(f"Adaptive playback / exact, {what}", rate / exact, f"{RATE} fps", detail)


def add_layers(_settings) -> None:
    for _ in range(3):
        bpy.ops.nca.add_layer(model=MODEL)


measure("by default", lambda _: None)
measure("with the scan look", lambda settings: setattr(settings, "look", "SCAN"), "cobbles")
measure("with Drift", lambda settings: setattr(settings.drift, "speed", 0.3))
measure("under three layers", add_layers)
leave()
