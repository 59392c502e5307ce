"""Writing arithmetic as a group of stock nodes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import bpy
from bpy.types import Image, Node, NodeSocket, NodeTree

Value: TypeAlias = Any
"""An output socket, or the number or numbers to type into an input."""

_OURS = "nca_group"
_COLUMN, _ROW = 240, 260
_NEGLIGIBLE = (1e-20,) * 3  # not 0, which a compiler would fold away


class Graph:
    """A new node group. Each node stands one column right of the last that it reads."""

    def __init__(self, name: str) -> None:
        self.tree: NodeTree = bpy.data.node_groups.new(name, "ShaderNodeTree")
        self.tree[_OURS] = True
        self._heights: Counter[int] = Counter()
        self._inputs = self.node("NodeGroupInput")

    def inputs(self, kind: str, names: Sequence[str]) -> list[NodeSocket]:
        """New inputs of the group. `kind` is "Float", "Vector" or "Color"."""
        for name in names:
            self.tree.interface.new_socket(name, in_out="INPUT", socket_type=f"NodeSocket{kind}")
        return [self._inputs.outputs[name] for name in names]

    def finish(self, outputs: Mapping[str, NodeSocket], colours: Sequence[str] = ()) -> NodeTree:
        for name, socket in outputs.items():
            kind = "Color" if name in colours else "Float" if socket.type == "VALUE" else "Vector"
            self.tree.interface.new_socket(name, in_out="OUTPUT", socket_type=f"NodeSocket{kind}")
        self.node("NodeGroupOutput", *outputs.values())
        return self.tree

    def node(self, kind: str, *inputs: Value, **settings: Any) -> Node:
        """`inputs` go to the node's sockets in order; None leaves one as it is."""
        node = self.tree.nodes.new(kind)
        for key, value in settings.items():
            setattr(node, key, value)
        column = 0
        for socket, value in zip(node.inputs, inputs, strict=False):
            if isinstance(value, NodeSocket):
                self.tree.links.new(value, socket)
                column = max(column, round(value.node.location.x / _COLUMN) + 1)
            elif value is not None:
                socket.default_value = value
        self._plug_unused(node, inputs)
        node.location, node.select = (column * _COLUMN, -self._heights[column] * _ROW), False
        node.hide = kind == "ShaderNodeGroup" and len(inputs) > 4
        self._heights[column] += 1
        return node

    def _plug_unused(self, node: Node, inputs: Sequence[Value]) -> None:
        """EEVEE gives each unlinked input room in its 64 kB of constants, even a hidden one."""
        source = next((value for value in inputs if isinstance(value, NodeSocket)), None)
        if source is not None and node.type in ("MATH", "VECT_MATH"):
            for socket in node.inputs:
                if not socket.enabled:
                    self.tree.links.new(source, socket)

    def group(self, tree: NodeTree, *inputs: Value) -> list[NodeSocket]:
        return list(self.node("ShaderNodeGroup", *inputs, node_tree=tree).outputs)

    def math(self, operation: str, *inputs: Value) -> NodeSocket:
        return self.node("ShaderNodeMath", *inputs, operation=operation).outputs[0]

    def vector(self, operation: str, *inputs: Value) -> NodeSocket:
        return self.node("ShaderNodeVectorMath", *inputs, operation=operation).outputs[0]

    def multiply_add(self, first: Value, second: Value, addend: Value) -> NodeSocket:
        """Of vectors."""
        return self.vector("MULTIPLY_ADD", first, second, addend)

    def scale(self, vector: Value, factor: Value) -> NodeSocket:
        return self.vector("SCALE", vector, None, None, factor)

    def dot(self, first: Value, second: Value) -> NodeSocket:
        return self.node("ShaderNodeVectorMath", first, second, operation="DOT_PRODUCT").outputs[1]

    def split(self, vector: Value) -> list[NodeSocket]:
        return list(self.node("ShaderNodeSeparateXYZ", vector).outputs)

    def join(self, *components: Value) -> NodeSocket:
        return self.node("ShaderNodeCombineXYZ", *components).outputs[0]

    def pixel(self, image: Image, place: Value) -> tuple[NodeSocket, NodeSocket]:
        """The colour and alpha of the nearest pixel, unfiltered."""
        settings = {"image": image, "interpolation": "Closest", "extension": "EXTEND", "width": 180}
        colour, alpha = self.node("ShaderNodeTexImage", place, **settings).outputs
        return colour, alpha

    def after(self, earlier: Sequence[NodeSocket], vector: Value = (0, 0, 0)) -> Value:
        """`vector`, but not until all of `earlier` have been worked out.

        Cycles runs nodes in any order that their links allow, and overflows its stack if it starts
        too much at once. A negligible term is the only way to give it an order.
        """
        for socket in earlier:
            vector = self.multiply_add(socket, _NEGLIGIBLE, vector)
        return vector


def numbered(name: str, count: int) -> list[str]:
    return [f"{name} {number}" for number in range(1, count + 1)]


def by_number(name: str, sockets: Sequence[NodeSocket]) -> dict[str, NodeSocket]:
    return dict(zip(numbered(name, len(sockets)), sockets, strict=True))


def remove_unused_groups(waiting: set[NodeTree]) -> list[Image]:
    """Remove those that nothing uses, and then their own. Returns the images that they read."""
    images: list[Image] = []
    while tree := next((tree for tree in waiting if tree.users == 0), None):
        images += [node.image for node in tree.nodes if node.type == "TEX_IMAGE" and node.image]
        waiting = waiting - {tree} | our_groups(tree)
        bpy.data.node_groups.remove(tree)
    return images


def our_groups(tree: NodeTree | None) -> set[NodeTree]:
    groups = {node.node_tree for node in tree.nodes if node.type == "GROUP"} if tree else set()
    return {group for group in groups if group is not None and _OURS in group}
