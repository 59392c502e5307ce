"""Digests of shader nodes, which are equal on every frame and leave our layers out."""

import hashlib
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import bpy
from bpy.types import ID, Image, Material, Node, NodeTree

from ...shader_nodes.layers import beneath_layers, is_layer_node, own_displacement_method
from .curves import animated_paths, drivers, keyed_curves
from .fingerprints import curve_facts, plain, settings_of

RELEASE = bpy.app.version_string.replace(" ", "-")
"""Nodes gain settings over time, so digests from another release of Blender tell nothing."""

_BOOKKEEPING = ("bl_", "location", "width", "height", "show_", "hide", "color", "use_custom", "tag")
_PARTS = ("color_ramp", "mapping", "image_user", "texture_mapping", "color_mapping")
_MATERIAL_ONLY = ("use_fake", "use_extra", "paint_", "preview_", "use_preview", "is_runtime", "tag")


def _image_facts(image: Image) -> Any:
    return image.name, image.filepath, image.source, image.colorspace_settings.name


def _part_facts(part: Any) -> Iterator[Any]:
    yield [(stop.position, *stop.color) for stop in getattr(part, "elements", ())]
    for curve in getattr(part, "curves", ()):
        yield [(*point.location, point.handle_type) for point in curve.points]
    yield settings_of(part, skipped=("frame_current",))


def _node_facts(node: Node, animated: Collection[str]) -> Iterator[Any]:
    yield node.name, node.bl_idname, settings_of(node, animated, skipped=_BOOKKEEPING)
    for socket in (*node.inputs, *node.outputs):
        if source := not socket.is_output and beneath_layers(socket):
            yield socket.identifier, source.node.name, source.identifier
        elif hasattr(socket, "default_value"):
            is_keyed = animated and socket.path_from_id("default_value") in animated
            yield None if is_keyed else plain(socket.default_value)
    for name in _PARTS:
        if hasattr(part := getattr(node, name, None), "bl_rna"):
            is_keyed = any(path.startswith(node.path_from_id(name)) for path in animated)
            yield None if is_keyed else list(_part_facts(part))
    if isinstance(image := getattr(node, "image", None), Image):
        yield _image_facts(image)
    if isinstance(other := getattr(node, "object", None), ID):
        yield other.name
    if isinstance(group := getattr(node, "node_tree", None), NodeTree):
        yield group.name, nodes_digest(group.nodes)


def nodes_digest(nodes: Iterable[Node]) -> str:
    nodes = [node for node in nodes if not is_layer_node(node)]
    animated = animated_paths(nodes[0].id_data) if nodes else set()
    facts = [list(_node_facts(node, animated)) for node in sorted(nodes, key=lambda n: n.name)]
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def material_digest(material: Material) -> str:
    tree, skipped = material.node_tree, (*_MATERIAL_ONLY, "displacement_method")
    skipped += ("use_nodes",) * (bpy.app.version >= (5, 0))  # where it is always on
    blocks = [material, tree] if tree else [material]
    curves = [curve_facts(c) for block in blocks for c in keyed_curves(block) + drivers(block)]
    own = settings_of(material, animated_paths(material), skipped=skipped)
    facts = own, own_displacement_method(material), curves, tree and nodes_digest(tree.nodes)
    return hashlib.sha256(repr(facts).encode()).hexdigest()
