"""Render docs/images/drift-*: python -m tools.pictures.drift [lava|torch]"""

import math
import sys

from PIL import Image

from tools.blender_module import ROOT, SCRATCH, leave, start_blender

IMAGES = ROOT / "docs" / "images"

bpy = start_blender()


def paint(colour):
    material = bpy.data.materials.new("Paint")
    material.use_nodes = True
    inputs = material.node_tree.nodes["Principled BSDF"].inputs
    inputs["Base Color"].default_value, inputs["Roughness"].default_value = (*colour, 1), 0.9
    bpy.context.object.data.materials.append(material)


def stage(eye, target, size, sky, samples):
    from mathutils import Vector

    scene = bpy.context.scene
    scene.world = bpy.data.worlds.new("World")
    scene.world.color = (sky,) * 3
    turn = (Vector(eye) - Vector(target)).to_track_quat("Z", "Y").to_euler()
    bpy.ops.object.camera_add(location=eye, rotation=turn)
    scene.camera = bpy.context.object
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", samples, False
    scene.cycles.max_bounces, scene.render.dither_intensity = 0, 0
    scene.render.resolution_x, scene.render.resolution_y = size


def rendered(frames):
    scene = bpy.context.scene
    for frame in frames:
        scene.frame_current, scene.render.filepath = frame, str(SCRATCH / "frame.png")
        bpy.ops.render.render(write_still=True)
        yield Image.open(SCRATCH / "frame.png").convert("RGB")


def save(name, film, stills, milliseconds):
    width, height = stills[0].size
    sheet = Image.new("RGB", (len(stills) * width, height))
    for index, still in enumerate(stills):
        sheet.paste(still, (index * width, 0))
    sheet.save(IMAGES / f"drift-{name}.jpg", quality=88)
    options = {"append_images": film[1:], "duration": milliseconds, "loop": 0, "quality": 70}
    film[0].save(IMAGES / f"drift-{name}.webp", save_all=True, **options)


def lava():
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=3, radius=0.42, location=(0, 0, 0.05))
    rock = bpy.context.object
    rock.data.shade_smooth()
    rock.nca.preview_size, rock.nca.render_size, rock.scale = 32, 256, (1, 0.85, 0.8)
    bpy.ops.nca.apply(model="rock", use_suggestions=True)
    rock.nca.speed = 0
    bpy.ops.mesh.primitive_plane_add(size=4, rotation=(math.radians(25), 0, 0))
    bpy.context.object.scale.x = 0.55
    settings = bpy.context.object.nca
    settings.preview_size, settings.render_size, settings.scale = 32, 768, 1.3
    bpy.ops.nca.apply(model="lava", use_suggestions=True)
    settings.drift.speed, settings.drift.obstacle = 0.4, rock
    bpy.ops.mesh.primitive_plane_add(size=60, location=(0, 0, -0.85))
    paint((0.3, 0.28, 0.26))
    bpy.ops.object.light_add(type="SUN", rotation=(0.3, 0.6, 0))
    stage((2.5, -3.9, 2.5), (0, -0.25, -0.05), (420, 420), 0.15, 4)
    bpy.context.scene.view_settings.view_transform = "Standard"
    film = list(rendered(range(49, 113, 2)))
    save("lava", film, film[::8], 83)


def torch():
    """A loop of 24 frames, baked. The sheet goes over its end and back to its start."""
    scene = bpy.context.scene
    bpy.ops.mesh.primitive_cone_add(radius1=0.02, radius2=0.035, depth=0.8, location=(0, 0, -0.5))
    paint((0.25, 0.12, 0.05))
    bpy.ops.mesh.primitive_cone_add(radius1=0.04, radius2=0.07, depth=0.12, location=(0, 0, -0.17))
    paint((0.04, 0.035, 0.03))
    bpy.ops.mesh.primitive_cube_add(scale=(0.17, 0.17, 0.3), location=(0, 0, 0.12))
    bpy.ops.nca.add_volume(model="fire", use_suggestions=True)
    scene.frame_end = 24
    bpy.ops.nca.bake_animation(directory=str(SCRATCH), loop=True, size=96)
    stage((0, -1.35, 0.1), (0, 0, 0.02), (200, 400), 0.008, 8)
    film = list(rendered(range(1, 25)))
    save("torch", film, [*film[-4:], *film[:4]], 42)


for name in sys.argv[1:] or ("lava", "torch"):
    bpy.ops.wm.read_homefile(use_empty=True)
    {"lava": lava, "torch": torch}[name]()
leave()
