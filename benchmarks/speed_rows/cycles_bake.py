"""The baseline: Cycles bakes a noise material's colour, normal and roughness at 2048²."""

import bpy

from .timing import SCRATCH

bpy.ops.wm.open_mainfile(filepath=str(SCRATCH / "suzanne.blend"))
scene, material = bpy.context.scene, bpy.data.materials.new("Noise")
scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 1, False
bpy.context.object.data.materials.append(material)
material.use_nodes = True
nodes, link = material.node_tree.nodes, material.node_tree.links.new
shader = next(node for node in nodes if node.type == "BSDF_PRINCIPLED")
noise, bump, target = (nodes.new(f"ShaderNode{name}") for name in ("TexNoise", "Bump", "TexImage"))
link(noise.outputs[1], shader.inputs["Base Color"])
link(noise.outputs[0], shader.inputs["Roughness"])
link(noise.outputs[0], bump.inputs["Height"])
link(bump.outputs[0], shader.inputs["Normal"])
nodes.active = target
for kind in ("DIFFUSE", "NORMAL", "ROUGHNESS"):
    target.image = bpy.data.images.new(kind, 2048, 2048, is_data=kind != "DIFFUSE")
    bpy.ops.object.bake(type=kind, **({"pass_filter": {"COLOR"}} if kind == "DIFFUSE" else {}))
    target.image.save(filepath=str(SCRATCH / f"cycles-{kind}.png"))
