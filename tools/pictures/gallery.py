"""Render the surface presets to docs/images/gallery.jpg: python -m tools.pictures.gallery"""

import math
import os
import tempfile
from pathlib import Path
from typing import Any

from tools.demo import ROOT, start_blender

SHAPES = {
    "pebbles": "ball", "lava": "boulder", "brick": "cube", "mosaic": "monkey", "honeycomb": "ball",
    "leaves": "ball", "veins": "knot", "leather": "ball", "onyx": "vase", "flagstones": "cube",
    "bark": "log", "moss": "boulder", "slates": "cone", "knit": "ring", "tiles": "cube",
    "mud": "ball", "grass": "monkey", "marble": "ball", "rock": "boulder", "rust": "monkey",
    "plaster": "cube", "earth": "ball", "cobbles": "ring", "wood": "vase", "sand": "ball",
    "snow": "boulder", "gravel": "cone", "grid-bark": "log",
}  # fmt: skip
COLUMNS, SPACING, PIXELS = 7, 2.5, 270


def add_shape(bpy: Any, shape: str) -> Any:
    meshes = bpy.ops.mesh
    primitives = {
        "ball": lambda: meshes.primitive_uv_sphere_add(segments=48, ring_count=24),
        "cube": meshes.primitive_cube_add,
        "monkey": meshes.primitive_monkey_add,
        "log": lambda: meshes.primitive_cylinder_add(vertices=48, radius=0.8),
        "cone": lambda: meshes.primitive_cone_add(vertices=48, radius2=0.3),
        "ring": lambda: meshes.primitive_torus_add(minor_radius=0.5, rotation=(1, 0, 0)),
    }
    if shape in primitives:
        primitives[shape]()
    else:
        bpy.ops.wm.obj_import(filepath=str(ROOT / "sample_assets" / "meshes" / f"{shape}.obj"))
    (obj,) = bpy.context.selected_objects
    if shape == "monkey":
        obj.modifiers.new("Smooth", "SUBSURF").levels = 2
        bpy.ops.object.convert()
    bpy.ops.object.origin_set(type="GEOMETRY_ORIGIN", center="BOUNDS")
    obj.scale = [{"cube": 1.35, "log": 1.65, "cone": 1.6}.get(shape, 2) / max(obj.dimensions)] * 3
    bpy.ops.object.transform_apply()
    bpy.ops.object.shade_smooth_by_angle(angle=math.radians(50))
    return obj


def add_label(bpy: Any, text: str, x: float, z: float) -> None:
    bpy.ops.object.text_add(location=(x, -2, z), rotation=(math.pi / 2, 0, 0), radius=0.2)
    bpy.context.object.data.body, bpy.context.object.data.align_x = text, "CENTER"


def add_camera_and_suns(bpy: Any, rows: int) -> None:
    scene = bpy.context.scene
    centre = ((COLUMNS - 1) * SPACING / 2, -20, -(rows - 1) * SPACING / 2 - 0.12)
    bpy.ops.object.camera_add(location=centre, rotation=(math.pi / 2, 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", COLUMNS * SPACING
    scene.world = bpy.data.worlds.new("World")
    scene.world.color = (0.04, 0.043, 0.05)
    for towards, strength in (
        ((-0.7, -0.8, 0.7), 3.6),
        ((1, 0.5, 0.4), 2.5),
        ((0.6, -1, -0.2), 0.7),
    ):
        bpy.ops.object.light_add(type="SUN", location=towards)
        sun = bpy.context.object
        sun.rotation_euler = sun.location.to_track_quat("Z", "Y").to_euler()
        sun.data.energy, sun.data.angle = strength, 0.6


def main() -> None:
    with tempfile.TemporaryDirectory() as resources:
        bpy = start_blender(Path(resources))
        for index, (name, shape) in enumerate(SHAPES.items()):
            obj = add_shape(bpy, shape)
            obj.nca.scale = 1.35 if shape == "cube" else 2.0
            obj.nca.preview_size = obj.nca.render_size = 1024
            bpy.ops.nca.apply(model=name)
            obj.nca.playback = obj.visible_shadow = obj.visible_glossy = False
            obj.location = index % COLUMNS * SPACING, 0, -(index // COLUMNS) * SPACING
            obj.rotation_mode, obj.rotation_euler = "ZXY", (0.3, 0, 0.55)
            add_label(bpy, name, obj.location.x, obj.location.z - 1.25)
        rows, scene = math.ceil(len(SHAPES) / COLUMNS), bpy.context.scene
        add_camera_and_suns(bpy, rows)
        scene.render.engine, scene.cycles.samples, scene.cycles.max_bounces = "CYCLES", 24, 0
        scene.cycles.use_denoising, scene.cycles.filter_width = False, 1.2
        scene.view_settings.view_transform = "Standard"
        scene.render.resolution_x, scene.render.resolution_y = COLUMNS * PIXELS, rows * PIXELS
        scene.render.image_settings.file_format, scene.render.image_settings.quality = "JPEG", 88
        scene.render.filepath = str(ROOT / "docs" / "images" / "gallery.jpg")
        bpy.ops.render.render(write_still=True)
    os._exit(0)  # bpy 4.2 crashes as Python ends, once any add-on has run


if __name__ == "__main__":
    main()
