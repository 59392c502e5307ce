"""Wiring a baked material so that exporters find its images.

FBX and OBJ follow only a direct link from the output to the Principled BSDF, and from there to an
image. So occlusion moves from before the shader to after it, and the exporters get a second output.
"""

from bpy.types import Material, Node, NodeSocket

from .named_nodes import add_node, feeder, find_node, input_of

_ADDED = ("shade", "clear", "glow", "unlit", "darkened", "export output")


def _feeder(socket: NodeSocket) -> Node | None:
    return source.node if (source := feeder(socket)) else None


def _feed_alike(model: NodeSocket, target: NodeSocket) -> None:
    target.default_value = model.default_value
    for link in model.links:
        model.id_data.links.new(link.from_socket, target)


def _unlit(material: Material, shader: Node) -> NodeSocket:
    """What is left of the shader where no light reaches: its glow, and its transparency."""
    tree = material.node_tree
    clear = add_node(tree, "ShaderNodeBsdfTransparent", "clear", 260, 240, hide=True)
    glow = add_node(tree, "ShaderNodeEmission", "glow", 260, 190, hide=True)
    unlit = add_node(tree, "ShaderNodeMixShader", "unlit", 420, 220, hide=True)
    for name in ("Color", "Strength"):
        _feed_alike(input_of(shader, f"Emission {name}"), input_of(glow, name))
    _feed_alike(input_of(shader, "Alpha"), unlit.inputs[0])
    tree.links.new(clear.outputs[0], unlit.inputs[1])
    tree.links.new(glow.outputs[0], unlit.inputs[2])
    return unlit.outputs[0]


def _reroute(material: Material, old: Node | None, new: Node | None) -> None:
    """Let the images that take their UVs from `old` take them from `new`."""
    if old and new:
        for target in [k.to_socket for k in old.outputs[0].links if k.to_node.type == "TEX_IMAGE"]:
            material.node_tree.links.new(new.outputs[0], target)


def _bypass_mapping(material: Material) -> None:
    """Behind a Mapping node, even an idle one, USD loses track of the UV map's name."""
    if mapping := find_node(material, "mapping"):
        values = [None if each.is_linked else each.default_value[:] for each in mapping.inputs[1:]]
        if values == [(0, 0, 0), (0, 0, 0), (1, 1, 1)]:
            _reroute(material, mapping, _feeder(mapping.inputs[0]))


def wire_for_export(material: Material) -> None:
    """The shader is left alone if the artist has changed the way from the albedo to the output."""
    _bypass_mapping(material)
    shader, mix, output, albedo = (
        find_node(material, n) for n in ("shader", "ao", "output", "albedo image")
    )
    if not (shader and mix and output and albedo) or mix.mute or mix.blend_type != "MULTIPLY":
        return
    base, occlusion = input_of(shader, "Base Color"), input_of(mix, "B_Color")
    way = [_feeder(each) for each in (input_of(mix, "A_Color"), base, output.inputs[0])]
    if way != [albedo, mix, shader] or not occlusion.is_linked:
        return
    tree, link = material.node_tree, material.node_tree.links.new
    shade = add_node(tree, "ShaderNodeMix", "shade", 40, 340, label="Ambient Occlusion")
    input_of(shade, "Factor_Float").default_value = input_of(mix, "Factor_Float").default_value
    input_of(shade, "A_Float").default_value = 1
    link(occlusion.links[0].from_socket, input_of(shade, "B_Float"))
    darkened = add_node(tree, "ShaderNodeMixShader", "darkened", 580, 160)
    link(shade.outputs[0], darkened.inputs[0])
    link(_unlit(material, shader), darkened.inputs[1])
    link(albedo.outputs[0], base)
    link(shader.outputs[0], darkened.inputs[2])
    link(darkened.outputs[0], output.inputs[0])
    second = add_node(tree, "ShaderNodeOutputMaterial", "export output", 580, -340)
    second.label, output.is_active_output = "For FBX and OBJ", True
    link(shader.outputs[0], second.inputs[0])


def undo_export_wiring(material: Material) -> None:
    """Back to the usual wiring, unless the artist has since built on this one."""
    if (mapping := find_node(material, "mapping")) and not mapping.outputs[0].is_linked:
        _reroute(material, _feeder(mapping.inputs[0]), mapping)
    shader, mix, darkened = (find_node(material, n) for n in ("shader", "ao", "darkened"))
    if not (shader and mix and darkened) or _feeder(darkened.inputs[2]) != shader:
        return
    base, links = input_of(shader, "Base Color"), material.node_tree.links
    if _feeder(base) != _feeder(input_of(mix, "A_Color")):
        return
    links.new(next(socket for socket in mix.outputs if socket.enabled), base)
    for target in [link.to_socket for link in darkened.outputs[0].links]:
        links.new(shader.outputs[0], target)
    for node in filter(None, [find_node(material, name) for name in _ADDED]):
        material.node_tree.nodes.remove(node)
