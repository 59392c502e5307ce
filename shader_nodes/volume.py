"""A Principled Volume material over the `density` and `color` grids of a Volume object."""

from bpy.types import Material, Node, NodeSocket, NodeTree

_PREFIX = "nca "


def _add(tree: NodeTree, kind: str, name: str, x: float, y: float) -> Node:
    node = tree.nodes.new(kind)
    node.name, node.location, node.select = _PREFIX + name, (x, y), False
    return node


def _product(tree: NodeTree, name: str, a: NodeSocket, b: NodeSocket, x: float, y: float) -> Node:
    node = _add(tree, "ShaderNodeMath", name, x, y)
    node.operation = "MULTIPLY"
    tree.links.new(a, node.inputs[0])
    tree.links.new(b, node.inputs[1])
    return node


def build_volume_material(material: Material) -> None:
    """Light is given off in proportion to density, so thick parts tend to their own colour."""
    if material.node_tree is None:
        material.use_nodes = True
    tree = material.node_tree
    tree.nodes.clear()
    link = tree.links.new
    grids = _add(tree, "ShaderNodeVolumeInfo", "grids", -600, 0)
    density = _add(tree, "ShaderNodeValue", "density", -600, -180)
    glow = _add(tree, "ShaderNodeValue", "glow", -600, -300)
    density.label, glow.label = "Density", "Glow"
    shader = _add(tree, "ShaderNodeVolumePrincipled", "shader", 40, 0)
    output = _add(tree, "ShaderNodeOutputMaterial", "output", 340, 0)
    link(shader.outputs[0], output.inputs[1])

    inputs = {socket.identifier: socket for socket in shader.inputs}
    inputs["Color Attribute"].default_value = "color"
    inputs["Color"].default_value = (1, 1, 1, 1)
    link(density.outputs[0], inputs["Density"])
    # Unlike scattering, emission is not multiplied by the shader's attributes.
    thickness = _product(tree, "thickness", grids.outputs[1], density.outputs[0], -380, -120)
    emission = _product(tree, "emission", thickness.outputs[0], glow.outputs[0], -180, -200)
    link(emission.outputs[0], inputs["Emission Strength"])
    link(grids.outputs[0], inputs["Emission Color"])


def set_volume_look(material: Material, *, density: float, glow: float) -> None:
    """Nodes that the user has deleted are left deleted."""
    for name, value in (("density", density), ("glow", glow)):
        if material.node_tree and (node := material.node_tree.nodes.get(_PREFIX + name)):
            node.outputs[0].default_value = value
