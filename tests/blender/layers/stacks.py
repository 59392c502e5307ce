"""An artist's materials, and reading what a layer covers."""

import bpy
import numpy as np

from tests.blender.scenes import node_of_type, pixels


def shader(material):
    return node_of_type(material, "BSDF_PRINCIPLED")


def painted(name, colour):
    material = bpy.data.materials.new(name)
    material.use_nodes = True
    shader(material).inputs["Base Color"].default_value = (*colour, 1)
    return material


def chequered(material, scale=4, pattern="ShaderNodeTexChecker"):
    """Light squares that stand above dark ones, or another `pattern` as colour and bump."""
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    squares, bump = nodes.new(pattern), nodes.new("ShaderNodeBump")
    squares.inputs["Scale"].default_value = scale
    link(nodes.new("ShaderNodeTexCoord").outputs["UV"], squares.inputs["Vector"])
    link(squares.outputs["Color"], shader(material).inputs["Base Color"])
    link(squares.outputs["Fac"], bump.inputs["Height"])
    link(bump.outputs[0], shader(material).inputs["Normal"])
    return squares


def two_slots(obj):
    """The cube's top and bottom get a second, blue, material."""
    obj.data.materials.append(painted("Blue", (0, 0, 1)))
    for face in obj.data.polygons:
        face.material_index = abs(face.normal.z) > 0.5


def cover(layer):
    """(H, W), with row 0 at the bottom."""
    return pixels(layer.group.nodes["nca albedo image"].image)[..., 3]


def on_faces(layer):
    """The cover in the middle of each face of the cube, by the face's normal."""
    covers, data = cover(layer), layer.id_data.data
    uvs, faces = data.uv_layers[layer.uv_map].uv, {}
    for face in data.polygons:
        u, v = np.mean([uvs[loop].vector for loop in face.loop_indices], axis=0) * len(covers)
        faces[tuple(round(x) for x in face.normal)] = covers[int(v), int(u)]
    return faces


def covered_normals(layer):
    return {normal for normal, value in on_faces(layer).items() if value > 0.5}
