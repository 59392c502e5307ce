"""The lattice's moving least squares as nodes: the twin of nca_engine/lattices/interpolation.py."""

from functools import partial, reduce

from bpy.types import NodeSocket, NodeTree

from ..nca_engine.freezing.patches import CANDIDATES
from ..nca_engine.lattices.interpolation import CELLS_PER_SAMPLE, RIDGE, RIDGE_GROWTH
from .graph import Graph, Value, by_number, numbered

_LAST_RESORT = 1e-7  # the weight that the nearest cell keeps when none is in range


def _first_left_out(graph: Graph, weights: list[NodeSocket]) -> NodeSocket:
    """The largest weight that is not among the chosen few, by an insertion sort of the least."""
    kept = len(weights) - CELLS_PER_SAMPLE
    least: list[NodeSocket] = []
    for weight in weights:
        for place, held in enumerate(least):
            least[place] = graph.math("MINIMUM", held, weight)
            if place < kept - 1:
                weight = graph.math("MAXIMUM", held, weight)
        least = [*least, weight][:kept]
    return least[-1]


def _solve(graph: Graph, rows: list[NodeSocket], target: NodeSocket) -> NodeSocket:
    """M⁻¹ · target for a symmetric 3 × 3 matrix, by Cramer's rule."""
    crosses = [graph.vector("CROSS_PRODUCT", rows[i - 2], rows[i - 1]) for i in range(3)]
    products = graph.join(*(graph.dot(cross, target) for cross in crosses))
    return graph.scale(products, graph.math("DIVIDE", 1, graph.dot(rows[0], crosses[0])))


def weights_group(name: str) -> NodeTree:
    """From each cell's offset d and kernel weight w to wₖ · (1 − mᵀ(C + εI)⁻¹(dₖ − m))."""
    graph = Graph(name)
    offsets = graph.inputs("Vector", numbered("Offset", CANDIDATES))
    kernels = graph.inputs("Float", numbered("Kernel", CANDIDATES))
    cut = _first_left_out(graph, kernels)
    weights = [
        graph.math("MAXIMUM", graph.math("SUBTRACT", kernel, cut), 0 if index else _LAST_RESORT)
        for index, kernel in enumerate(kernels)
    ]
    total = reduce(partial(graph.math, "ADD"), weights)
    weights = [graph.math("DIVIDE", weight, total) for weight in weights]

    mean: Value = (0, 0, 0)
    moments: list[Value] = [(0, 0, 0)] * 3
    for index, (offset, weight) in enumerate(zip(offsets, weights, strict=True)):
        weighted = graph.scale(graph.after(moments[-1:] if index else [], offset), weight)
        mean = graph.vector("ADD", mean, weighted)
        moments = [
            graph.multiply_add(offset, graph.join(part, part, part), row)
            for part, row in zip(graph.split(weighted), moments, strict=True)
        ]
    ridge = graph.math("MULTIPLY_ADD", graph.dot(mean, mean), RIDGE_GROWTH, RIDGE)
    rows = []
    for axis, (row, part) in enumerate(zip(moments, graph.split(mean), strict=True)):
        centred = graph.vector("SUBTRACT", row, graph.scale(mean, part))
        rows.append(graph.vector("ADD", centred, graph.join(*[0] * axis, ridge)))
    slope = _solve(graph, rows, mean)
    base = graph.math("ADD", graph.dot(mean, slope), 1)
    results = [
        graph.math("MULTIPLY", weight, graph.math("SUBTRACT", base, graph.dot(offset, slope)))
        for offset, weight in zip(offsets, weights, strict=True)
    ]
    return graph.finish(by_number("Weight", results))
