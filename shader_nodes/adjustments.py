"""A node that adjusts what feeds the Principled BSDF: the twin of `drawing/adjusting.py`.

It is there only while it does something, so that a plain material stays plain for exporters.
"""

from dataclasses import asdict

import bpy
from bpy.types import Node, NodeSocket, NodeTree

from ..nca_engine.adjustments import Adjustments
from .graph import Graph, remove_unused_groups
from .named_nodes import Holder, add_node, feeder, find_node, input_of, tree_of

_NAME = "adjustments"
_GROUP = "nca_adjustments"  # the custom property of the node group, which materials share


def _group() -> NodeTree:
    for tree in bpy.data.node_groups:
        if _GROUP in tree and tree.is_editable:
            return tree
    graph = Graph("Living Adjustments")
    graph.tree[_GROUP] = True
    albedo, emission = graph.inputs("Color", ("Albedo", "Emission"))
    roughness, strength = graph.inputs("Float", ("Roughness Map", "Strength"))
    hue, saturation, value, factor, glow = graph.inputs(
        "Float", ("Hue", "Saturation", "Value", "Roughness", "Glow")
    )

    def recoloured(colour: NodeSocket) -> NodeSocket:
        node = graph.node("ShaderNodeHueSaturation", hue, saturation, value, 1, colour)
        return graph.vector("MINIMUM", node.outputs[0], (1, 1, 1))

    rough = graph.node("ShaderNodeMath", roughness, factor, operation="MULTIPLY", use_clamp=True)
    outputs = {
        "Albedo": recoloured(albedo),
        "Roughness Map": rough.outputs[0],
        "Emission": recoloured(emission),
        "Strength": graph.math("ADD", strength, glow),
    }
    return graph.finish(outputs, colours=("Albedo", "Emission"))


def _targets(holder: Holder, shader: Node) -> dict[str, NodeSocket]:
    """The inputs that the node feeds. Colour comes before occlusion, which must not dim a glow."""
    base, occlusion = input_of(shader, "Base Color"), find_node(holder, "ao")
    is_occluded = occlusion and base.is_linked and base.links[0].from_node == occlusion
    return {
        "Albedo": input_of(occlusion, "A_Color") if occlusion and is_occluded else base,
        "Roughness Map": input_of(shader, "Roughness"),
        "Emission": input_of(shader, "Emission Color"),
        "Strength": input_of(shader, "Emission Strength"),
    }


def _add(holder: Holder, shader: Node) -> Node:
    tree = tree_of(holder)
    node = add_node(tree, "ShaderNodeGroup", _NAME, 40, 480, node_tree=_group(), width=180)
    targets = _targets(holder, shader)
    sources = {name: feeder(target) for name, target in targets.items()}
    node["has_emission"] = sources["Emission"] is not None
    sources["Emission"] = sources["Emission"] or sources["Albedo"]
    for name, target in targets.items():
        if source := sources[name]:
            tree.links.new(source, node.inputs[name])
        node.inputs[name].default_value = target.default_value
        tree.links.new(node.outputs[name], target)
    return node


def remove_adjustments(holder: Holder) -> None:
    if not (node := find_node(holder, _NAME)):
        return
    tree, group = tree_of(holder), node.node_tree
    for output in node.outputs:
        source = feeder(node.inputs[output.name])
        if source and (output.name != "Emission" or node.get("has_emission")):
            for target in [link.to_socket for link in output.links]:
                tree.links.new(source, target)
    tree.nodes.remove(node)
    remove_unused_groups({group} - {None})


def set_adjustments(holder: Holder, adjustments: Adjustments, *, keep: bool = False) -> None:
    """`keep` leaves the node in place while it does nothing, so that no shader is compiled anew."""
    node, shader = find_node(holder, _NAME), find_node(holder, "shader")
    if not shader or (adjustments == Adjustments() and not (keep and node)):
        remove_adjustments(holder)
        return
    node = node or _add(holder, shader)
    strength = input_of(shader, "Emission Strength").default_value * node.get("has_emission", 0)
    for name, value in (asdict(adjustments) | {"strength": strength}).items():
        if abs((socket := node.inputs[name.title()]).default_value - value) > 1e-7:
            socket.default_value = value
