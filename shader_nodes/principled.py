"""The Principled BSDF that our maps feed, whether they come from images or from the decoder.

Once built, the material is the artist's: nothing here writes a value or a link that was not asked
for by name.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import bpy
from bpy.types import Material, Node, NodeSocket, NodeTree

from .named_nodes import Holder, add_node, find_node, input_of, tree_of

_OPTIONAL_INPUTS = {"metallic": "Metallic", "opacity": "Alpha", "emission": "Emission Color"}
_GLTF_GROUP = "glTF Material Output"  # the exporter looks for occlusion in a group of this name
_LOOK_INPUTS = (  # each setting's nodes, and their inputs
    ("normal_strength", "normal map", "Strength"),
    ("ao_strength", "ao", "Factor_Float"),
    ("ao_strength", "shade", "Factor_Float"),
    ("emission_strength", "shader", "Emission Strength"),
    ("emission_strength", "glow", "Strength"),
    ("displacement_depth", "displacement", "Scale"),
)


@dataclass(frozen=True)
class Look:
    """The panel's settings that are values in the material."""

    normal_strength: float = 1.0
    ao_strength: float = 1.0
    emission_strength: float = 1.0
    use_displacement: bool = False
    displacement_depth: float = 0.02  # metres from the lowest point to the highest


def _gltf_group() -> NodeTree:
    group = bpy.data.node_groups.get((_GLTF_GROUP, None))
    if group is None or "Occlusion" not in group.interface.items_tree:
        group = bpy.data.node_groups.new(_GLTF_GROUP, "ShaderNodeTree")
        group.interface.new_socket("Occlusion", socket_type="NodeSocketFloat")
    return group


def add_shader(holder: Holder, maps: Mapping[str, NodeSocket], look: Look) -> tuple[Node, Node]:
    """Add a Principled BSDF and a Displacement to the right of x = 0, fed by the sockets in `maps`.

    `maps` has albedo, roughness, AO, height, a shading normal in world space, and any other map.
    """
    tree = tree_of(holder)
    link = tree.links.new
    shader = add_node(tree, "ShaderNodeBsdfPrincipled", "shader", 260, 0)
    mix = add_node(tree, "ShaderNodeMix", "ao", 40, 120, data_type="RGBA", blend_type="MULTIPLY")
    mix.label = "Ambient Occlusion"
    # In world space, the depth is in metres whatever the object's scale.
    displacement = add_node(
        tree, "ShaderNodeDisplacement", "displacement", 300, -480, space="WORLD"
    )

    link(maps["albedo"], input_of(mix, "A_Color"))
    link(maps["ao"], input_of(mix, "B_Color"))
    link(next(socket for socket in mix.outputs if socket.enabled), input_of(shader, "Base Color"))
    link(maps["roughness"], input_of(shader, "Roughness"))
    link(maps["normal"], input_of(shader, "Normal"))
    link(maps["height"], input_of(displacement, "Height"))
    hand_over(holder, {}, maps, look)
    set_look(holder, look, vars(look).keys() - {"emission_strength", "use_displacement"})
    return shader, displacement


def build_principled(material: Material, maps: Mapping[str, NodeSocket], look: Look) -> None:
    """`add_shader`, and the outputs."""
    tree, (shader, _) = material.node_tree, add_shader(material, maps, look)
    output = add_node(tree, "ShaderNodeOutputMaterial", "output", 580, 0)
    gltf = add_node(tree, "ShaderNodeGroup", "gltf", 580, -200, node_tree=_gltf_group(), width=180)
    tree.links.new(maps["ao"], gltf.inputs["Occlusion"])
    tree.links.new(shader.outputs[0], output.inputs[0])
    set_look(material, look, ["use_displacement"])


def hand_over(
    material: Holder, old: Mapping[str, NodeSocket], new: Mapping[str, NodeSocket], look: Look
) -> None:
    """Let each of the `new` maps feed whatever its `old` one fed. The caller removes the old nodes.

    An optional map with no forerunner goes to its usual input, unless the artist has wired that.
    """
    link, shader = tree_of(material).links.new, find_node(material, "shader")
    for name in old.keys() & new.keys():
        for target in [each.to_socket for each in old[name].links]:
            link(new[name], target)
    for name, identifier in _OPTIONAL_INPUTS.items() if shader else ():
        target = input_of(shader, identifier)
        if name in new and name not in old and not target.is_linked:
            link(new[name], target)
            if name == "emission" and not input_of(shader, "Emission Strength").default_value:
                set_look(material, look, ["emission_strength"])
        is_fed = any(each.from_socket == old.get(name) for each in target.links)
        if name == "emission" and is_fed:  # its map is going, and white would glow all over
            target.default_value = (0, 0, 0, 1)


def set_look(material: Holder, look: Look, names: Collection[str]) -> None:
    """Write the fields of `look` that `names` lists. Nodes that are deleted are passed over."""
    for name, node_name, identifier in _LOOK_INPUTS:
        if name in names and (node := find_node(material, node_name)):
            input_of(node, identifier).default_value = getattr(look, name)

    displacement, output = find_node(material, "displacement"), find_node(material, "output")
    if "use_displacement" in names and displacement and output:
        links = tree_of(material).links
        if not look.use_displacement:
            for link in displacement.outputs[0].links:
                links.remove(link)
        elif not displacement.outputs[0].is_linked:
            links.new(displacement.outputs[0], input_of(output, "Displacement"))
            material.displacement_method = "DISPLACEMENT"  # the normal map already gives the bump
