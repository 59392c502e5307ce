"""A Principled Volume material over the `density` and `color` grids of a Volume object."""

from bpy.types import Material, Node, NodeSocket, NodeTree

from .named_nodes import add_node, emptied_tree, find_node


def _product(tree: NodeTree, name: str, a: NodeSocket, b: NodeSocket, x: float, y: float) -> Node:
    node = add_node(tree, "ShaderNodeMath", name, x, y, operation="MULTIPLY")
    tree.links.new(a, node.inputs[0])
    tree.links.new(b, node.inputs[1])
    return node


def build_volume_material(material: Material) -> None:
    """Light is given off in proportion to density, so thick parts tend to their own colour."""
    tree = emptied_tree(material)
    link = tree.links.new
    grids = add_node(tree, "ShaderNodeVolumeInfo", "grids", -600, 0)
    density = add_node(tree, "ShaderNodeValue", "density", -600, -180)
    glow = add_node(tree, "ShaderNodeValue", "glow", -600, -300)
    density.label, glow.label = "Density", "Glow"
    shader = add_node(tree, "ShaderNodeVolumePrincipled", "shader", 40, 0)
    output = add_node(tree, "ShaderNodeOutputMaterial", "output", 340, 0)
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


def set_volume_look(material: Material, **values: float) -> None:
    """Write `density`, `glow` or both. Nodes that the artist has deleted are left deleted."""
    for name, value in values.items():
        if node := find_node(material, name):
            node.outputs[0].default_value = value
