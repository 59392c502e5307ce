"""Looking straight at a surface, and reading what Cycles finds there."""

import tempfile
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector

from tests.blender.scenes import render


def view(centre=(2, 2, 0), normal=(0, 0, 1), *, width=4, size=64, what="Diffuse Color"):
    """One of Cycles' passes, (size, size, 3), with row 0 at the bottom. Colours are sRGB."""
    scene, normal = bpy.context.scene, Vector(normal).normalized()
    camera = scene.camera
    camera.data.type, camera.data.ortho_scale = "ORTHO", width
    camera.location = Vector(centre) + 3 * normal
    camera.rotation_euler = (
        normal.to_track_quat("Z", "Y").to_euler() if normal.xy.length else (0, 0, 0)
    )
    undo = _route(what)
    with tempfile.TemporaryDirectory() as folder:
        values = render(Path(folder, "view"), size=size)[..., :3]
    for step in undo:
        step()
    if what == "Normal":
        return 2 * values - 1
    return np.where(values < 0.0031308, 12.92 * values, 1.055 * values.clip(0) ** (1 / 2.4) - 0.055)


def _route(what):
    """Make every Principled BSDF give off just one of its inputs. Returns the undoing."""
    undo = []
    trees = [
        *(each.node_tree for each in bpy.data.materials if each.node_tree),
        *bpy.data.node_groups,
    ]
    for tree in trees:
        for shader in [node for node in tree.nodes if node.type == "BSDF_PRINCIPLED"]:
            wanted = shader.inputs["Normal" if what == "Normal" else "Base Color"]
            if not wanted.is_linked:
                continue
            targets = [link.to_socket for link in shader.outputs[0].links]
            emission, squeeze = map(tree.nodes.new, ("ShaderNodeEmission", "ShaderNodeVectorMath"))
            squeeze.operation = "MULTIPLY_ADD"
            squeeze.inputs[1].default_value = [0.5 if what == "Normal" else 1] * 3
            squeeze.inputs[2].default_value = [0.5 if what == "Normal" else 0] * 3
            tree.links.new(wanted.links[0].from_socket, squeeze.inputs[0])
            tree.links.new(squeeze.outputs[0], emission.inputs[0])
            for target in targets:
                tree.links.new(emission.outputs[0], target)
                undo.append(lambda t=tree, s=shader, to=target: t.links.new(s.outputs[0], to))
            undo += [lambda t=tree, n=node: t.nodes.remove(n) for node in (emission, squeeze)]
    return undo
