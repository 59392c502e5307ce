"""Asking Cycles for the maps of a material together with its layers."""

from collections.abc import Callable

import numpy as np
from bpy.types import Material, Node, NodeSocket, Object

from ...nca_engine.arrays import Floats, Ints
from ...nca_engine.errors import UserError
from ...shader_nodes.material import image_sources
from ...shader_nodes.named_nodes import Holder, feeder, find_node, input_of, tree_of
from ...shader_nodes.principled import Look, set_look
from ...shader_nodes.reading import principled
from .shader_bakes import oven
from .underlays import MaterialMaps, columns_of, flatten

_Feed = Callable[[Holder, Node, Node], None]
"""Connects one map of a holder, which has this Principled BSDF, to this Emission node."""


def _pass(holder: Holder, socket: NodeSocket, target: NodeSocket) -> None:
    if source := feeder(socket):
        tree_of(holder).links.new(source, target)
    elif socket.type == target.type:
        target.default_value = socket.default_value
    else:
        target.default_value = (*[socket.default_value] * 3, 1)


def _input(colour: str, strength: str = "") -> _Feed:
    def feed(holder: Holder, shader: Node, emission: Node) -> None:
        _pass(holder, input_of(shader, colour), emission.inputs[0])
        if strength:
            _pass(holder, input_of(shader, strength), emission.inputs[1])

    return feed


def _hra(holder: Holder, shader: Node, emission: Node) -> None:
    tree, sources = tree_of(holder), image_sources(holder)
    joined = tree.nodes.new("ShaderNodeCombineXYZ")
    height, roughness, occlusion = joined.inputs
    height.default_value, occlusion.default_value = 0.5, 1
    for name, target in (("height", height), ("ao", occlusion)):
        if name in sources:
            tree.links.new(sources[name], target)
    _pass(holder, input_of(shader, "Roughness"), roughness)
    tree.links.new(joined.outputs[0], emission.inputs[0])


def _has(shaders: list[Node], name: str) -> bool:
    return any(
        (socket := input_of(each, name)).is_linked or socket.default_value for each in shaders
    )


def layered_maps(
    obj: Object, material: Material, loops: Ints, uvs: Floats, size: int
) -> MaterialMaps:
    """Each shader is swapped for an emission of one of its maps, which the layers then mix."""
    with oven(obj, material, loops, uvs, size, with_layers=True) as own:
        holders = [own.material, *own.layers]
        found = [principled(own.material), *(find_node(each, "shader") for each in own.layers)]
        if len(shaders := [*filter(None, found)]) < len(holders):
            raise UserError(
                f"{material.name} is not one Principled BSDF. Bake it with Cycles itself."
            )
        flatten(own.material)
        maps = {"normal": columns_of(own.bake("NORMAL"), 3)}
        targets = [[link.to_socket for link in each.outputs[0].links] for each in shaders]

        def baked(feed: _Feed) -> Floats:
            for holder, shader, sockets in zip(holders, shaders, targets, strict=True):
                set_look(holder, Look(ao_strength=0), ["ao_strength"])
                feed(holder, shader, emission := tree_of(holder).nodes.new("ShaderNodeEmission"))
                for socket in sockets:
                    tree_of(holder).links.new(emission.outputs[0], socket)
            return own.bake("EMIT")

        maps["albedo"] = columns_of(baked(_input("Base Color")), 3)
        height, roughness, occlusion = baked(_hra).reshape(-1, 4).T[:3]
        maps |= {"height": [height - np.float32(0.5)], "roughness": [roughness], "ao": [occlusion]}
        if _has(shaders, "Metallic"):
            maps["metallic"] = columns_of(baked(_input("Metallic")), 1)
        if _has(shaders, "Emission Strength"):
            maps["emission"] = columns_of(baked(_input("Emission Color", "Emission Strength")), 3)
    return MaterialMaps(maps)
