"""A layer as a node group that covers the shader beneath it, and chaining those in a material."""

from collections.abc import Collection, Sequence

from bpy.types import Material, Node, NodeSocket, NodeTree

from .graph import Graph
from .material import add_image_nodes
from .named_nodes import add_node, feeder, find_node, input_of, role_of
from .principled import Look, add_shader

_ROLE = "layer"
_SOCKETS = {"Surface": "NodeSocketShader", "Displacement": "NodeSocketVector"}
_OWN_METHOD = "nca_displacement_method"  # a material's, from before a layer changed it
_WIDTH = 220


def new_layer_group(name: str) -> NodeTree:
    tree = Graph(name).tree
    for side in ("INPUT", "OUTPUT"):
        for socket, kind in _SOCKETS.items():
            tree.interface.new_socket(socket, in_out=side, socket_type=kind).hide_value = True
    return tree


def build_layer(tree: NodeTree, names: Collection[str], look: Look) -> None:
    """Replace the group's nodes with those that await these images. The albedo's alpha covers."""
    tree.nodes.clear()
    link = tree.links.new
    shader, displacement = add_shader(tree, add_image_nodes(tree, names), look)
    beneath = add_node(tree, "NodeGroupInput", "beneath", 300, 200)
    surface = add_node(tree, "ShaderNodeMixShader", "surface", 600, 0)
    height = add_node(tree, "ShaderNodeMix", "height", 600, -300, data_type="VECTOR")
    output = add_node(tree, "NodeGroupOutput", "output", 820, 0)
    albedo = find_node(tree, "albedo image")
    assert albedo
    cover = albedo.outputs["Alpha"]
    for source, target in (
        (cover, surface.inputs[0]),
        (beneath.outputs["Surface"], surface.inputs[1]),
        (shader.outputs[0], surface.inputs[2]),
        (surface.outputs[0], output.inputs["Surface"]),
        (cover, input_of(height, "Factor_Float")),
        (beneath.outputs["Displacement"], input_of(height, "A_Vector")),
        (displacement.outputs[0], input_of(height, "B_Vector")),
        (next(each for each in height.outputs if each.enabled), output.inputs["Displacement"]),
    ):
        link(source, target)


def is_layer_node(node: Node) -> bool:
    return role_of(node) == _ROLE


def beneath_layers(socket: NodeSocket) -> NodeSocket | None:
    """What would feed an input if the material had no layers."""
    source = feeder(socket)
    while source and is_layer_node(source.node):
        source = feeder(source.node.inputs[source.name]) if source.node.node_tree else None
    return source


def own_displacement_method(material: Material) -> str:
    return str(material.get(_OWN_METHOD, material.displacement_method))


def _outputs(material: Material) -> list[Node]:
    found = (material.node_tree.get_output_node(engine) for engine in ("CYCLES", "EEVEE"))
    return list(dict.fromkeys(filter(None, found)))


def _chain(socket: NodeSocket) -> list[NodeTree]:
    groups: list[NodeTree] = []
    source = feeder(socket)
    while source and is_layer_node(source.node) and source.node.node_tree:
        groups.insert(0, source.node.node_tree)
        source = feeder(source.node.inputs[source.name])
    return groups


def uncover(material: Material) -> None:
    """Take every layer out, and join up what was around it."""
    tree = material.node_tree
    for node in [each for each in tree.nodes if is_layer_node(each)] if tree else ():
        for output in node.outputs:
            if source := feeder(node.inputs[output.name]):
                for target in [link.to_socket for link in output.links]:
                    tree.links.new(source, target)
        tree.nodes.remove(node)
    if _OWN_METHOD in material:
        material.displacement_method = material.pop(_OWN_METHOD)


def is_displaced(material: Material) -> bool:
    """Whether the material moves its surface, apart from any layers."""
    is_fed = any(beneath_layers(input_of(each, "Displacement")) for each in _outputs(material))
    return is_fed and own_displacement_method(material) != "BUMP"


def cover(material: Material, layers: Sequence[tuple[NodeTree, bool]]) -> None:
    """Show these groups over the material, lowest first, each with whether it displaces."""
    outputs, has_own = _outputs(material), is_displaced(material)
    wanted = {
        "Surface": [group for group, _ in layers],
        "Displacement": [group for group, displaces in layers if displaces or has_own],
    }
    count = sum(map(is_layer_node, material.node_tree.nodes))
    chains = ((_chain(input_of(o, name)), wanted[name]) for o in outputs for name in _SOCKETS)
    if count == len(layers) * len(outputs) and all(has == wants for has, wants in chains):
        return
    uncover(material)
    tree = material.node_tree
    has_bump = any(input_of(output, "Displacement").is_linked for output in outputs)
    for output in outputs:
        x, y = output.location
        for index, (group, _) in enumerate(layers):
            node = add_node(tree, "ShaderNodeGroup", _ROLE, x + index * _WIDTH, y + 200)
            node.node_tree, node.width = group, _WIDTH - 40
            for name in (name for name in _SOCKETS if group in wanted[name]):
                if source := feeder(target := input_of(output, name)):
                    tree.links.new(source, node.inputs[name])
                tree.links.new(node.outputs[name], target)
    if wanted["Displacement"] and not has_own:
        material[_OWN_METHOD] = material.displacement_method
        material.displacement_method = "BOTH" if has_bump else "DISPLACEMENT"
