"""A material of stock nodes that runs the decoder on one frozen frame."""

import math
from collections.abc import Mapping

from bpy.types import Image, Material, NodeSocket, NodeTree

from ..nca_engine.decoding import map_columns
from ..nca_engine.freezing.frozen import Frozen
from .cells import cells_group
from .decoder import decoder_group
from .graph import Graph
from .material import Look, set_look, wire_principled
from .named_nodes import emptied_tree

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


def build_frozen_material(
    material: Material,
    frozen: Frozen,
    images: Mapping[str, Image],
    *,
    model_title: str,
    uv_map: str,
    uv_scale: tuple[float, float],
    look: Look,
) -> None:
    """Replace the material's nodes. `uv_map` times `uv_scale` is what `frozen` was laid out on."""
    node = emptied_tree(material).nodes.new("ShaderNodeGroup")
    node.node_tree = _texture_group(material.name, model_title, frozen, images, uv_map, uv_scale)
    node.location, node.width, node.select = (-320, 0), 240, False
    node.inputs[0].default_value = look.normal_strength
    maps = {name: node.outputs[label] for name, label in _OUTPUTS.items() if label in node.outputs}
    wire_principled(material, maps)
    set_look(material, look)
