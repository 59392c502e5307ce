"""A decoder's grit as nodes: the twin of nca_engine/grit.py, at its finest level."""

from collections.abc import Sequence

from bpy.types import Image, NodeSocket, NodeTree

from ..nca_engine.freezing.frozen import Frozen
from ..nca_engine.freezing.grit_tables import PIECE_PIXELS
from ..nca_engine.grit import LEAST_WEIGHT, PLACES
from .graph import Graph, Value
from .tables import Table

_PIECES = 8  # of a patch's cells, nearest first. The others are too light to show any grit.


def _piece_group(name: str, frozen: Frozen, cells: Table, tiles: Sequence[Image]) -> NodeTree:
    """Adds one cell's piece to the sums of the channels. The last sum is of the squared shares."""
    assert frozen.decoder.grit is not None
    graph, side = Graph(name), len(frozen.decoder.grit)
    address, offset, *sums = graph.inputs("Vector", ["Cell", "Offset", "Sum 1", "Sum 2", "Sum 3"])
    (weight,) = graph.inputs("Float", ["Weight"])
    address, along = graph.after(sums[-1:], address), []
    for index in range(cells.stride - PIECE_PIXELS, cells.stride):
        axis, place = cells.read(graph, address, cells.shift(index))
        reach = graph.dot(offset, graph.multiply_add(axis, (-2,) * 3, (1,) * 3))
        start = graph.math("MULTIPLY_ADD", place, (PLACES - 1) / PLACES, 0.25 / side)
        along.append(graph.math("MULTIPLY_ADD", reach, frozen.decoder.grit_zoom / side, start))
    uv, settings = graph.join(*along), {"interpolation": "Cubic", "extension": "REPEAT"}
    nodes = [graph.node("ShaderNodeTexImage", uv, image=tile, **settings) for tile in tiles]
    excess = graph.math("MAXIMUM", graph.math("SUBTRACT", weight, LEAST_WEIGHT), 0)
    share = graph.math("MULTIPLY", excess, excess)
    alphas = graph.join(*(node.outputs[1] for node in nodes), graph.math("ADD", share, 0.5))
    results = {}
    for number, values in enumerate((*(node.outputs[0] for node in nodes), alphas)):
        centred = graph.scale(graph.vector("SUBTRACT", values, (0.5,) * 3), share)
        results[f"Sum {number + 1}"] = graph.vector("ADD", sums[number], centred)
    return graph.finish(results)


def grit_channels(
    graph: Graph,
    title: str,
    frozen: Frozen,
    cells: Table,
    tiles: Sequence[Image],
    taps: Sequence[tuple[NodeSocket, NodeSocket, NodeSocket]],
) -> list[NodeSocket]:
    """The grit in threes. Each of `taps` is a cell's address, offset from the point and weight."""
    assert frozen.grit is not None
    piece = _piece_group(f".{title} grit", frozen, cells, tiles)
    sums: list[Value] = [(0, 0, 0)] * 3
    for address, offset, weight in taps[:_PIECES]:
        sums = graph.group(piece, address, offset, *sums, weight)
    first, second, (first_alpha, second_alpha, squares) = map(graph.split, sums)
    gain = graph.math("DIVIDE", frozen.grit.span, graph.math("SQRT", squares))
    channels = [*first, first_alpha, *second, second_alpha]
    return [graph.scale(graph.join(*channels[at : at + 3]), gain) for at in (0, 3, 6)]
