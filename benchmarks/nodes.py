"""The node material against a 4096² bake: python -m benchmarks.nodes [MODEL] [--engines ...]

Differences are means, in 8-bit levels. Times are CPU seconds, summed over all threads.
"""

import argparse
import importlib
import os
import time

import numpy as np
from PIL import Image

from nca_engine.cli.main import main as command_line
from tools.blender_module import SCRATCH, leave, start_blender

bpy = start_blender()
looking = importlib.import_module("tests.blender.looking")  # which imports bpy

BAKE, SIDE, SAMPLES = 4096, 96, 16
CLOSE_UP = 0.15  # metres across: less than a texel of the bake to a pixel


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def saved_size(path, *, compress):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=compress, copy=True)
    return path.stat().st_size / 1e6


def prepare(mesh, model, folder):
    """The object and its two materials, once its build time and sizes are printed."""
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    if mesh == "suzanne":
        bpy.data.objects.remove(bpy.data.objects["Cube"])
        bpy.ops.mesh.primitive_monkey_add()
        bpy.ops.object.shade_smooth()
    obj = bpy.context.object
    obj.nca.preview_size = obj.nca.render_size = 64
    empty = [saved_size(folder / "empty.blend", compress=on) for on in (False, True)]
    bpy.ops.nca.apply(model=model)
    obj.nca.ao_strength = 0  # a bake darkens after its shader, where an emission render misses it
    _, building = timed(bpy.ops.nca.to_nodes)
    full = [saved_size(folder / "nodes.blend", compress=on) for on in (False, True)]
    frozen = obj.active_material
    frozen.use_fake_user = True
    bpy.ops.nca.apply()
    assert obj.active_material != frozen
    _, baking = timed(lambda: bpy.ops.nca.bake(size=BAKE, directory=str(folder / mesh)))
    pngs = sum(file.stat().st_size for file in (folder / mesh).rglob("*.png")) / 1e6
    print(f"= {mesh}: nodes built in {building:.1f} s, baked in {baking:.1f} s")
    print(
        f"= {mesh}: PNGs {pngs:.1f} MB; the .blend grows by {full[0] - empty[0]:.1f} MB, ", end=""
    )
    print(f"or {full[1] - empty[1]:.1f} MB compressed")
    return obj, (obj.active_material, frozen)


def views(engine, folder):
    """The whole object with the usual pixel filter, and then an unfiltered close-up."""
    scene = bpy.context.scene
    looking.use_engine(engine, SIDE)
    looking.aim(width=CLOSE_UP)
    close_up, first = timed(lambda: looking.shot(folder / "render"))
    looking.use_engine(engine, SIDE, SAMPLES)
    scene.render.filter_size = scene.cycles.filter_width = 1.5
    looking.aim(width=2.6)
    whole, later = timed(lambda: looking.shot(folder / "render"))
    return whole, close_up, first, later


def compare(mesh, obj, materials, engine, shading, folder):
    results = []
    for material in materials:
        obj.material_slots[0].material = material.copy()
        if shading == "emission":
            looking.glow(obj.active_material, "Base Color")
        results.append(views(engine, folder))
    baked, frozen = results
    whole, close_up = (mean_difference(baked[view], frozen[view]) for view in (0, 1))
    print(
        f"= {mesh}, {engine}, {shading}: whole {whole:.2f}, close-up {close_up:.2f}; "
        f"first sample {frozen[2]:.1f} s (baked {baked[2]:.1f}), "
        f"{SAMPLES} samples {frozen[3]:.2f} s (baked {baked[3]:.2f})",
        flush=True,
    )


def mean_difference(first, second):
    return np.abs(looking.levels(first) - looking.levels(second))[first[..., 3] > 0.99].mean()


def compare_osl(model, folder):
    command_line(["export", model, "-o", str(folder / "tile.osl")])
    command_line(["bake", model, "-o", str(folder), "--size", "1024"])
    baked = np.asarray(Image.open(folder / "albedo.png"))[::-1, :, :3]
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    material, script = looking.osl_plane(folder / "tile.osl", *baked.shape[1::-1])
    looking.glow(material, script.outputs["Albedo"])
    render, seconds = timed(lambda: looking.shot(folder / "render"))
    print(f"= OSL: {np.abs(looking.levels(render) - baked).mean():.2f} in {seconds:.1f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", default="pebbles")
    parser.add_argument("--engines", nargs="+", default=["cycles", "eevee"])
    parser.add_argument("--meshes", nargs="+", default=["cube", "suzanne"])
    parser.add_argument("--shadings", nargs="+", default=["emission", "lit"])
    arguments = parser.parse_args()
    os.environ["MESA_SHADER_CACHE_DIR"] = str(SCRATCH)  # so that the first compile is a first
    compare_osl(arguments.model, SCRATCH)
    for mesh in arguments.meshes:
        obj, materials = prepare(mesh, arguments.model, SCRATCH)
        for engine in arguments.engines:
            for shading in arguments.shadings:
                compare(mesh, obj, materials, engine, shading, SCRATCH)


if __name__ == "__main__":
    main()
    leave()
