"""A material's nodes, found again by our own names, since Blender translates those it gives."""

from typing import Any, TypeAlias

from bpy.types import Material, Node, NodeSocket, NodeTree

_PREFIX = "nca "
_ROLE = "nca_role"  # a node's custom property, which outlasts a new name from the artist

Holder: TypeAlias = Material | NodeTree
"""What holds a texture's nodes: its material, or a layer's group."""


def tree_of(holder: Holder) -> NodeTree:
    return holder if isinstance(holder, NodeTree) else holder.node_tree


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


def feeder(socket: NodeSocket) -> NodeSocket | None:
    return next((link.from_socket for link in socket.links if not link.is_muted), None)


def role_of(node: Node) -> str:
    """Our name for the node, or "" for one of the artist's."""
    is_named = node.name.startswith(_PREFIX)
    return str(node.get(_ROLE, node.name.removeprefix(_PREFIX) if is_named else ""))


def find_node(holder: Holder, name: str) -> Node | None:
    if not tree_of(holder):
        return None
    nodes = tree_of(holder).nodes
    renamed = (n for n in nodes if n.get(_ROLE) == name and not n.name.startswith(_PREFIX))
    return nodes.get(_PREFIX + name) or next(renamed, None)
