"""What World mapping costs: Apply by the area, and a Cycles render against box projection."""

import json
import math
import sys

from tools.blender_module import leave, start_blender

from .timing import MODEL, SCRATCH, once, process, report, typical

_MAPS = {"albedo": "Base Color", "hra": "Roughness", "normal": "Normal"}


def applied(bpy, side: float) -> float:
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=200, y_subdivisions=200, size=side)
    settings = bpy.context.object.nca
    settings.mapping, settings.scale, settings.speed = "WORLD", 2, 0
    return once(lambda: bpy.ops.nca.apply(model=MODEL))


def box_projected(bpy, living):
    """The usual way with a scan: colour, roughness and normal maps, with a blended box."""
    material = bpy.data.materials.new("Box")
    material.use_nodes = True
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    place = nodes.new("ShaderNodeMapping")
    link(nodes.new("ShaderNodeTexCoord").outputs["Object"], place.inputs[0])
    place.inputs["Scale"].default_value = (1 / 8,) * 3
    for name, target in _MAPS.items():
        node = nodes.new("ShaderNodeTexImage")
        node.image = living.node_tree.nodes[f"nca {name} image"].image
        node.projection, node.projection_blend = "BOX", 0.2
        link(place.outputs[0], node.inputs[0])
        if name == "normal":
            link(node.outputs[0], (node := nodes.new("ShaderNodeNormalMap")).inputs["Color"])
        link(node.outputs[0], nodes["Principled BSDF"].inputs[target])
    return material


def compare_renders(bpy) -> None:
    """Hills that fill the picture, under Cycles' usual bounces."""
    applied(bpy, 100)
    ground, scene = bpy.context.object, bpy.context.scene
    for vertex in ground.data.vertices:
        vertex.co.z = 3 * math.sin(vertex.co.x / 4) * math.cos(vertex.co.y / 5)
    ground.data.shade_smooth()
    ground.nca.playback = False  # so that both show the same images, and neither draws any
    bpy.ops.object.light_add(type="SUN", rotation=(0.8, 0, 1))
    bpy.ops.object.camera_add(location=(0, -25, 22), rotation=(0.85, 0, 0))
    scene.camera, scene.world = bpy.context.object, bpy.data.worlds.new("World")
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 16, False
    scene.render.resolution_percentage, scene.cycles.use_adaptive_sampling = 25, False
    ours = typical(bpy.ops.render.render, 2)
    ground.active_material = box_projected(bpy, ground.active_material)
    boxed = typical(bpy.ops.render.render, 2)
    report(
        "Cycles, World / box projection",
        ours / boxed,
        "<= 1.5",
        f"{ours:.1f} against {boxed:.1f} s",
    )


if sys.argv[3:]:
    blender = start_blender()
    (SCRATCH / "apply.json").write_text(json.dumps(applied(blender, float(sys.argv[3]))))
else:
    runs = []
    for side in (1000, 10):
        _, gigabytes = process("-m", __spec__.name, MODEL, SCRATCH, side)
        runs.append((json.loads((SCRATCH / "apply.json").read_text()), gigabytes))
    detail = ", against ".join(
        f"{seconds:.1f} s and {gigabytes:.2f} GB" for seconds, gigabytes in runs
    )
    report("Apply on 1 km² / on 100 m²", runs[0][0] / runs[1][0], "1", detail)
    compare_renders(start_blender())
leave()
