"""Nodes that read a frozen frame's images: from a UV coordinate to the decoder's first layer."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from bpy.types import Image, NodeSocket, NodeTree

from ..nca_engine.arrays import Floats
from ..nca_engine.freezing.frozen import Frozen
from ..nca_engine.freezing.lookup import PERIOD
from ..nca_engine.freezing.tables import RECORDS_PER_ROW
from ..nca_engine.lattices.interpolation import RADIUS
from .decoder import triples
from .graph import Graph, Value, by_number, numbered
from .weights import weights_group


@dataclass(frozen=True)
class _Table:
    image: Image
    rows: int
    stride: int

    @classmethod
    def of(cls, image: Image, pixels: Floats) -> "_Table":
        return cls(image, len(pixels), pixels.shape[1] // RECORDS_PER_ROW)

    def address(self, graph: Graph, reference: NodeSocket) -> NodeSocket:
        """The lower left corner of the record that a pixel's colour refers to."""
        row = 255 / self.rows
        u = graph.dot(reference, (255 / RECORDS_PER_ROW, 0, 0))
        return graph.join(u, graph.dot(reference, (0, row, 256 * row)))

    def shift(self, index: int) -> tuple[float, float, float]:
        """From a record's address to the centre of one of its pixels."""
        return (index + 0.5) / (RECORDS_PER_ROW * self.stride), 0.5 / self.rows, 0

    def read(self, graph: Graph, address: Value, shift: Value) -> tuple[NodeSocket, NodeSocket]:
        return graph.pixel(self.image, graph.vector("ADD", address, shift))


def _candidate_group(name: str, patches: _Table, cells: _Table) -> NodeTree:
    """One entry of a patch's list: where its cell's record is, and how near the cell is."""
    graph = Graph(name)
    patch, shift, point = graph.inputs("Vector", ["Patch", "Shift", "Point"])
    reference, facing = patches.read(graph, patch, shift)
    address = cells.address(graph, reference)
    position, _ = cells.read(graph, address, cells.shift(0))
    wrapped = graph.vector(
        "WRAP", graph.vector("SUBTRACT", position, point), (0.5,) * 3, (-0.5,) * 3
    )
    offset = graph.scale(wrapped, PERIOD)
    nearness = graph.math("MULTIPLY_ADD", graph.dot(offset, offset), -1 / RADIUS**2, 1)
    nearness = graph.math("MAXIMUM", nearness, 0)
    square = graph.math("MULTIPLY", nearness, nearness)
    kernel = graph.math("MULTIPLY", square, graph.math("MULTIPLY", nearness, facing))
    return graph.finish({"Cell": address, "Offset": offset, "Kernel": kernel})


def _blend_group(name: str, cells: _Table, count: int) -> NodeTree:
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


def _point(graph: Graph, triangles: _Table, reference: NodeSocket, uv: NodeSocket) -> NodeSocket:
    address = triangles.address(graph, reference)
    a, b, c = (triangles.read(graph, address, triangles.shift(index))[0] for index in range(3))
    u, v, _ = graph.split(uv)
    return graph.multiply_add(a, u, graph.multiply_add(b, v, c))


def _features(
    graph: Graph, blend: NodeTree, cells: _Table, taps: list[NodeSocket], frozen: Frozen
) -> list[NodeSocket]:
    units: list[NodeSocket] = []
    earlier = taps[-1:]
    for index in range(1, cells.stride):
        earlier = graph.group(blend, graph.after(earlier, cells.shift(index)), *taps)
        units += [*graph.split(earlier[0]), earlier[1]]
    spans, lows = (triples(np.asarray(values)).tolist() for values in (frozen.span, frozen.low))
    return [
        graph.multiply_add(graph.join(*units[3 * index : 3 * index + 3]), span, low)
        for index, (span, low) in enumerate(zip(spans, lows, strict=True))
    ]


def cells_group(title: str, frozen: Frozen, images: Mapping[str, Image]) -> NodeTree:
    """From UV to the alphas of the two maps, and the decoder's features."""
    graph, lookup = Graph(f"{title} Cells"), frozen.lookup
    triangles = _Table.of(images["triangles"], lookup.triangles)
    patches = _Table.of(images["patches"], lookup.patches)
    cells = _Table.of(images["cells"], frozen.cells)
    (uv,) = graph.inputs("Vector", ["UV"])
    triangle, unmirrored = graph.pixel(images["triangle map"], uv)
    reference, angle = graph.pixel(images["patch map"], uv)
    point, patch = _point(graph, triangles, triangle, uv), patches.address(graph, reference)

    shifts = [patches.shift(index) for index in range(patches.stride)]
    if lookup.own_vertices:
        addresses = [cells.address(graph, patches.read(graph, patch, at)[0]) for at in shifts]
        weights = graph.split(point)
    else:
        candidate = _candidate_group(f".{title} candidate", patches, cells)
        candidates = [graph.group(candidate, patch, shift, point) for shift in shifts]
        addresses, offsets, kernels = map(list, zip(*candidates, strict=True))
        weights = graph.group(weights_group(f".{title} weights"), *offsets, *kernels)
    blend = _blend_group(f".{title} blend", cells, len(addresses))
    features = _features(graph, blend, cells, [*addresses, *weights], frozen)
    return graph.finish(
        {"Angle": angle, "Unmirrored": unmirrored} | by_number("Features", features)
    )
