"""A material of stock nodes that runs the decoder on one frozen frame."""

import math
from collections.abc import Collection, Mapping

from bpy.types import Image, Material, Node, NodeSocket, NodeTree

from ..nca_engine.decoding import map_columns
from ..nca_engine.freezing.frozen import Frozen
from .cells import cells_group
from .decoder import decoder_group
from .graph import Graph, our_groups, remove_unused_groups
from .material import add_image_nodes, image_sources, remove_image_nodes
from .named_nodes import add_node, find_node, input_of, role_of
from .principled import Look, hand_over, set_look

_OUTPUTS = {
    "albedo": "Albedo",
    "normal": "Normal",
    "height": "Height",
    "roughness": "Roughness",
    "ao": "AO",
    "metallic": "Metallic",
    "emission": "Emission",
    "opacity": "Opacity",
}
_ABSENT = {
    "albedo": (0.5, 0.5, 0.5),
    "normal": (0.5, 0.5, 1.0),
    "height": (0.5,),
    "roughness": (0.5,),
    "ao": (1.0,),
}
_SRGB_KNEE = 0.04045


def _clipped(graph: Graph, vector: NodeSocket) -> NodeSocket:
    return graph.vector("MINIMUM", graph.vector("MAXIMUM", vector, (0, 0, 0)), (1, 1, 1))


def _linear(graph: Graph, colour: NodeSocket) -> NodeSocket:
    """The sRGB curve, as its straight part up to the knee plus its power part beyond."""
    knee = (_SRGB_KNEE,) * 3
    base = graph.multiply_add(
        graph.vector("MAXIMUM", colour, knee), (1 / 1.055,) * 3, (0.055 / 1.055,) * 3
    )
    power = graph.node("ShaderNodeGamma", base, 2.4).outputs[0]
    below = graph.vector("SUBTRACT", graph.vector("MINIMUM", colour, knee), knee)
    return graph.multiply_add(below, (1 / 12.92,) * 3, power)


def _in_uv_frame(
    graph: Graph, normal: NodeSocket, angle: NodeSocket, unmirrored: NodeSocket
) -> NodeSocket:
    """The colour that a baked normal map would hold, from a normal in the cells' frame."""
    radians, middle = graph.math("MULTIPLY", angle, math.tau * 255 / 256), (0.5, 0.5, 0.5)
    centred = graph.vector("SUBTRACT", normal, middle)
    turn = graph.node("ShaderNodeVectorRotate", rotation_type="Z_AXIS")
    graph.tree.links.new(centred, turn.inputs["Vector"])
    graph.tree.links.new(radians, turn.inputs["Angle"])
    flip = graph.join(1, graph.math("MULTIPLY_ADD", unmirrored, 2, -1), 1)
    return graph.multiply_add(turn.outputs[0], flip, middle)


def _texture_group(
    title: str,
    model_title: str,
    frozen: Frozen,
    images: Mapping[str, Image],
    uv_map: str,
    uv_scale: tuple[float, float],
) -> NodeTree:
    graph = Graph(title)
    (strength,) = graph.inputs("Float", ["Normal Strength"])
    graph.tree.interface.items_tree[0].default_value = 1
    uv = graph.node("ShaderNodeUVMap", uv_map=uv_map).outputs[0]
    cells = cells_group(title, frozen, images)
    place = graph.vector("MULTIPLY", uv, (*uv_scale, 1))
    angle, unmirrored, *features = graph.group(cells, place)
    decoded = graph.group(decoder_group(frozen.decoder, model_title), *features)
    units = [unit for triple in decoded for unit in graph.split(triple)]
    values = _ABSENT | {name: units[at] for name, at in map_columns(frozen.decoder.maps).items()}

    outputs = {}
    for name in (name for name in _OUTPUTS if name in values):
        if len(values[name]) == 1:
            socket = graph.node("ShaderNodeMath", *values[name], 0, use_clamp=True).outputs[0]
        elif name == "normal":
            if "normal map" in images:
                settings = {"image": images["normal map"], "extension": "EXTEND"}
                colour = graph.node("ShaderNodeTexImage", place, **settings).outputs[0]
            else:
                colour = _in_uv_frame(graph, graph.join(*values[name]), angle, unmirrored)
                colour = _clipped(graph, colour)
            socket = graph.node("ShaderNodeNormalMap", strength, colour, uv_map=uv_map).outputs[0]
        else:
            socket = _linear(graph, _clipped(graph, graph.join(*values[name])))
        outputs[_OUTPUTS[name]] = socket
    return graph.finish(outputs, colours=("Albedo", "Emission"))


def frozen_node(material: Material) -> Node | None:
    """The group node that `freeze_material` left."""
    ours = our_groups(material.node_tree)
    nodes = material.node_tree.nodes if ours else ()
    groups = (node for node in nodes if getattr(node, "node_tree", None) in ours)
    return next((node for node in groups if role_of(node) not in ("layer", "adjustments")), None)


def _sources(node: Node) -> dict[str, NodeSocket]:
    return {name: node.outputs[label] for name, label in _OUTPUTS.items() if label in node.outputs}


def freeze_material(
    material: Material,
    frozen: Frozen,
    images: Mapping[str, Image],
    *,
    model_title: str,
    uv_map: str,
    uv_scale: tuple[float, float],
    look: Look,
) -> None:
    """Put the decoder in the place of the material's images, feeding whatever they fed.

    `uv_map` times `uv_scale` is what `frozen` was laid out on.
    """
    group = _texture_group(material.name, model_title, frozen, images, uv_map, uv_scale)
    node = add_node(material.node_tree, "ShaderNodeGroup", "decoder", -320, 0, node_tree=group)
    normal_map = find_node(material, "normal map")
    strength = input_of(normal_map, "Strength").default_value if normal_map else 1
    node.width, node.inputs[0].default_value = 240, strength
    hand_over(material, image_sources(material), _sources(node), look)
    remove_image_nodes(material)


def thaw_material(material: Material, names: Collection[str], look: Look) -> list[Image]:
    """Put nodes for the images of these `names` in the decoder's place. Returns its images."""
    node = frozen_node(material)
    assert node
    hand_over(material, _sources(node), add_image_nodes(material, names), look)
    set_look(material, Look(normal_strength=node.inputs[0].default_value), ["normal_strength"])
    group = node.node_tree
    material.node_tree.nodes.remove(node)
    return remove_unused_groups({group})
