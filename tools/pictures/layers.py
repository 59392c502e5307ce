"""Render docs/images/layers.jpg and moss.webp: python -m tools.pictures.layers [still|film]"""

import math
import sys

from PIL import Image

from tools.blender_module import ROOT, SCRATCH, leave, start_blender

SIDE = 560
FRAMES, MILLISECONDS, WIDTH, HEIGHT = 28, 130, 640, 360

bpy = start_blender()


def add_layer(model, way, **values):
    """As a click would, and then with these settings."""
    settings = bpy.context.object.nca
    settings.preview_size, settings.render_size = 64, 2048
    bpy.ops.nca.add_layer(model=model, way=way, all_slots=True, use_suggestions=True)
    for name, value in values.items():
        setattr(settings.layers[-1], name, value)


def dress(colour, **inputs):
    material = bpy.data.materials.new("Paint")
    material.use_nodes = True
    shader = material.node_tree.nodes["Principled BSDF"]
    for name, value in {"Base Color": (*colour, 1), **inputs}.items():
        shader.inputs[name].default_value = value
    bpy.context.object.data.materials.append(material)
    return material, shader


def wall():
    bpy.ops.mesh.primitive_cube_add(scale=(1.5, 0.15, 0.8), location=(0, 0, 0.8))
    bpy.context.object.nca.preview_size, bpy.context.object.nca.render_size = 64, 2048
    bpy.context.object.data.uv_layers.remove(bpy.context.object.data.uv_layers[0])
    bpy.ops.nca.apply(model="brick", use_suggestions=True)
    add_layer("moss", "CLIMB", value=1.3)
    return (1.0, -3.3, 1.15), (0.05, 0, 0.68)


def prop():
    """A painted steel chest with a panel sunk in each side."""
    bpy.ops.mesh.primitive_cube_add(scale=(0.7, 0.5, 0.45), location=(0, 0, 0.45))
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.inset(thickness=0.11, use_individual=True)
    bpy.ops.mesh.inset(thickness=0.02, depth=-0.04, use_individual=True)
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.context.object.modifiers.new("Bevel", "BEVEL").width = 0.008
    dress((0.03, 0.2, 0.25), Roughness=0.35)
    add_layer("rust", "EDGES")
    return (1.55, -2.1, 1.6), (0, 0, 0.4)


def character():
    bpy.ops.mesh.primitive_monkey_add(size=1.3, location=(0, 0, 0.75))
    bpy.context.object.modifiers.new("Smooth", "SUBSURF").render_levels = 4
    bpy.ops.object.shade_smooth()
    material, shader = dress((0.3, 0.12, 0.05), Roughness=0.6)
    marble = material.node_tree.nodes.new("ShaderNodeTexChecker")
    marble.inputs[1].default_value, marble.inputs[2].default_value = (
        (0.35, 0.03, 0.02, 1),
        (0.05, 0.02, 0.02, 1),
    )
    marble.inputs["Scale"].default_value = 9
    material.node_tree.links.new(marble.outputs[0], shader.inputs["Base Color"])
    add_layer("snow", "SETTLE", use_displacement=True)
    return (1.05, -2.5, 1.6), (0.08, 0, 0.75)


def stage(eye, target, width, height, samples):
    from mathutils import Vector

    scene = bpy.context.scene
    bpy.ops.mesh.primitive_plane_add(size=600)
    dress((0.12, 0.115, 0.11), Roughness=0.9)
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(52), 0, math.radians(-42)))
    bpy.context.object.data.energy, bpy.context.object.data.angle = 3.8, 0.05
    scene.world = bpy.data.worlds.new("World")
    scene.world.color = (0.3, 0.33, 0.4)
    turn = (Vector(eye) - Vector(target)).to_track_quat("Z", "Y").to_euler()
    bpy.ops.object.camera_add(location=eye, rotation=turn)
    scene.camera = bpy.context.object
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", samples, False
    scene.cycles.max_bounces, scene.cycles.filter_width = 0, 1.2
    scene.render.resolution_x, scene.render.resolution_y = width, height
    scene.render.dither_intensity, scene.view_settings.view_transform = 0, "Standard"


def still():
    strip = Image.new("RGB", (3 * SIDE, SIDE))
    for index, subject in enumerate((wall, prop, character)):
        bpy.ops.wm.read_homefile(use_empty=True)
        stage(*subject(), SIDE, SIDE, 12)
        bpy.context.scene.render.filepath = str(SCRATCH / "still.png")
        bpy.ops.render.render(write_still=True)
        strip.paste(Image.open(SCRATCH / "still.png"), (index * SIDE, 0))
    strip.save(ROOT / "docs" / "images" / "layers.jpg", quality=88)


def film():
    bpy.ops.wm.read_homefile(use_empty=True)
    scene, view = bpy.context.scene, wall()
    scene.frame_end, bpy.context.object.nca.layers[0].coverage = FRAMES, 0.55
    bpy.ops.nca.animate_coverage()
    stage(*view, WIDTH, HEIGHT, 4)
    scene.render.filepath = str(SCRATCH / "frames" / "####")
    bpy.ops.render.render(animation=True)
    first, *rest = map(Image.open, sorted((SCRATCH / "frames").iterdir()))
    durations = [MILLISECONDS] * (FRAMES - 1) + [1500]
    output = ROOT / "docs" / "images" / "moss.webp"
    first.save(output, save_all=True, append_images=rest, duration=durations, quality=72)


if __name__ == "__main__":
    for job in sys.argv[1:] or ("still", "film"):
        {"still": still, "film": film}[job]()
    leave()
