"""Render docs/images/nodes-close-up.jpg: python -m tools.pictures.nodes"""

import importlib

import numpy as np
from PIL import Image

from tools.blender_module import ROOT, SCRATCH, leave, start_blender

bpy = start_blender()
looking = importlib.import_module("tests.blender.looking")  # which imports bpy

SIDE, GAP = 320, 6
WIDTH = 0.2  # metres of a two-metre cube


def main():
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    scene, folder = bpy.context.scene, SCRATCH
    cube, lamp = scene.objects["Cube"], scene.objects["Light"]
    lamp.data.type, lamp.data.energy, lamp.data.angle = "SUN", 5, 0
    lamp.rotation_euler = (0.9, 0, -0.7)
    cube.nca.preview_size = 64
    bpy.ops.nca.apply(model="onyx")
    looking.use_engine("cycles", SIDE)
    looking.aim(target=(0.2, -1, 0.1), direction=(0, -1, 0.01), width=WIDTH)
    scene.cycles.max_bounces, scene.world = 0, None
    halves = []
    for material in looking.baked_and_frozen(cube, 2048, folder):
        cube.material_slots[0].material = material
        halves.append(looking.levels(looking.shot(folder / "render"))[::-1])
    picture = np.hstack([halves[0], np.full((SIDE, GAP, 3), 255), halves[1]]).round()
    output = ROOT / "docs" / "images" / "nodes-close-up.jpg"
    Image.fromarray(picture.astype(np.uint8)).save(output, quality=88)


if __name__ == "__main__":
    main()
    leave()
