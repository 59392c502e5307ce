"""Render docs/images/living.webp with the add-on in `bpy`: python -m tools.pictures.living"""

import math
import os
from pathlib import Path

from PIL import Image

from tools.blender_module import ROOT, SCRATCH, leave, start_blender

FRAMES, MILLISECONDS = 64, 90
WIDTH, HEIGHT = 480, 270

bpy = start_blender()


def keyframe(owner, name, values):
    for frame, value in values.items():
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)


def add_subject():
    """Flagstones that turn into veins and back, on a ring."""
    bpy.ops.mesh.primitive_torus_add(major_segments=96, minor_segments=48, minor_radius=0.5)
    bpy.ops.object.shade_smooth()
    settings = bpy.context.object.nca
    settings.scale, settings.speed, settings.preview_size = 1.9, 3, 64
    bpy.ops.nca.apply(model="flagstones")
    settings.morph.model = "veins"
    keyframe(settings.morph, "factor", {1: 0, 30: 1, 33: 1, FRAMES - 3: 0})
    bpy.ops.nca.bake_animation(directory=str(SCRATCH), size=768, loop=True)


def add_stage(scene):
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(52), 0, math.radians(-38)))
    bpy.context.object.data.energy, bpy.context.object.data.angle = 3.8, 0
    scene.world = bpy.data.worlds.new("World")
    scene.world.color = (0.2, 0.21, 0.24)
    bpy.ops.object.camera_add(location=(0, -5.2, 2.9), rotation=(math.radians(60), 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.lens = 52


def main():
    scene = bpy.context.scene
    scene.frame_end = FRAMES
    add_subject()
    add_stage(scene)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 4, False
    scene.cycles.max_bounces, scene.cycles.filter_width = 0, 1.2
    scene.render.resolution_x, scene.render.resolution_y = WIDTH, HEIGHT
    scene.render.dither_intensity, scene.view_settings.view_transform = 0, "Standard"
    scene.render.filepath = os.path.join(SCRATCH, "frames", "")
    bpy.ops.render.render(animation=True)
    first, *rest = (Image.open(path) for path in sorted(Path(scene.render.filepath).iterdir()))
    output = ROOT / "docs" / "images" / "living.webp"
    first.save(output, save_all=True, append_images=rest, duration=MILLISECONDS, quality=78)


if __name__ == "__main__":
    main()
    leave()
