"""Train on a sample exemplar, bake onto the sample meshes, and render them in Blender."""

import argparse
import math
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from tools.blender_module import ROOT, leave, start_blender

# Each mesh's height, and where it stands, in metres.
_PROPS = {"vase": (1.5, 0.0, 0.35), "boulder": (0.62, -1.05, -0.25), "knot": (0.9, 1.1, -0.2)}
_SCALE = 1.2


def _add_props(bpy: Any) -> None:
    for name, (height, x, y) in _PROPS.items():
        bpy.ops.wm.obj_import(filepath=str(ROOT / "sample_assets" / "meshes" / f"{name}.obj"))
        (prop,) = bpy.context.selected_objects
        bpy.ops.object.transform_apply()
        prop.name, prop.scale = name, [height / prop.dimensions.z] * 3
        prop.location = x, y, -prop.bound_box[0][2] * prop.scale.z
        prop.data.shade_smooth()
        prop.nca.scale, prop.nca.preview_size = _SCALE, 64
    bpy.ops.object.select_all(action="SELECT")


def _add_stage(bpy: Any) -> None:
    scene = bpy.context.scene
    bpy.ops.mesh.primitive_plane_add(size=200)
    floor = bpy.data.materials.new("Floor")
    floor.diffuse_color, floor.roughness = (0.045, 0.05, 0.06, 1), 0.6
    if floor.node_tree:  # from Blender 5, every material has one
        shader = next(node for node in floor.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
        shader.inputs["Base Color"].default_value = floor.diffuse_color
    bpy.context.object.data.materials.append(floor)
    scene.world = bpy.data.worlds.new("World")
    scene.world.color = (0.1, 0.11, 0.14)

    lamps = (
        ((-3.2, -2.4, 3.2), 420, 1.5, (1.0, 0.93, 0.84)),
        ((2.8, 2.2, 2.2), 260, 1.5, (0.75, 0.85, 1.0)),
        ((3.0, -3.5, 1.5), 50, 3.0, (1.0, 1.0, 1.0)),
    )
    for place, watts, size, colour in lamps:
        bpy.ops.object.light_add(type="AREA", location=place)
        lamp = bpy.context.object
        lamp.rotation_euler = lamp.location.to_track_quat("Z", "Y").to_euler()
        lamp.data.energy, lamp.data.size, lamp.data.color = watts, size, colour
    bpy.ops.object.camera_add(location=(0, -6.2, 2.45), rotation=(math.radians(74.5), 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.lens = 66


def _render(bpy: Any, path: Path, width: int) -> None:
    scene = bpy.context.scene
    scene.render.engine, scene.cycles.samples, scene.cycles.max_bounces = "CYCLES", 16, 3
    scene.render.resolution_x, scene.render.resolution_y = width, width * 9 // 16
    scene.render.filepath = str(path)
    with open(os.devnull, "w") as nowhere:  # Cycles prints a line for every step
        shown = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            bpy.ops.render.render(write_still=True)
        finally:
            os.dup2(shown, 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exemplar", default=ROOT / "sample_assets" / "exemplars" / "cobbles")
    parser.add_argument("--minutes", default="1")
    parser.add_argument("--model", help="a preset or file to use, in the place of training")
    parser.add_argument("--width", type=int, default=1024, help="of the render and the maps")
    parser.add_argument("--output", type=Path, default=ROOT / "out", metavar="FOLDER")
    arguments = parser.parse_args()

    folder = arguments.output.absolute()
    model = arguments.model or str(folder / "demo.nca")
    if not arguments.model:
        train = ["train", arguments.exemplar, "-o", model, "--minutes", arguments.minutes]
        if code := subprocess.call([sys.executable, "-m", "nca_engine", *train], cwd=ROOT):
            sys.exit(code)

    bpy = start_blender()
    _add_props(bpy)
    print("Baking", flush=True)
    bpy.ops.nca.apply(model=model)
    bpy.ops.nca.bake(size=arguments.width, directory=str(folder / "textures"))
    _add_stage(bpy)
    print("Rendering", flush=True)
    _render(bpy, folder / "demo.png", arguments.width)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "demo.blend"))
    print(f"See {folder / 'demo.png'} and {folder / 'demo.blend'}")
    leave()


if __name__ == "__main__":
    main()
