"""A Principled BSDF material over a set of baked images."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Image, Material, Node, NodeSocket, NodeTree

from .named_nodes import add_node, emptied_tree, find_node

_LABELS = {
    "albedo": "Albedo",
    "hra": "Height, Roughness, AO",
    "metallic": "Metallic",
    "opacity": "Opacity",
    "normal": "Normal",
    "emission": "Emission",
    "height": "Height",
}
_DIRECT_INPUTS = {"metallic": "Metallic", "opacity": "Alpha", "emission": "Emission Color"}
_GLTF_GROUP = "glTF Material Output"  # the exporter looks for occlusion in a group of this name
_ROW = 290


@dataclass(frozen=True)
class Look:
    normal_strength: float = 1.0
    ao_strength: float = 1.0
    emission_strength: float = 1.0
    use_displacement: bool = False
    displacement_depth: float = 0.02  # metres from the lowest point to the highest


def _socket(sockets: Any, identifier: str) -> NodeSocket:
    return next(socket for socket in sockets if socket.identifier == identifier)


def _gltf_group() -> NodeTree:
    group = bpy.data.node_groups.get((_GLTF_GROUP, None))
    if group is None or "Occlusion" not in group.interface.items_tree:
        group = bpy.data.node_groups.new(_GLTF_GROUP, "ShaderNodeTree")
        group.interface.new_socket("Occlusion", socket_type="NodeSocketFloat")
    return group


def wire_principled(material: Material, maps: Mapping[str, NodeSocket]) -> None:
    """Add a Principled BSDF and an output to the right of x = 0, fed by the sockets in `maps`.

    `maps` has "albedo" and any other map's name. "normal" is a shading normal in world space.
    """
    tree = material.node_tree
    link = tree.links.new
    shader = add_node(tree, "ShaderNodeBsdfPrincipled", "shader", 260, 0)
    output = add_node(tree, "ShaderNodeOutputMaterial", "output", 580, 0)
    link(shader.outputs[0], output.inputs[0])

    colour = maps["albedo"]
    if "ao" in maps:
        mix = add_node(
            tree, "ShaderNodeMix", "ao", 40, 120, data_type="RGBA", blend_type="MULTIPLY"
        )
        mix.label = "Ambient Occlusion"
        link(colour, _socket(mix.inputs, "A_Color"))
        link(maps["ao"], _socket(mix.inputs, "B_Color"))
        colour = _socket(mix.outputs, "Result_Color")
        gltf = add_node(
            tree, "ShaderNodeGroup", "gltf", 580, -200, node_tree=_gltf_group(), width=180
        )
        link(maps["ao"], gltf.inputs["Occlusion"])
    link(colour, _socket(shader.inputs, "Base Color"))

    for name, target in {**_DIRECT_INPUTS, "roughness": "Roughness", "normal": "Normal"}.items():
        if name in maps:
            link(maps[name], _socket(shader.inputs, target))
    if "height" in maps:
        displacement = add_node(tree, "ShaderNodeDisplacement", "displacement", 300, -480)
        displacement.space = "WORLD"  # so that the depth is in metres whatever the object's scale
        link(maps["height"], _socket(displacement.inputs, "Height"))


def build_material(material: Material, images: Mapping[str, Image]) -> None:
    """Replace the material's nodes. `images` is keyed as a bake's files are named."""
    tree = emptied_tree(material)
    link = tree.links.new
    uv = add_node(tree, "ShaderNodeUVMap", "uv", -1000, -_ROW)
    mapping = add_node(tree, "ShaderNodeMapping", "mapping", -800, -_ROW)
    link(uv.outputs[0], mapping.inputs[0])

    maps = {}
    names = [name for name in _LABELS if name in images or (name == "height" and "hra" in images)]
    for row, name in enumerate(names):
        y = 120 - row * _ROW
        node = add_node(tree, "ShaderNodeTexImage", f"{name} image", -540, y, label=_LABELS[name])
        link(mapping.outputs[0], node.inputs[0])
        maps[name] = node.outputs[0]
        if name in ("hra", "height"):
            split = add_node(tree, "ShaderNodeSeparateColor", f"{name} channels", -220, y)
            link(node.outputs[0], split.inputs[0])
            maps[name] = split.outputs[0]
            if name == "hra":
                maps["roughness"], maps["ao"] = split.outputs[1], split.outputs[2]
        elif name == "normal":
            normal_map = add_node(tree, "ShaderNodeNormalMap", "normal map", -220, y)
            link(node.outputs[0], _socket(normal_map.inputs, "Color"))
            maps[name] = normal_map.outputs[0]
    wire_principled(material, maps)
    set_images(material, images)
    tree.nodes.active = find_node(material, "albedo image")  # which Solid shading shows


def image_nodes(material: Material) -> dict[str, Node]:
    """The Image Texture nodes that are still there. "height" may show the HRA image."""
    nodes = {name: find_node(material, f"{name} image") for name in _LABELS}
    return {name: node for name, node in nodes.items() if node is not None}


def material_images(material: Material) -> dict[str, Image]:
    """Each of the material's images, once."""
    images = {name: node.image for name, node in image_nodes(material).items() if node.image}
    if images.get("height") == images.get("hra"):
        images.pop("height", None)
    return images


def set_images(material: Material, images: Mapping[str, Image]) -> None:
    """Displacement reads the 16-bit "height" where there is one, and otherwise HRA's red."""
    for name, node in image_nodes(material).items():
        image = images.get(name, images.get("hra") if name == "height" else None)
        if node.image != image:
            node.image = image


def set_uv_map(
    material: Material,
    uv_map: str,
    *,
    scale: tuple[float, float] = (1, 1),
    extension: str = "EXTEND",
) -> None:
    """Read the images, and the normals' tangent frame, through `uv_map` times `scale`."""
    for name in ("uv", "normal map"):
        if node := find_node(material, name):
            node.uv_map = uv_map
    if mapping := find_node(material, "mapping"):
        _socket(mapping.inputs, "Scale").default_value = (*scale, 1)
    for node in image_nodes(material).values():
        node.extension = extension


def set_look(material: Material, look: Look) -> None:
    """Nodes that the user has deleted are passed over."""
    shader = find_node(material, "shader")
    emits = shader is not None and _socket(shader.inputs, "Emission Color").is_linked
    values = [
        ("normal map", "Strength", look.normal_strength),
        ("ao", "Factor_Float", look.ao_strength),
        ("displacement", "Scale", look.displacement_depth),
        *([("shader", "Emission Strength", look.emission_strength)] if emits else []),
    ]
    for name, identifier, value in values:
        if node := find_node(material, name):
            _socket(node.inputs, identifier).default_value = value

    displacement, output = find_node(material, "displacement"), find_node(material, "output")
    if displacement and output and displacement.outputs[0].is_linked != look.use_displacement:
        links = material.node_tree.links
        if look.use_displacement:
            links.new(displacement.outputs[0], _socket(output.inputs, "Displacement"))
            material.displacement_method = "DISPLACEMENT"  # the normal map already gives the bump
        else:
            for link in displacement.outputs[0].links:
                links.remove(link)
