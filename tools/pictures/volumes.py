"""Render docs/images/volume-*.jpg, as Add Volume and Apply leave the default scene.

python -m tools.pictures.volumes [PRESET...]
"""

import math
import sys

from tools.blender_module import ROOT, leave, start_blender

PIXELS, SAMPLES = 400, 24

bpy = start_blender()


def add_halves(name):
    """A ball in two halves, which get their texture and are then opened like a book."""
    bpy.data.objects.remove(bpy.context.object)
    for side in (-1, 1):
        bpy.ops.mesh.primitive_uv_sphere_add(segments=96, ring_count=48, calc_uvs=False)
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.bisect(
            plane_co=(0, 0, 0), plane_no=(-side, 0, 0), clear_outer=True, use_fill=True
        )
        bpy.ops.object.mode_set(mode="OBJECT")
        half = bpy.context.object
        half.data.shade_smooth()
        half.data.set_sharp_from_angle(angle=0.5)
        half.nca.preview_size, half.nca.render_size = 64, 1024
        bpy.ops.nca.apply(model=name, use_suggestions=True)
        half.scale, half.rotation_euler.z = (0.7,) * 3, math.radians(47 + 55 * side)
        half.location = (0.3 * side, 0.32 * side, 0)
    lamp = bpy.data.objects["Light"]
    lamp.location, lamp.data.energy = (6, -3.5, 4), 3500


for name in sys.argv[1:] or ("fire", "smoke", "cloud", "coral", "marble"):
    bpy.ops.wm.read_homefile()
    scene = bpy.context.scene
    if name == "marble":
        add_halves(name)
    else:
        bpy.ops.nca.add_volume(model=name, use_suggestions=True)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", SAMPLES, False
    scene.render.resolution_x = scene.render.resolution_y = PIXELS
    scene.camera.data.lens, scene.render.image_settings.file_format = 160, "JPEG"
    scene.render.filepath = str(ROOT / "docs" / "images" / f"volume-{name}.jpg")
    bpy.ops.render.render(write_still=True)
leave()
