"""Reading a texture's images as a set of tiles, by position in the world, with no UV map."""

import math
from dataclasses import dataclass

from bpy.types import Node, NodeSocket, NodeTree, Object

from .named_nodes import Holder, add_node, feeder, find_node, tree_of
from .projections import LayoutSource, choice_group, finish_group, places_group

_PLACES, _CHOICE, _FINISH = "world places", "world choice", "world finish"
_HEIGHTS = {"First": "world first heights", "Second": "world second heights"}
_DRIVEN = {"Origin": "LOC", "Turn": "ROT"}


@dataclass(frozen=True)
class Projection:
    """The values of World mapping at one frame. Lengths are in metres."""

    width: float  # of a tile
    height: float
    is_regular: bool = False  # rows show stretch sooner than they show a change of projection
    direction: float = 0.0  # radians anticlockwise
    variation: float = 1.0
    travel: tuple[float, float, float] = (0, 0, 0)
    downhill: float = 0.0


def places_node(holder: Holder) -> Node | None:
    return find_node(holder, _PLACES)


def _pass_through(tree: NodeTree, source: Node | None, node: Node, name: str) -> None:
    if source:
        for target in [link.to_socket for link in source.outputs[0].links]:
            tree.links.new(node.outputs[name], target)
        tree.links.new(source.outputs[0], node.inputs[name])


def wire_world(holder: Holder, layout: LayoutSource) -> None:
    """Unless it is so wired already, or the artist has deleted what it needs."""
    tree, mapping, hra = (
        tree_of(holder),
        find_node(holder, "mapping"),
        find_node(holder, "hra image"),
    )
    if places_node(holder) or not (mapping and hra):
        return
    link = tree.links.new
    places = add_node(tree, "ShaderNodeGroup", _PLACES, -1750, 0, node_tree=places_group(layout))
    choice = add_node(tree, "ShaderNodeGroup", _CHOICE, -1150, 0, node_tree=choice_group())
    finish = add_node(tree, "ShaderNodeGroup", _FINISH, -220, 520, node_tree=finish_group(layout))
    for row, (name, role) in enumerate(_HEIGHTS.items(), 1):
        heights = add_node(tree, "ShaderNodeTexImage", role, -1500, -300 * row, image=hra.image)
        heights.interpolation = "Closest"  # a quarter of the work, and as good for choosing
        link(places.outputs[name], heights.inputs[0])
        link(heights.outputs[0], choice.inputs[f"{name} HRA"])
    for name in ("First", "First Turn", "Second", "Second Turn", "Lead"):
        link(places.outputs[name], choice.inputs[name])
    link(choice.outputs["UV"], mapping.inputs[0])
    link(choice.outputs["Projection"], finish.inputs["Projection"])
    link(places.outputs["Tiles"], finish.inputs["Tiles"])
    for name in ("Albedo", "Normal"):
        _pass_through(tree, find_node(holder, f"{name.lower()} image"), finish, name)
    if normal_map := find_node(holder, "normal map"):
        normal_map.space = "WORLD"


def unwire_world(holder: Holder) -> list[NodeTree]:
    """Go back to the UV map. Returns the groups, which may now be unused."""
    if not places_node(holder):
        return []
    tree, finish = tree_of(holder), find_node(holder, _FINISH)
    follow_origin(holder, None)
    for output in finish.outputs if finish else ():
        if source := feeder(output.node.inputs[output.name]):
            for target in [link.to_socket for link in output.links]:
                tree.links.new(source, target)
    nodes = [
        *filter(
            None, (find_node(holder, n) for n in (_PLACES, _CHOICE, _FINISH, *_HEIGHTS.values()))
        )
    ]
    groups = [node.node_tree for node in nodes if node.type == "GROUP" and node.node_tree]
    for node in nodes:
        tree.nodes.remove(node)
    if (uv := find_node(holder, "uv")) and (mapping := find_node(holder, "mapping")):
        tree.links.new(uv.outputs[0], mapping.inputs[0])
    if normal_map := find_node(holder, "normal map"):
        normal_map.space = "TANGENT"
    return groups


def _inputs(holder: Holder, name: str) -> list[NodeSocket]:
    nodes = (find_node(holder, role) for role in (_PLACES, _FINISH))
    return [node.inputs[name] for node in nodes if node and name in node.inputs]


def set_input(socket: NodeSocket, value: float | tuple[float, ...]) -> None:
    """Only if it differs, since any write makes Blender update the material."""
    before = socket.default_value
    pairs = zip(before, value, strict=True) if isinstance(value, tuple) else [(before, value)]
    if any(not math.isclose(old, new, rel_tol=1e-6, abs_tol=1e-9) for old, new in pairs):
        socket.default_value = value


def set_projection(holder: Holder, projection: Projection) -> None:
    step = math.pi / (8 if projection.is_regular else 4)
    values: dict[str, float | tuple[float, ...]] = {
        "Size": (projection.width, projection.height, projection.width),
        "Steps": (step, 1, step),
        "Direction": projection.direction,
        "Variation": projection.variation,
        "Travel": projection.travel,
        "Downhill": projection.downhill,
    }
    for name, value in values.items():
        for socket in _inputs(holder, name):
            set_input(socket, value)


def _origin_of(holder: Holder, socket: NodeSocket) -> Object | None:
    animation = tree_of(holder).animation_data
    curve = animation and animation.drivers.find(socket.path_from_id("default_value"))
    return curve.driver.variables[0].targets[0].id if curve and curve.driver.variables else None


def follow_origin(holder: Holder, origin: Object | None) -> None:
    """Let an object place and turn the mapping. The drivers run no Python, and need no add-on."""
    for name, channel in _DRIVEN.items():
        for socket in (
            each
            for each in _inputs(holder, name)
            if _origin_of(holder, each) != origin or origin is None
        ):
            socket.driver_remove("default_value")
            set_input(socket, (0, 0, 0))
            for axis, curve in (
                zip("XYZ", socket.driver_add("default_value"), strict=True) if origin else ()
            ):
                curve.driver.type, variable = "AVERAGE", curve.driver.variables.new()
                variable.type = "TRANSFORMS"
                target = variable.targets[0]
                target.id, target.rotation_mode, target.transform_type = (
                    origin,
                    "XYZ",
                    f"{channel}_{axis}",
                )
