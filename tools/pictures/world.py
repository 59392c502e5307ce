"""Render docs/images/world-*.jpg: python -m tools.pictures.world [terrain|house]"""

import math
import sys

import numpy as np
from PIL import Image

from tools.blender_module import ROOT, SCRATCH, leave, start_blender

WIDTH, HEIGHT, SAMPLES = 840, 540, 16

bpy = start_blender()


def select(objects):
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def apply(model, objects, mapping="WORLD", **values):
    """As a click would, and then with these settings."""
    select(objects)
    settings = objects[0].nca
    settings.mapping, settings.preview_size, settings.render_size = mapping, 32, 1280
    bpy.ops.nca.apply(model=model, use_suggestions=True)
    for name, value in values.items():
        setattr(settings, name, value)


def add_layer(model, **values):
    bpy.ops.nca.add_layer(model=model, use_suggestions=True)
    for name, value in {"coverage": 1, **values}.items():
        setattr(bpy.context.object.nca.layers[-1], name, value)


def ground_height(x, y):
    from mathutils import noise

    hills = noise.ridged_multi_fractal((x / 90, y / 90, 3.3), 1.0, 2.1, 6, 0.9, 2.0)
    rising = min(max((math.hypot(x - 10, y + 75) - 14) / 95, 0), 1)
    return 30 * hills * rising**1.3 + 0.5 * noise.noise((x / 9, y / 9, 0))


def terrain():
    """200 m of it."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=400, y_subdivisions=400, size=200)
    data = bpy.context.object.data
    data.uv_layers.remove(data.uv_layers[0])
    for vertex in data.vertices:
        vertex.co.z = ground_height(*vertex.co.xy)
    data.shade_smooth()
    apply("grass", [bpy.context.object], value=1.5)
    add_layer("moss", coverage=0.35, softness=0.7, value=1.6, shade=0)
    add_layer("rock", mask_mode="SLOPE", mask_to=0.5, softness=0.5, scale=5)
    add_layer("snow", mask_mode="HEIGHT", mask_from=0.4, mask_to=0.8, softness=0.6, value=0.6)
    return [
        ((10, -80, ground_height(10, -80) + 1.7), (4, -50, -1), 26),
        ((30, -150, 95), (0, 0, 0), 42),
    ]


def box(location, size, turn=(0, 0, 0)):
    bpy.ops.mesh.primitive_cube_add(size=1, location=location, rotation=turn)
    bpy.context.object.scale = size
    return bpy.context.object


def house():
    bpy.ops.mesh.primitive_plane_add(size=1000)
    apply("grass", [bpy.context.object], value=1.5)
    add_layer("cobbles", coverage=0.12, look="SCAN")
    fronts = ((-2.2, 1.5, 1.6, 3), (-0.9, 2.6, 1, 0.8), (0.3, 1.5, 1.4, 3), (1.6, 0.5, 1.2, 1))
    fronts += ((1.6, 2.65, 1.2, 0.7), (2.6, 1.5, 0.8, 3))
    walls = [box((x, -2, z), (wide, 0.3, high)) for x, z, wide, high in fronts]
    walls += [box((x, 0.15, 1.5), (0.3, 4, 3)) for x in (-2.85, 2.85)]
    walls += [box((0, 2, 1.5), (5.4, 0.3, 3)), box((-1.5, 0.6, 4.6), (0.7, 0.7, 2))]
    for x in (-2.85, 2.85):
        bpy.ops.mesh.primitive_cylinder_add(vertices=3, radius=1, depth=0.3, location=(x, 0, 3.5))
        bpy.context.object.rotation_euler = (math.pi / 2, 0, math.pi / 2)
        bpy.context.object.scale = (2.15 / 0.866, 1, 1)
        walls.append(bpy.context.object)
    apply("brick", walls)
    add_layer("moss", mask_mode="HEIGHT", mask_invert=True, confine=False, coverage=0.17, value=1.3)
    pitch = math.atan2(1.5, 2.15)
    apply(
        "slates", [box((0, 1.2 * s, 3.76), (6.6, 2.96, 0.1), (-pitch * s, 0, 0)) for s in (-1, 1)]
    )
    beams = [box((x, -2.1, 1.1), (0.16, 0.3, 2.2)) for x in (-1.4, -0.4)]
    beams += [
        box((-0.9, -2.1, 2.29), (1.5, 0.34, 0.16)),
        box((-0.9, -1.95, 1.08), (0.8, 0.05, 2.1)),
    ]
    beams += [box((1.6, -2.1, z), (1.5, 0.34, 0.14)) for z in (1, 2.3)]
    beams += [box((3.1, 1.15 * s, 3.62), (0.2, 2.75, 0.18), (-pitch * s, 0, 0)) for s in (-1, 1)]
    select(beams)
    bpy.ops.object.join()
    bpy.ops.object.transform_apply()
    beams[0].data.uv_layers.remove(beams[0].data.uv_layers[0])
    apply("wood", beams[:1], "SURFACE")
    beams[0].nca.flow.mode = "LONGEST"
    return [((8.5, -10, 3.2), (0, 0, 2.2), 38), ((2.3, -5.6, 1.6), (0.2, -2, 1.3), 32)]


def light():
    scene = bpy.context.scene
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(56), 0, math.radians(62)))
    bpy.context.object.data.energy, bpy.context.object.data.angle = 4.2, 0.03
    scene.world = bpy.data.worlds.new("World")
    scene.world.color = (0.34, 0.44, 0.62)
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", SAMPLES, False
    scene.cycles.max_bounces, scene.cycles.filter_width = 0, 1.2
    scene.render.resolution_x, scene.render.resolution_y = WIDTH, HEIGHT
    scene.view_settings.view_transform = "Standard"


def render(name, views):
    """The views are cameras of one frame, which is then drawn only once."""
    from mathutils import Vector

    light()
    scene = bpy.context.scene
    scene.render.use_multiview, scene.render.views_format = True, "MULTIVIEW"
    for view, (eye, target, lens) in zip(scene.render.views, views, strict=True):
        turn = (Vector(eye) - Vector(target)).to_track_quat("Z", "Y").to_euler()
        bpy.ops.object.camera_add(location=eye, rotation=turn)
        scene.camera = camera = bpy.context.object
        camera.name, camera.data.lens, camera.data.clip_end = f"Eye{view.camera_suffix}", lens, 2000
    scene.render.filepath = str(SCRATCH / "view.png")
    bpy.ops.render.render(write_still=True)
    pictures = [np.array(Image.open(SCRATCH / f"view_{side}.png").convert("RGB")) for side in "LR"]
    Image.fromarray(np.hstack(pictures)).save(ROOT / f"docs/images/world-{name}.jpg", quality=88)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("terrain", "house"):
        bpy.ops.wm.read_homefile(use_empty=True)
        render(name, {"terrain": terrain, "house": house}[name]())
    leave()
