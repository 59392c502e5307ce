"""Rendering what a material feeds its shader, to compare one material with another."""

import bpy
import numpy as np
from mathutils import Vector

from nca_engine.images.colour import linear_to_srgb
from tests.blender.scenes import pixels


def aim(target=(0, 0, 0), direction=(0.7, -1, 0.6), width=3.4):
    """An orthographic view `width` metres across."""
    camera = bpy.context.scene.camera
    camera.data.type, camera.data.ortho_scale = "ORTHO", width
    camera.location = Vector(target) + 10 * Vector(direction).normalized()
    camera.rotation_euler = Vector(direction).to_track_quat("Z", "Y").to_euler()


def use_engine(engine, size, samples=1):
    """Every sample is at its pixel's centre, so nothing averages an error away."""
    scene = bpy.context.scene
    eevee = "BLENDER_EEVEE" if bpy.app.version >= (5, 0) else "BLENDER_EEVEE_NEXT"
    scene.render.engine = {"cycles": "CYCLES", "eevee": eevee}[engine]
    scene.render.resolution_x = scene.render.resolution_y = size
    scene.render.film_transparent, scene.render.image_settings.file_format = True, "OPEN_EXR"
    scene.render.filter_size = scene.cycles.filter_width = 0.01
    scene.cycles.samples = scene.eevee.taa_render_samples = samples
    scene.cycles.use_denoising = False


def shot(path):
    """A render in linear light, (size, size, 4), with row 0 at the bottom."""
    bpy.context.scene.render.filepath = str(path.with_suffix(".exr"))
    bpy.ops.render.render(write_still=True)
    image = bpy.data.images.load(bpy.context.scene.render.filepath)
    values = pixels(image)
    bpy.data.images.remove(image)
    return values


def glow(material, name):
    """Emit what feeds an input of the Principled BSDF, or a socket. A normal is encoded as sRGB."""
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    source = name
    if isinstance(name, str):
        shader = next(node for node in nodes if node.type == "BSDF_PRINCIPLED")
        source = shader.inputs[name].links[0].from_socket
    if name == "Normal":
        encode, gamma = nodes.new("ShaderNodeVectorMath"), nodes.new("ShaderNodeGamma")
        encode.operation, gamma.inputs[1].default_value = "MULTIPLY_ADD", 2.2
        encode.inputs[1].default_value = encode.inputs[2].default_value = (0.5, 0.5, 0.5)
        link(source, encode.inputs[0])
        link(encode.outputs[0], gamma.inputs[0])
        source = gamma.outputs[0]
    emission = nodes.new("ShaderNodeEmission")
    link(source, emission.inputs[0])
    link(emission.outputs[0], next(n for n in nodes if n.type == "OUTPUT_MATERIAL").inputs[0])
    material.cycles.emission_sampling = "NONE"


def levels(render):
    """The 8-bit sRGB values of a render, not rounded."""
    return 255 * linear_to_srgb(render[..., :3].clip(0, 1))


def difference(first, second):
    """The mean difference in levels, over the pixels that show an object in both renders."""
    covered = (first[..., 3] > 0.99) & (second[..., 3] > 0.99)
    assert covered.mean() > 0.1
    assert levels(first)[covered].std(axis=0).max() > 4, "the picture is too plain to compare"
    return float(np.abs(levels(first) - levels(second))[covered].mean())


def baked_and_frozen(obj, size, folder):
    """A living object's frame as two materials. The object is left with the second."""
    bpy.ops.nca.bake(size=size, directory=str(folder))
    baked = obj.active_material
    baked.use_fake_user = True
    bpy.ops.nca.to_nodes()
    assert obj.active_material != baked, "a material would be compared with itself"
    return baked, obj.active_material


def osl_plane(path, columns, rows):
    """A plane that fills the view, with a material and its Script node for an OSL file."""
    if bpy.app.version >= (4, 4):
        bpy.utils.expose_bundled_modules()  # or the bpy module cannot find its own `oslquery`
    scene = bpy.context.scene
    bpy.data.batch_remove([obj for obj in scene.objects if obj.type == "MESH"])
    bpy.ops.mesh.primitive_plane_add(size=1)
    bpy.context.object.scale.y = rows / columns
    use_engine("cycles", columns)
    scene.render.resolution_y, scene.cycles.shading_system = rows, True
    aim(width=1)
    scene.camera.location, scene.camera.rotation_euler = (0, 0, 1), (0, 0, 0)
    scene.camera.data.sensor_fit = "HORIZONTAL"
    material = bpy.data.materials.new("OSL")
    if material.node_tree is None:
        material.use_nodes = True
    bpy.context.object.data.materials.append(material)
    script = material.node_tree.nodes.new("ShaderNodeScript")
    script.mode, script.filepath = "EXTERNAL", str(path)
    uv = material.node_tree.nodes.new("ShaderNodeUVMap")
    material.node_tree.links.new(uv.outputs[0], script.inputs["Vector"])
    return material, script
