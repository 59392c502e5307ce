"""The nodes that read a set of images through a UV map, and the material built on them."""

from collections.abc import Collection, Mapping

from bpy.types import Image, Material, Node, NodeSocket

from .named_nodes import Holder, add_node, emptied_tree, find_node, input_of, tree_of
from .principled import Look, build_principled, hand_over

OUR_IMAGE = "nca_image"
"""The custom property of an image that we may draw into or replace: the name of its map."""

_LABELS = {
    "albedo": "Albedo",
    "hra": "Height, Roughness, AO",
    "normal": "Normal",
    "height": "Height",
    "metallic": "Metallic",
    "opacity": "Opacity",
    "emission": "Emission",
    "roughness": "Roughness",  # a bake has it apart from the HRA, for exporters
}
_SOURCES = {  # each map's node and output
    "albedo": ("albedo image", 0),
    "roughness": ("hra channels", 1),
    "ao": ("hra channels", 2),
    "normal": ("normal map", 0),
    "height": ("height channels", 0),
    **{name: (f"{name} image", 0) for name in ("metallic", "opacity", "emission")},
}
_MAPS = "nca_maps"  # a material's custom property, so that a node the artist deletes stays deleted
_UV_SCALE = "nca_uv_scale"  # another: our own factor in the Mapping node's scale
_CLIPPED = "nca_clipped"  # and whether we last showed a decal
_ROW = 290


def _add_image_node(material: Holder, name: str) -> None:
    tree, y = tree_of(material), 120 - list(_LABELS).index(name) * _ROW
    node = add_node(tree, "ShaderNodeTexImage", f"{name} image", -540, y, label=_LABELS[name])
    node.extension = "CLIP" if material.get(_CLIPPED) else "EXTEND"
    if mapping := find_node(material, "mapping"):
        tree.links.new(mapping.outputs[0], node.inputs[0])
    if name in ("hra", "height"):
        split = add_node(tree, "ShaderNodeSeparateColor", f"{name} channels", -220, y)
        tree.links.new(node.outputs[0], split.inputs[0])
    elif name == "normal":
        normal_map = add_node(tree, "ShaderNodeNormalMap", "normal map", -220, y)
        tree.links.new(node.outputs[0], input_of(normal_map, "Color"))


def add_image_nodes(material: Holder, names: Collection[str]) -> dict[str, NodeSocket]:
    """Add empty nodes for images named as a bake's files are. Returns each map's socket."""
    tree = tree_of(material)
    material[_MAPS], material[_UV_SCALE], material[_CLIPPED] = " ".join(names), (1.0, 1.0), False
    uv = add_node(tree, "ShaderNodeUVMap", "uv", -1000, -_ROW)
    mapping = add_node(tree, "ShaderNodeMapping", "mapping", -800, -_ROW)
    tree.links.new(uv.outputs[0], mapping.inputs[0])
    for name in (name for name in _LABELS if name in names or name == "height"):
        _add_image_node(material, name)
    tree.nodes.active = find_node(material, "albedo image")  # which Solid shading shows
    return image_sources(material)


def remove_image_nodes(material: Material) -> None:
    others = ("uv", "mapping", "hra channels", "height channels", "normal map")
    for node in (*image_nodes(material).values(), *(find_node(material, n) for n in others)):
        if node:
            material.node_tree.nodes.remove(node)


def image_sources(material: Holder) -> dict[str, NodeSocket]:
    """The socket of each map whose node is still there."""
    nodes = {name: (find_node(material, node), at) for name, (node, at) in _SOURCES.items()}
    if apart := find_node(material, "roughness image"):
        nodes["roughness"] = apart, 0
    return {name: node.outputs[at] for name, (node, at) in nodes.items() if node}


def build_material(material: Material, names: Collection[str], look: Look) -> None:
    """Replace the material's nodes with a tree that awaits the images of these `names`."""
    emptied_tree(material)
    build_principled(material, add_image_nodes(material, names), look)


def expected_images(material: Holder) -> set[str]:
    """The images that the material has been given nodes for."""
    return set(material.get(_MAPS, "").split())


def expect_images(material: Material, names: Collection[str], look: Look) -> None:
    """Add and remove the nodes of the maps that only some models have. The rest stays as it is."""
    expected = expected_images(material) - {"height"}
    added, dropped = set(names) - expected - {"height"}, expected - set(names)
    dropped &= image_nodes(material).keys()
    dropped -= {name for name, node in image_nodes(material).items() if not _is_ours_to_fill(node)}
    before = image_sources(material)
    for name in added:
        _add_image_node(material, name)
    sources = image_sources(material)
    old, new = ({n: sources[n] for n in part if n in sources} for part in (dropped, added))
    leaving = [socket.node for socket in old.values()]
    if "roughness" in added & before.keys():
        old["roughness"] = before["roughness"]
    elif "roughness" in old and (channels := find_node(material, "hra channels")):
        new["roughness"] = channels.outputs[1]
    hand_over(material, old, new, look)
    for node in leaving:
        material.node_tree.nodes.remove(node)
    material[_MAPS] = " ".join(sorted((expected | added) & {*names, *image_nodes(material)}))


def image_nodes(material: Holder) -> dict[str, Node]:
    """The Image Texture nodes that are still there. "height" may show the HRA image."""
    nodes = {name: find_node(material, f"{name} image") for name in _LABELS}
    return {name: node for name, node in nodes.items() if node is not None}


def _is_ours_to_fill(node: Node) -> bool:
    return node.image is None or OUR_IMAGE in node.image


def material_images(material: Holder) -> dict[str, Image]:
    """Each of our own images in the material, once."""
    images: dict[str, Image] = {}
    for name, node in image_nodes(material).items():
        if node.image and OUR_IMAGE in node.image and node.image not in images.values():
            marked = node.image[OUR_IMAGE]  # only True in version 1 files
            images["hra" if (name, marked) == ("height", "hra") else name] = node.image
    return images


def set_images(material: Holder, images: Mapping[str, Image]) -> None:
    """Show `images` in the place of our earlier ones, in the artist's copies of our nodes too.

    Displacement reads the 16-bit "height" where there is one, and otherwise HRA's red.
    """
    images = {"height": images.get("hra"), **images}
    names = {image: name for name, image in material_images(material).items()}
    ours = {node: name for name, node in image_nodes(material).items() if _is_ours_to_fill(node)}
    for node in tree_of(material).nodes:
        name = ours.get(node) or names.get(getattr(node, "image", None))
        if name in images and node.image != images[name]:
            node.image = images[name]


def set_uv_map(material: Holder, uv_map: str, *, in_place_of: str = "") -> None:
    """Read the images, and the normals' tangent frame, through `uv_map`."""
    for name in ("uv", "normal map"):
        node = find_node(material, name)
        if node and node.uv_map == in_place_of:
            node.uv_map = uv_map


def set_uv_scale(material: Holder, scale: tuple[float, float], *, has_tiles: bool = False) -> None:
    """Scale the UVs by `scale` in the place of our last one, keeping any factor of the artist's.

    A version 1 material has no record of ours, but was only ever scaled where it `has_tiles`.
    """
    if mapping := find_node(material, "mapping"):
        values = input_of(mapping, "Scale").default_value
        before = material.get(_UV_SCALE) or (values[:2] if has_tiles else (1, 1))
        for axis in (axis for axis in (0, 1) if scale[axis] != before[axis]):
            values[axis] *= scale[axis] / (before[axis] or 1)
        material[_UV_SCALE] = [float(factor) for factor in scale]


def is_remapped(material: Material) -> bool:
    """Whether the artist has moved, turned or scaled the images."""
    if not ((mapping := find_node(material, "mapping")) and _UV_SCALE in material):
        return False
    values = [value for each in mapping.inputs[1:] for value in each.default_value]
    ours = (0, 0, 0, 0, 0, 0, *material[_UV_SCALE], 1)
    return any(abs(value - own) > 1e-6 for value, own in zip(values, ours, strict=True))


def set_clipped(material: Material, is_clipped: bool) -> None:
    """Show nothing outside the images, as for a decal, or go back to extending their edges."""
    if is_clipped != material.get(_CLIPPED, False):
        for node in image_nodes(material).values():
            node.extension = "CLIP" if is_clipped else "EXTEND"
        material[_CLIPPED] = is_clipped
