"""What layers cost in playback, against as many plain textures, on Suzanne."""

import time

from tools.blender_module import leave, start_blender

from .timing import MODEL, report

FRAMES = range(2, 26)

bpy = start_blender()


def monkey() -> object:
    bpy.ops.mesh.primitive_monkey_add()
    return bpy.context.object


def textures(count: int) -> None:
    for _ in range(count):
        monkey()
        bpy.ops.nca.apply(model=MODEL)


def layers(*coverages: tuple[float, float], **settings: float) -> None:
    """Each goes from its first coverage to its second."""
    for ends in coverages:
        bpy.ops.nca.add_layer(model=MODEL)
        layer = bpy.context.object.nca.layers[-1]
        for name, value in settings.items():
            setattr(layer, name, value)
        for frame, coverage in zip((1, FRAMES.stop), ends, strict=True):
            layer.coverage = coverage
            layer.keyframe_insert("coverage", frame=frame)


def seconds_a_frame() -> float:
    """It leaves an empty scene."""
    bpy.context.scene.frame_set(FRAMES.start)
    started = time.perf_counter()
    for frame in FRAMES[1:]:
        bpy.context.scene.frame_set(frame)
    seconds = (time.perf_counter() - started) / len(FRAMES[1:])
    bpy.ops.wm.read_homefile(use_empty=True)
    return seconds


def compare(what: str, target: str, ours: float, other: float) -> None:
    report(what, ours / other, target, f"{ours:.2f} against {other:.2f} s a frame")


textures(1)
one = seconds_a_frame()
textures(1)
layers((0, 0))
compare("A texture under a layer at no coverage / alone", "about 1", seconds_a_frame(), one)
textures(3)
three = seconds_a_frame()
for what, ends, settings in (
    ("full", (1, 1), {}),
    ("spreading", (0.1, 0.9), {"thickness": 0.02}),
    ("spreading, at Speed 0", (0.1, 0.9), {"thickness": 0.02, "speed": 0}),
):
    monkey()
    layers(ends, ends, ends, **settings)
    compare(f"Three layers, {what} / three textures", "<= 1", seconds_a_frame(), three)
leave()
