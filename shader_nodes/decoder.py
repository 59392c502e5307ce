"""The decoder's layers as node groups, three units to a vector."""

import hashlib
from collections.abc import Callable

import bpy
import numpy as np
from bpy.types import NodeSocket, NodeTree

from ..nca_engine.arrays import Floats
from ..nca_engine.model import GRIT_CHANNELS, Decoder
from .graph import Graph, Value, by_number, numbered

_KEY = "nca_decoder"
_VERSION = 1  # of the groups' sockets; a file may hold groups from an older add-on
_STEPS_AT_ONCE = 6  # each holds 12 floats of Cycles' stack until it is done


def triples(values: Floats) -> Floats:
    """The last axis in threes, padded with zeros, (..., ⌈n / 3⌉, 3)."""
    padding = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % 3)]
    return np.pad(values, padding).reshape(*values.shape[:-1], -1, 3)


def _shared(key: str, build: Callable[[], NodeTree]) -> NodeTree:
    key = f"{_VERSION} {key}"
    for tree in bpy.data.node_groups:
        if tree.get(_KEY) == key and tree.library is None:
            return tree
    tree = build()
    tree[_KEY] = key
    return tree


def _step(count: int, *, sines: bool) -> NodeTree:
    """Adds three units, or their `sines`, times their weights to `count` vectors of sums.

    The weights are inputs, since a socket takes a sixth of a node's room in the .blend.
    """
    graph = Graph(f".Living Textures step {count}")
    (units,) = graph.inputs("Vector", ["Units"])
    sums = graph.inputs("Vector", numbered("Sum", count))
    weights = iter(graph.inputs("Vector", numbered("Weight", 3 * count)))
    for unit in graph.split(graph.vector("SINE", units) if sines else units):
        spread = graph.join(unit, unit, unit)
        sums = [graph.multiply_add(spread, next(weights), total) for total in sums]
    return graph.finish(by_number("Sum", sums))


def _layer(name: str, weights: Floats, bias: Floats | None) -> NodeTree:
    """sin(x) W + b. With no `bias` it is x W + b, and b is a further input."""
    graph = Graph(name)
    blocks = triples(np.pad(weights, ((0, -len(weights) % 3), (0, 0))))
    count = blocks.shape[1]
    key = f"{'linear step' if bias is None else 'step'} {count}"
    step = _shared(key, lambda: _step(count, sines=bias is not None))
    inputs = graph.inputs("Vector", numbered("Units", len(blocks) // 3))
    sums: list[Value] = (
        graph.inputs("Vector", numbered("Sum", count)) if bias is None else triples(bias).tolist()
    )
    gate = None
    for index, (units, block) in enumerate(
        zip(inputs, blocks.reshape(-1, 3 * count, 3), strict=True)
    ):
        if index and index % _STEPS_AT_ONCE == 0:
            gate = graph.after(sums)
        held = units if gate is None else graph.vector("ADD", units, gate)
        sums = graph.group(step, held, *sums, *block.tolist())
    return graph.finish(by_number("Units", sums))


def _local(decoder: Decoder) -> Floats:
    """The first layer's weights for the grit, if it has any."""
    return decoder.weights[0][decoder.cell_inputs :][: 0 if decoder.grit is None else GRIT_CHANNELS]


def _layers(decoder: Decoder, title: str) -> NodeTree:
    graph = Graph(f"{title} Decoder")
    units: list[NodeSocket]
    units = graph.inputs("Vector", numbered("Features", len(triples(decoder.biases[0]))))
    if decoder.grit is not None:
        grit = graph.inputs("Vector", numbered("Grit", 3))
        units = graph.group(_layer(f".{title} layer 1", _local(decoder), None), *grit, *units)
    for index in range(1, len(decoder.weights)):
        name = f".{title} layer {index + 1}"
        units = graph.group(_layer(name, decoder.weights[index], decoder.biases[index]), *units)
    return graph.finish(by_number("Outputs", units))


def decoder_group(decoder: Decoder, title: str) -> NodeTree:
    """From the first layer's results to the outputs. One group serves every user of a decoder."""
    digest = hashlib.sha256(repr([bias.shape for bias in decoder.biases]).encode())
    for array in (*decoder.weights[1:], *decoder.biases[1:], _local(decoder)):
        digest.update(array.astype("<f4").tobytes())
    return _shared(digest.hexdigest()[:16], lambda: _layers(decoder, title))
