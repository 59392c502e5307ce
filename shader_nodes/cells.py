"""Nodes that read a frozen frame's images: from a UV coordinate to the decoder's first layer."""

import math
from collections.abc import Mapping

import numpy as np
from bpy.types import Image, NodeSocket, NodeTree

from ..nca_engine.freezing.frozen import Frozen
from ..nca_engine.freezing.lookup import PERIOD
from ..nca_engine.lattices.interpolation import RADIUS
from .decoder import triples
from .graph import Graph, Value, by_number, numbered
from .grit import grit_channels
from .tables import Table
from .weights import weights_group


def _offset(graph: Graph, position: NodeSocket, point: NodeSocket) -> NodeSocket:
    """In cells, from a `point` to a `position` near it. Both are in periods."""
    difference = graph.vector("SUBTRACT", position, point)
    return graph.scale(graph.vector("WRAP", difference, (0.5,) * 3, (-0.5,) * 3), PERIOD)


def _corner_offsets(
    graph: Graph, cells: Table, addresses: list[NodeSocket], weights: list[NodeSocket]
) -> list[NodeSocket]:
    """From the point of a triangle that has these `weights`, to each of its corners."""
    positions = [cells.read(graph, address, cells.shift(0))[0] for address in addresses]
    corners = [_offset(graph, position, positions[0]) for position in positions]
    point = graph.vector("ADD", *map(graph.scale, corners[1:], weights[1:]))
    return [graph.vector("SUBTRACT", corner, point) for corner in corners]


def _candidate_group(name: str, patches: Table, cells: Table) -> NodeTree:
    """One entry of a patch's list: where its cell's record is, and how near the cell is."""
    graph = Graph(name)
    patch, shift, point = graph.inputs("Vector", ["Patch", "Shift", "Point"])
    reference, facing = patches.read(graph, patch, shift)
    address = cells.address(graph, reference)
    offset = _offset(graph, cells.read(graph, address, cells.shift(0))[0], point)
    nearness = graph.math("MULTIPLY_ADD", graph.dot(offset, offset), -1 / RADIUS**2, 1)
    nearness = graph.math("MAXIMUM", nearness, 0)
    square = graph.math("MULTIPLY", nearness, nearness)
    kernel = graph.math("MULTIPLY", square, graph.math("MULTIPLY", nearness, facing))
    return graph.finish({"Cell": address, "Offset": offset, "Kernel": kernel})


def _blend_group(name: str, cells: Table, count: int) -> NodeTree:
    """The weighted sum of one pixel of `count` cells' records."""
    graph = Graph(name)
    (shift,) = graph.inputs("Vector", ["Shift"])
    addresses = graph.inputs("Vector", numbered("Cell", count))
    weights = graph.inputs("Float", numbered("Weight", count))
    colours: Value = (0, 0, 0)
    alphas: Value = 0
    for address, weight in zip(addresses, weights, strict=True):
        colour, alpha = cells.read(graph, address, shift)
        colours = graph.vector("ADD", graph.scale(colour, weight), colours)
        alphas = graph.math("MULTIPLY_ADD", alpha, weight, alphas)
    return graph.finish({"Colour": colours, "Alpha": alphas})


def _point(graph: Graph, triangles: Table, reference: NodeSocket, uv: NodeSocket) -> NodeSocket:
    address = triangles.address(graph, reference)
    a, b, c = (triangles.read(graph, address, triangles.shift(index))[0] for index in range(3))
    u, v, _ = graph.split(uv)
    return graph.multiply_add(a, u, graph.multiply_add(b, v, c))


def _features(
    graph: Graph,
    blend: NodeTree,
    cells: Table,
    taps: list[NodeSocket],
    frozen: Frozen,
    earlier: list[NodeSocket],
) -> list[NodeSocket]:
    units: list[NodeSocket] = []
    for index in range(1, 1 + math.ceil(len(frozen.low) / 4)):
        earlier = graph.group(blend, graph.after(earlier, cells.shift(index)), *taps)
        units += [*graph.split(earlier[0]), earlier[1]]
    spans, lows = (triples(np.asarray(values)).tolist() for values in (frozen.span, frozen.low))
    return [
        graph.multiply_add(graph.join(*units[3 * index : 3 * index + 3]), span, low)
        for index, (span, low) in enumerate(zip(spans, lows, strict=True))
    ]


def cells_group(title: str, frozen: Frozen, images: Mapping[str, Image]) -> NodeTree:
    """From UV to the alphas of the two maps, the decoder's features, and any grit."""
    graph, lookup = Graph(f"{title} Cells"), frozen.lookup
    triangles = Table.of(images["triangles"], lookup.triangles)
    patches = Table.of(images["patches"], lookup.patches)
    cells = Table.of(images["cells"], frozen.cells)
    (uv,) = graph.inputs("Vector", ["UV"])
    triangle, unmirrored = graph.pixel(images["triangle map"], uv)
    reference, angle = graph.pixel(images["patch map"], uv)
    point, patch = _point(graph, triangles, triangle, uv), patches.address(graph, reference)

    shifts = [patches.shift(index) for index in range(patches.stride)]
    if lookup.own_vertices:
        addresses = [cells.address(graph, patches.read(graph, patch, at)[0]) for at in shifts]
        weights = graph.split(point)
        offsets = _corner_offsets(graph, cells, addresses, weights) if frozen.grit else []
    else:
        candidate = _candidate_group(f".{title} candidate", patches, cells)
        candidates = [graph.group(candidate, patch, shift, point) for shift in shifts]
        addresses, offsets, kernels = map(list, zip(*candidates, strict=True))
        weights = graph.group(weights_group(f".{title} weights"), *offsets, *kernels)
    grit = []
    if frozen.grit:
        tiles = [images[name] for name in numbered("grit", len(frozen.grit.images))]
        taps = list(zip(addresses, offsets, weights, strict=True))
        grit = grit_channels(graph, title, frozen, cells, tiles, taps)
    blend = _blend_group(f".{title} blend", cells, len(addresses))
    features = _features(graph, blend, cells, [*addresses, *weights], frozen, grit or weights[-1:])
    alphas = {"Angle": angle, "Unmirrored": unmirrored}
    return graph.finish(alphas | by_number("Features", features) | by_number("Grit", grit))
