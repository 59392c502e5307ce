"""A material's nodes, found again by our own names, since Blender translates those it gives."""

from typing import Any

from bpy.types import Material, Node, NodeSocket, NodeTree

_PREFIX = "nca "
_ROLE = "nca_role"  # a node's custom property, which outlasts a new name from the artist


def emptied_tree(material: Material) -> NodeTree:
    if material.node_tree is None:
        material.use_nodes = True
    material.node_tree.nodes.clear()
    return material.node_tree


def add_node(tree: NodeTree, kind: str, name: str, x: float, y: float, **settings: Any) -> Node:
    node = tree.nodes.new(kind)
    node.name, node.location, node.select = _PREFIX + name, (x, y), False
    node[_ROLE] = name
    for key, value in settings.items():
        setattr(node, key, value)
    return node


def input_of(node: Node, identifier: str) -> NodeSocket:
    return next(socket for socket in node.inputs if socket.identifier == identifier)


def find_node(material: Material, name: str) -> Node | None:
    if not material.node_tree:
        return None
    nodes = material.node_tree.nodes
    renamed = (n for n in nodes if n.get(_ROLE) == name and not n.name.startswith(_PREFIX))
    return nodes.get(_PREFIX + name) or next(renamed, None)
