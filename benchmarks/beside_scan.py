"""Render a boulder close up, grown and with the scan box-projected, side by side.

python -m benchmarks.beside_scan MODEL SET -o out.png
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

SCALE, SIDE = 2.0, 640  # metres to the exemplar's width, and pixels to a view
VIEWS = (2.2, 0.7)  # metres across


def box_projected(bpy: Any, exemplar: Path, folder: Path) -> Any:
    """A material as an artist would make it. A normal map cannot be box-projected, so it bumps."""
    maps, material = read_exemplar(exemplar).maps, bpy.data.materials.new("Scan")
    material.use_nodes = True
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    shader, bump = nodes["Principled BSDF"], nodes.new("ShaderNodeBump")
    mapping = nodes.new("ShaderNodeMapping")
    mapping.inputs["Scale"].default_value = [1 / SCALE] * 3
    link(nodes.new("ShaderNodeTexCoord").outputs["Object"], mapping.inputs["Vector"])
    bump.inputs["Distance"].default_value = 0.03 * SCALE
    link(bump.outputs["Normal"], shader.inputs["Normal"])
    sockets = {
        "albedo": shader.inputs["Base Color"],
        "roughness": shader.inputs["Roughness"],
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


def views(bpy: Any, folder: Path) -> np.ndarray:
    scene, pictures = bpy.context.scene, []
    for width in VIEWS:
        scene.camera.data.ortho_scale, scene.render.filepath = width, str(folder / "view.png")
        bpy.ops.render.render(write_still=True)
        pictures.append(np.asarray(Image.open(scene.render.filepath).convert("RGB")))
    return np.vstack(pictures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("exemplar", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bpy, folder = start_blender(Path(scratch)), Path(scratch)
        obj, scene = add_shape(bpy, "boulder"), bpy.context.scene
        obj.nca.scale, obj.nca.preview_size, obj.nca.render_size = SCALE, 4096, 4096
        bpy.ops.nca.apply(model=arguments.model)
        obj.nca.playback = False
        bpy.ops.object.camera_add(location=(0, -9, 0), rotation=(math.pi / 2, 0, 0))
        scene.camera = bpy.context.object
        scene.camera.data.type = "ORTHO"
        bpy.ops.object.light_add(type="SUN", rotation=(1.0, -0.7, 0))
        bpy.context.object.data.energy = 5
        scene.world = bpy.data.worlds.new("World")
        scene.world.color = (0.3, 0.3, 0.35)
        scene.render.engine, scene.cycles.samples, scene.cycles.max_bounces = "CYCLES", 8, 0
        scene.cycles.use_denoising, scene.view_settings.view_transform = False, "Standard"
        scene.render.resolution_x = scene.render.resolution_y = SIDE
        grown = views(bpy, folder)
        obj.material_slots[0].material = box_projected(bpy, arguments.exemplar, folder)
        Image.fromarray(np.hstack([grown, views(bpy, folder)])).save(arguments.output)
    os._exit(0)  # bpy 4.2 crashes as Python ends, once any add-on has run


if __name__ == "__main__":
    main()
