"""The node groups of World mapping, which find each point's place in a set of tiles.

A surface's normal is rounded to one of a few tilts and headings, and the tiles are projected from
there, level and almost unstretched. Where it is near the next of those, the higher pattern wins.
"""

import math
from collections.abc import Callable

import bpy
from bpy.types import Image, NodeSocket, NodeTree

from ..nca_engine.lattices.tileset import ACROSS, LAYOUT_SIDE
from .graph import Graph, Value

LayoutSource = Callable[[], Image]
"""Makes the image of the world's tiles: where each is in the set, and slow noise in blue."""

_KIND = "nca_world"  # the custom property of each group, which materials share
_LEAD = 10.0  # the height that the nearer projection is given, for each step that it is nearer
_SLOW_RANGE = 0.3  # of the colour, from the darkest of the slow noise to the lightest
_FLAT, _ALIGNED = 0.99999, 0.01


def _shared(name: str, build: Callable[[Graph], NodeTree]) -> NodeTree:
    for tree in bpy.data.node_groups:
        if tree.get(_KIND) == name and tree.is_editable:
            return tree
    graph = Graph(f"Living {name}")
    graph.tree[_KIND] = name
    return build(graph)


def _layout_image(make: LayoutSource) -> Image:
    found = (each for each in bpy.data.images if _KIND in each and each.is_editable)
    image = next(found, None) or make()
    image[_KIND] = "layout"
    return image


def _rotated(graph: Graph, vector: Value, turn: Value, *, invert: bool = False) -> NodeSocket:
    """By a Mapping node, which Cycles leaves out while it does nothing."""
    kind = "TEXTURE" if invert else "POINT"
    return graph.node("ShaderNodeMapping", vector, None, turn, vector_type=kind).outputs[0]


def _mixed(graph: Graph, share: Value, first: Value, second: Value) -> NodeSocket:
    inputs = (share, None, None, None, first, second)
    return graph.node("ShaderNodeMix", *inputs, data_type="VECTOR").outputs[1]


def slow_noise(graph: Graph, layout: LayoutSource, place: Value) -> NodeSocket:
    """From 0 to 1, evenly, in patches some units of `place` wide. It changes up walls too."""
    flat = graph.multiply_add(graph.split(place)[2], (0.37, 0.61, 0), place)
    settings = {"image": _layout_image(layout), "extension": "REPEAT"}
    colour = graph.node("ShaderNodeTexImage", graph.scale(flat, 1 / LAYOUT_SIDE), **settings)
    return graph.split(colour.outputs[0])[2]


def _in_set(graph: Graph, layout: LayoutSource, place: Value, shift: Value) -> NodeSocket:
    """The uv of a `place`, in tiles. `shift` moves it by whole ones."""
    texel = graph.multiply_add(graph.vector("FLOOR", place), (1 / LAYOUT_SIDE,) * 3, shift)
    settings = {"image": _layout_image(layout), "interpolation": "Closest", "extension": "REPEAT"}
    corner = graph.node("ShaderNodeTexImage", texel, **settings).outputs[0]
    within = graph.scale(graph.vector("FRACTION", place), 1 / ACROSS)
    return graph.multiply_add(corner, (255 / 256, 255 / 256, 0), within)


def _directions(graph: Graph, normal: Value, steps: Value) -> tuple[Value, Value, Value]:
    """The nearest tilt and heading and the next, in `steps`, and how far off the nearest is."""
    x, y, z = graph.split(normal)
    heading = graph.math("ARCTAN2", x, graph.math("MULTIPLY", y, -1))
    exact = graph.vector("DIVIDE", graph.join(graph.math("ARCCOSINE", z), 0, heading), steps)
    nearest = graph.vector("FLOOR", graph.vector("ADD", exact, (0.5, 0.5, 0.5)))
    # A floor or a ceiling has no heading to be off from.
    is_tilted = _is_tilted(graph, graph.vector("MULTIPLY", nearest, steps))
    off_tilt, _, off_heading = graph.split(graph.vector("SUBTRACT", exact, nearest))
    off_heading = graph.math("MULTIPLY", off_heading, is_tilted)
    sizes = [graph.math("ABSOLUTE", each) for each in (off_tilt, off_heading)]
    ways = [
        graph.join(*parts)
        for parts in (
            (graph.math("SIGN", off_tilt), 0, 0),
            (0, 0, graph.math("SIGN", off_heading)),
        )
    ]
    onward = _mixed(graph, graph.math("LESS_THAN", *sizes), *ways)
    return nearest, graph.vector("ADD", nearest, onward), graph.math("MAXIMUM", *sizes)


def _is_tilted(graph: Graph, turn: Value) -> NodeSocket:
    return graph.math("COMPARE", graph.split(turn)[0], math.pi / 2, math.pi / 2 - 0.01)


def _build_places(graph: Graph, layout: LayoutSource) -> NodeTree:
    origin, turn, size, steps, travel = graph.inputs(
        "Vector", ("Origin", "Turn", "Size", "Steps", "Travel")
    )
    angle, downhill = graph.inputs("Float", ("Direction", "Downhill"))
    geometry = graph.node("ShaderNodeNewGeometry").outputs
    resting = graph.vector("SUBTRACT", geometry["Position"], origin)
    position = _rotated(graph, graph.vector("SUBTRACT", resting, travel), turn, invert=True)
    normal = _rotated(graph, geometry["Normal"], turn, invert=True)
    nearest, second, off = _directions(graph, normal, steps)
    # A flat face has an edge to change at, and would otherwise be mottled all over.
    is_flat = graph.math(
        "GREATER_THAN", graph.dot(geometry["Normal"], geometry["True Normal"]), _FLAT
    )
    outputs = {
        "Lead": graph.math("MULTIPLY_ADD", off, -_LEAD, graph.math("ADD", is_flat, _LEAD / 2))
    }
    down = graph.join(0, graph.math("MULTIPLY", downhill, -1), 0)
    for name, direction in (("First", nearest), ("Second", second)):
        angles = graph.vector("MULTIPLY", direction, steps)
        is_tilted = _is_tilted(graph, angles)
        angles = graph.vector("MULTIPLY", angles, graph.join(1, 0, is_tilted))
        flat, shift = _rotated(graph, position, angles, invert=True), (0.5 / LAYOUT_SIDE,) * 3
        flat = graph.vector("SUBTRACT", flat, graph.scale(down, is_tilted))
        place = graph.vector(
            "DIVIDE", _rotated(graph, flat, graph.join(0, 0, angle), invert=True), size
        )
        if name == "First":  # walls that stand one behind another would show the same tiles
            is_wall = graph.math(
                "MULTIPLY",
                graph.math("MULTIPLY", is_flat, is_tilted),
                graph.math("LESS_THAN", off, _ALIGNED),
            )
            depth = graph.math("FLOOR", graph.math("MULTIPLY_ADD", graph.split(place)[2], 2, 0.37))
            shift = graph.multiply_add(
                graph.math("MULTIPLY", depth, is_wall), (37 / LAYOUT_SIDE, 0, 0), shift
            )
        outputs |= {name: _in_set(graph, layout, place, shift), f"{name} Turn": angles}
    outputs["Tiles"] = graph.vector("DIVIDE", resting, size)
    return graph.finish(outputs)


def places_group(layout: LayoutSource) -> NodeTree:
    """The uv by each of two projections, and the height by which the first leads."""
    return _shared("World Places", lambda graph: _build_places(graph, layout))


def _build_choice(graph: Graph) -> NodeTree:
    first, first_turn, second, second_turn = graph.inputs(
        "Vector", ("First", "First Turn", "Second", "Second Turn")
    )
    heights = graph.inputs("Color", ("First HRA", "Second HRA"))
    [lead] = graph.inputs("Float", ["Lead"])
    rise = graph.dot(graph.vector("SUBTRACT", *heights[::-1]), (1, 0, 0))
    is_second = graph.math("GREATER_THAN", rise, lead)
    turn = _mixed(graph, is_second, first_turn, second_turn)
    return graph.finish({"UV": _mixed(graph, is_second, first, second), "Projection": turn})


def choice_group() -> NodeTree:
    return _shared("World Choice", _build_choice)


def _build_finish(graph: Graph, layout: LayoutSource) -> NodeTree:
    albedo, encoded = graph.inputs("Color", ("Albedo", "Normal"))
    projection, turn, tiles = graph.inputs("Vector", ("Projection", "Turn", "Tiles"))
    angle, variation = graph.inputs("Float", ("Direction", "Variation"))
    swing = graph.math("MULTIPLY", variation, _SLOW_RANGE)
    noise = graph.math("SUBTRACT", slow_noise(graph, layout, tiles), 0.5)
    albedo = graph.scale(albedo, graph.math("MULTIPLY_ADD", noise, swing, 1))

    normal = graph.node("ShaderNodeNewGeometry").outputs["Normal"]
    right = graph.join(graph.math("COSINE", angle), graph.math("SINE", angle), 0)
    right = _rotated(graph, _rotated(graph, right, projection), turn)
    up = graph.vector("NORMALIZE", graph.vector("CROSS_PRODUCT", normal, right))
    axes = graph.vector("CROSS_PRODUCT", up, normal), up, normal
    bent: Value = (0.5, 0.5, 0.5)
    for axis, part in zip(
        axes, graph.split(graph.vector("SUBTRACT", encoded, (0.5,) * 3)), strict=True
    ):
        bent = graph.multiply_add(axis, part, bent)
    return graph.finish({"Albedo": albedo, "Normal": bent}, colours=("Albedo", "Normal"))


def finish_group(layout: LayoutSource) -> NodeTree:
    """The albedo with its slow variation, and the normal map in the world's axes."""
    return _shared("World Finish", lambda graph: _build_finish(graph, layout))
