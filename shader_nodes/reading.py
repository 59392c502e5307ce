"""What a material's nodes do, whoever made them."""

from collections.abc import Iterable, Iterator

from bpy.types import Material, Node, NodeSocket

from .layers import beneath_layers, is_layer_node
from .material import OUR_IMAGE, expected_images, image_nodes, is_remapped
from .named_nodes import feeder, find_node, input_of, role_of

MAP_INPUTS = {
    "albedo": "Base Color",
    "roughness": "Roughness",
    "metallic": "Metallic",
    "opacity": "Alpha",
    "emission": "Emission Color",
    "normal": "Normal",
}
_UNMAPPED = {  # what no map holds, and the value at which each does nothing
    "Subsurface Weight": 0,
    "Transmission Weight": 0,
    "Coat Weight": 0,
    "Sheen Weight": 0,
    "Anisotropic": 0,
    "Specular IOR Level": 0.5,
}


def output_input(material: Material, name: str) -> NodeSocket | None:
    """What feeds the output's "Surface", "Volume" or "Displacement", beneath any layers."""
    output = material.node_tree.get_output_node("CYCLES")
    return _past_reroutes(beneath_layers(input_of(output, name))) if output else None


def _past_reroutes(source: NodeSocket | None) -> NodeSocket | None:
    while source and source.node.type == "REROUTE":
        source = feeder(source.node.inputs[0])
    return source


def principled(material: Material) -> Node | None:
    """The Principled BSDF, if it alone is the surface."""
    source = output_input(material, "Surface")
    return source.node if source and source.node.type == "BSDF_PRINCIPLED" else None


def upstream(sources: Iterable[NodeSocket | None]) -> Iterator[Node]:
    """The nodes that these outputs belong to and depend on, nearest first, each once."""
    waiting, seen = [source.node for source in sources if source], set()
    while waiting:
        if (node := waiting.pop(0)) not in seen:
            seen.add(node)
            yield node
            waiting += [source.node for each in node.inputs if (source := feeder(each))]


def relief_of(material: Material) -> tuple[str, NodeSocket] | None:
    """The best sign of low ground: a "height", a "depth", or else a "normal" or an "albedo"."""
    nodes = list(upstream(output_input(material, name) for name in ("Displacement", "Surface")))
    for node in (each for each in nodes if each.type in ("DISPLACEMENT", "BUMP") and not each.mute):
        if source := feeder(input_of(node, "Height")):
            return "depth" if getattr(node, "invert", False) else "height", source
    for name, identifiers in (("normal", ("Normal",)), ("albedo", ("Base Color", "Color"))):
        for node in (each for each in nodes if any(o.type == "SHADER" for o in each.outputs)):
            for socket in (each for each in node.inputs if each.identifier in identifiers):
                if source := feeder(socket):
                    return name, source
    return None


def unmapped_features(material: Material) -> list[str]:
    """The names of what the material shows and a set of maps cannot."""
    shader = principled(material) or find_node(material, "shader")
    sockets = [(input_of(shader, name), idle) for name, idle in _UNMAPPED.items() if shader]
    names = [s.name for s, idle in sockets if s.is_linked or abs(s.default_value - idle) > 0.05]
    return names + ["Volume"] * bool(output_input(material, "Volume"))


def hand_edits(material: Material) -> list[str]:
    """What the artist has changed in one of our own materials, by the name that Blender shows."""
    nodes = upstream(output_input(material, name) for name in ("Surface", "Displacement"))
    edits = [
        node.label or node.name
        for node in nodes
        if not (role_of(node) or is_layer_node(node) or node.type == "REROUTE" or node.mute)
    ]
    edits += [
        n.label for n in image_nodes(material).values() if n.image and OUR_IMAGE not in n.image
    ]
    edits += ["Mapping"] * is_remapped(material)
    if shader := find_node(material, "shader"):
        fed = expected_images(material) | {"roughness"}
        sockets = (input_of(shader, each) for name, each in MAP_INPUTS.items() if name in fed)
        edits += [socket.name for socket in sockets if not socket.is_linked]
    return edits


def has_own_shaders(material: Material) -> bool:
    """Whether the artist has put a shader of theirs in one of our materials."""
    nodes = [node for node in upstream([output_input(material, "Surface")]) if not role_of(node)]
    is_gone = not find_node(material, "shader") or not output_input(material, "Surface")
    return is_gone or any(each.type == "SHADER" for node in nodes for each in node.outputs)
