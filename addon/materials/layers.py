"""A layer's node group and its images."""

from collections.abc import Mapping
from dataclasses import replace

from ...nca_engine.arrays import Floats
from ...shader_nodes import material as nodes
from ...shader_nodes.layers import build_layer
from ...shader_nodes.principled import Look, set_look
from ..properties.texture import LayerSettings
from ..scene.storage import discard
from .discarding import discard_nodes
from .images import discard_images, new_image, write_pixels
from .surfaces import look_of


def layer_look(layer: LayerSettings) -> Look:
    """Its height map spans its thickness either way, so that a half still leaves the surface be."""
    depth = layer.displacement_depth + 2 * layer.thickness
    return replace(look_of(layer), displacement_depth=depth)


def show_layer(
    layer: LayerSettings, pixels: Mapping[str, Floats], uv_scale: tuple[float, float]
) -> None:
    """Put `pixels` in the layer's packed images."""
    group, look = layer.group, layer_look(layer)
    before = nodes.material_images(group)
    if set(pixels) != nodes.expected_images(group):
        build_layer(group, pixels, look)
    images = {name: before.get(name) or new_image(name, alpha=name == "albedo") for name in pixels}
    for name, image in images.items():
        write_pixels(image, pixels[name])
        image.pack()
        if name not in before:
            image.name = f"{group.name} {name}"
    nodes.set_images(group, images)
    nodes.set_uv_map(group, layer.uv_map)
    nodes.set_uv_scale(group, uv_scale)
    set_look(group, look, ["displacement_depth"])
    discard_images(before.values())
    layer.baked = False


def forget_layer(layer: LayerSettings) -> None:
    """Remove it from its object, and free what only it used. Its nodes must be out of sight."""
    layers, group = layer.id_data.nca.layers, layer.group
    blocks = {layer.stored_model, layer.stored_surface, layer.stored_track, layer.stored_bed}
    blocks |= {mask.mask_stored for mask in layer.masks}
    layers.remove(list(layers).index(layer))
    discard_nodes(group)
    for block in blocks:
        discard(block)
