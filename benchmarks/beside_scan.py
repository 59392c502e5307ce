"""Render a shape twice: on the left with a model, and on the right with its scan box-projected.

    python -m benchmarks.beside_scan MODEL SET -o out.png [--look scan] [--shape knot]

The upper row is in raking light, and the lower is the albedo alone.
"""

import argparse
import math
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from nca_engine.exemplars.reading import read_exemplar
from nca_engine.images.png import png_bytes, quantised
from tools.demo import start_blender
from tools.pictures.gallery import add_shape

# Metres to the exemplar's width, and across the view.
SHAPES = {"boulder": (1.5, 2.0), "knot": (1.3, 2.1), "wall": (1.0, 2.9), "field": (0.25, 2.0)}


def add_wall(bpy: Any) -> Any:
    """A thick wall with a round-headed window, turned off the axes as a building's would be."""
    bpy.ops.mesh.primitive_cylinder_add(vertices=48, radius=0.4, rotation=(math.pi / 2, 0, 0))
    arch = bpy.context.object
    for vertex in arch.data.vertices:
        vertex.co.y = vertex.co.y + 0.25 if vertex.co.y > -1e-4 else -0.55
    bpy.ops.mesh.primitive_cube_add(scale=(1.5, 0.25, 1.1))
    wall = bpy.context.object
    wall.modifiers.new("Window", "BOOLEAN").object = arch
    bpy.ops.object.convert()
    bpy.data.objects.remove(arch)
    wall.data.uv_layers.remove(wall.data.uv_layers[0])
    wall.rotation_euler = (0, 0, -0.6)
    bpy.ops.object.transform_apply()
    bpy.ops.object.shade_smooth_by_angle()
    return wall


def add_subject(bpy: Any, shape: str) -> Any:
    if shape == "field":
        bpy.ops.mesh.primitive_plane_add(rotation=(math.pi / 2, 0, 0))
        bpy.ops.object.transform_apply()
        return bpy.context.object
    return add_wall(bpy) if shape == "wall" else add_shape(bpy, shape)


def box_projected(bpy: Any, exemplar: Path, scale: float, folder: Path) -> Any:
    """A material as an artist would make it. A normal map cannot be box-projected, so it bumps."""
    maps, material = read_exemplar(exemplar).maps, bpy.data.materials.new("Scan")
    maps["albedo"] = maps["albedo"] * maps.get("ao", 1) ** (1 / 2.2)  # as in our own material
    material.use_nodes = True
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    shader, bump = nodes["Principled BSDF"], nodes.new("ShaderNodeBump")
    mapping = nodes.new("ShaderNodeMapping")
    mapping.inputs["Scale"].default_value = [1 / scale] * 3
    link(nodes.new("ShaderNodeTexCoord").outputs["Object"], mapping.inputs["Vector"])
    bump.inputs["Distance"].default_value = 0.03 * scale
    link(bump.outputs["Normal"], shader.inputs["Normal"])
    sockets = {
        "albedo": shader.inputs["Base Color"],
        "roughness": shader.inputs["Roughness"],
        "metallic": shader.inputs["Metallic"],
        "height": bump.inputs["Height"],
    }
    for name in sockets.keys() & maps.keys():
        (path := folder / f"{name}.png").write_bytes(png_bytes(quantised(maps[name], 16)))
        node = nodes.new("ShaderNodeTexImage")
        node.image = bpy.data.images.load(str(path))
        node.image.colorspace_settings.name = "sRGB" if name == "albedo" else "Non-Color"
        node.projection, node.projection_blend = "BOX", 0.25
        link(mapping.outputs[0], node.inputs["Vector"])
        link(node.outputs["Color"], sockets[name])
    return material


def lit_and_albedo(bpy: Any, material: Any, folder: Path) -> np.ndarray:
    def render() -> np.ndarray:
        bpy.context.scene.render.filepath = str(path := folder / "view.png")
        bpy.ops.render.render(write_still=True)
        return np.asarray(Image.open(path).convert("RGB"))

    lit, tree = render(), material.node_tree
    shader, output = (
        next(node for node in tree.nodes if node.type == kind)
        for kind in ("BSDF_PRINCIPLED", "OUTPUT_MATERIAL")
    )
    tree.links.new(shader.inputs["Base Color"].links[0].from_socket, output.inputs["Surface"])
    return np.vstack([lit, render()])


def set_stage(bpy: Any, width: float, side: int) -> None:
    scene = bpy.context.scene
    bpy.ops.object.camera_add(location=(0, -9, 0), rotation=(math.pi / 2, 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", width
    bpy.ops.object.light_add(type="SUN", location=(-0.75, -0.45, 0.55))
    sun = bpy.context.object
    sun.rotation_euler, sun.data.energy = sun.location.to_track_quat("Z", "Y").to_euler(), 6
    scene.world = bpy.data.worlds.new("World")
    scene.world.color = (0.16, 0.17, 0.2)
    scene.render.engine, scene.cycles.samples, scene.cycles.max_bounces = "CYCLES", 12, 0
    scene.cycles.use_denoising, scene.view_settings.view_transform = False, "Standard"
    scene.cycles.filter_width = 1.2
    scene.render.resolution_x = scene.render.resolution_y = side


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("exemplar", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--look", choices=("grown", "scan"), default="grown")
    parser.add_argument("--shape", choices=SHAPES, default="boulder")
    parser.add_argument("--side", type=int, default=640, help="pixels to a view")
    parser.add_argument("--zoom", type=float, default=1)
    arguments = parser.parse_args()
    scale, width = SHAPES[arguments.shape]
    with tempfile.TemporaryDirectory() as scratch:
        bpy, folder = start_blender(Path(scratch)), Path(scratch)
        obj = add_subject(bpy, arguments.shape)
        obj.nca.scale, obj.nca.look = scale, arguments.look.upper()
        obj.nca.preview_size = min(round(4 * arguments.side * arguments.zoom), 4096)
        bpy.ops.nca.apply(model=arguments.model)
        obj.nca.playback = False
        set_stage(bpy, width / arguments.zoom, arguments.side)
        ours = lit_and_albedo(bpy, obj.active_material, folder)
        obj.active_material = box_projected(bpy, arguments.exemplar, scale, folder)
        boxed = lit_and_albedo(bpy, obj.active_material, folder)
        Image.fromarray(np.hstack([ours, boxed])).save(arguments.output)
    os._exit(0)  # bpy 4.2 crashes as Python ends, once any add-on has run


if __name__ == "__main__":
    main()
