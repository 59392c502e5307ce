"""Where a layer with World mapping shows: its masks and coverage, worked out by nodes."""

from collections.abc import Sequence
from dataclasses import dataclass

from bpy.types import Image, NodeSocket, NodeTree

from .graph import Graph, Value
from .named_nodes import add_node, find_node, input_of
from .projections import LayoutSource, slow_noise
from .world import places_node, set_input

_NAME, _MADE_FROM = "world cover", "nca_made_from"
_PATCHES = 5.0, 17.0  # the slow noise's units to a tile, in the two sizes of patches
_SHARPNESS = 40.0


@dataclass(frozen=True)
class NodeMask:
    mode: str  # "all", "top", "slope", "height", "attribute" or "image"
    invert: bool = False
    range: tuple[float, float] = (0, 1)
    blend: str = "multiply"
    source: str | Image | tuple[float, float] | None = None  # a height's is its lowest and highest


@dataclass(frozen=True)
class Covering:
    masks: Sequence[NodeMask]
    softness: float
    confine: bool
    seed: int


def _clamped(graph: Graph, operation: str, *inputs: Value) -> NodeSocket:
    return graph.node("ShaderNodeMath", *inputs, operation=operation, use_clamp=True).outputs[0]


def _spanned(graph: Graph, value: Value, low: float, high: float) -> NodeSocket:
    span = high - low or 1e-6
    return _clamped(graph, "MULTIPLY_ADD", value, 1 / span, -low / span)


def _raw(graph: Graph, mask: NodeMask) -> Value:
    """As the masks of `spreading/shapes.py` are."""
    if mask.mode == "all":
        return 1.0
    if mask.mode == "attribute":
        return graph.node("ShaderNodeAttribute", attribute_name=mask.source).outputs[2]
    if mask.mode == "image":
        return graph.math("MULTIPLY", *graph.node("ShaderNodeTexImage", image=mask.source).outputs)
    geometry = graph.node("ShaderNodeNewGeometry").outputs
    if isinstance(mask.source, tuple):
        return _spanned(graph, graph.split(geometry["Position"])[2], *mask.source)
    upright = graph.split(geometry["Normal"])[2]
    if mask.mode == "top":
        return upright
    return graph.math("SUBTRACT", 1, graph.math("MULTIPLY", upright, upright))


def _allowed(graph: Graph, masks: Sequence[NodeMask]) -> Value:
    allowed: Value = 1.0
    for mask in masks:
        low, high = mask.range
        own = _spanned(
            graph, _raw(graph, mask), *((1 - low, 1 - high) if mask.invert else (low, high))
        )
        allowed = _clamped(graph, mask.blend.upper(), allowed, own)
    return allowed


def _group(covering: Covering, layout: LayoutSource) -> NodeTree:
    graph, softness = Graph("Living World Cover"), covering.softness
    [tiles], (height, coverage) = (
        graph.inputs("Vector", ["Tiles"]),
        graph.inputs("Float", ("Height", "Coverage")),
    )
    start = (covering.seed * 61.8 % 256, covering.seed * 38.2 % 256, 0)
    wide, fine = (
        slow_noise(graph, layout, graph.multiply_add(tiles, (each,) * 3, start))
        for each in _PATCHES
    )
    # The layer's own high parts lead, so that its edge runs along its stones or tufts.
    ragged = graph.math("MULTIPLY_ADD", fine, -0.5, graph.math("SUBTRACT", height, 0.25))
    allowed, reach = _allowed(graph, covering.masks), 0.1 + 0.5 * softness
    lateness: Value = wide
    if is_masked := any(mask.mode != "all" for mask in covering.masks):
        weakness = _spanned(graph, allowed, 1, 0.5 if covering.confine else 0)
        lateness = graph.math("MULTIPLY_ADD", weakness, 0.75, graph.math("MULTIPLY", wide, 0.25))
    # At either end of the coverage, the front runs on past all that is ragged.
    beyond = graph.math("POWER", graph.math("MULTIPLY_ADD", coverage, 2, -1), 9)
    limit = graph.math("MULTIPLY_ADD", beyond, 0.8 * reach + 1 / _SHARPNESS, coverage)
    lead = graph.math("MULTIPLY_ADD", ragged, reach, graph.math("SUBTRACT", limit, lateness))
    if covering.confine and (is_masked or covering.masks[0].invert):
        wandering = graph.math("MULTIPLY_ADD", wide, -0.6, graph.math("ADD", ragged, 0.3))
        inside = graph.math(
            "MULTIPLY_ADD", wandering, 0.15 + 0.3 * softness, graph.math("SUBTRACT", allowed, 0.5)
        )
        lead = graph.math("MINIMUM", lead, inside)
    graph.tree[_MADE_FROM] = repr(covering)
    return graph.finish({"Cover": _clamped(graph, "MULTIPLY_ADD", lead, _SHARPNESS, 0.5)})


def _cover_with(tree: NodeTree, source: NodeSocket) -> None:
    surface, height = find_node(tree, "surface"), find_node(tree, "height")
    for target in (surface and surface.inputs[0], height and input_of(height, "Factor_Float")):
        if target:
            tree.links.new(source, target)


def set_covering(tree: NodeTree, covering: Covering | None, layout: LayoutSource) -> list[NodeTree]:
    """With None, the albedo's alpha covers again. Returns any group that is no longer used."""
    node, places, heights = (
        find_node(tree, _NAME),
        places_node(tree),
        find_node(tree, "hra channels"),
    )
    old = node.node_tree if node else None
    if old and old.get(_MADE_FROM) == repr(covering):
        return []
    if node:
        tree.nodes.remove(node)
    if covering and places and heights:
        node = add_node(
            tree, "ShaderNodeGroup", _NAME, 300, 420, node_tree=_group(covering, layout)
        )
        tree.links.new(places.outputs["Tiles"], node.inputs["Tiles"])
        tree.links.new(heights.outputs[0], node.inputs["Height"])
        _cover_with(tree, node.outputs[0])
    elif node and (albedo := find_node(tree, "albedo image")):
        _cover_with(tree, albedo.outputs["Alpha"])
    return [old] if old else []


def set_coverage(tree: NodeTree, coverage: float) -> None:
    if node := find_node(tree, _NAME):
        set_input(node.inputs["Coverage"], coverage)
