"""Showing a frame in new images, which take the place of an object's own for a while.

Cycles before 5.2 never reads an image twice, whatever is tagged, once Persistent Data or a rendered
viewport keeps it loaded. Stand-ins also leave the preview as it was during a render.
"""

from collections import deque
from collections.abc import Collection, Mapping

import bpy
from bpy.types import Image

from ...nca_engine.arrays import Floats
from ...shader_nodes.material import material_images
from ...shader_nodes.named_nodes import Holder, tree_of
from .images import new_image, write_pixels

_HOME = "nca_stands_in_for"  # an image's custom property; it also keeps the other image alive
_RENDERS_REMEMBERED = 16

# For each render, the addresses of each material's last stand-ins, by the material's session_uid.
_addresses: deque[dict[int, set[int]]] = deque([{}], _RENDERS_REMEMBERED)


def _remove(images: Collection[Image]) -> None:
    """Any removal outdates the view layers, and Blender 5 crashes if a render begins so."""
    if images:
        bpy.data.batch_remove(images)
        for layer in (layer for scene in bpy.data.scenes for layer in scene.view_layers):
            _ = layer.objects.active  # reading it brings the layer up to date


def _unseen_images(material: Holder, names: list[str]) -> dict[str, Image]:
    """Cycles knows an image by its address, so one that reuses an address shows the old pixels."""
    seen = {address for render in _addresses for held in render.values() for address in held}
    images, rejects = {}, []
    for name in names:
        while (image := new_image(name)).as_pointer() in seen:
            rejects.append(image)
        images[name] = image
    _remove(rejects)
    _addresses[-1][material.session_uid] = {image.as_pointer() for image in images.values()}
    return images


def show_in_stand_ins(material: Holder, pixels: Mapping[str, Floats]) -> None:
    shown = material_images(material)
    names = [name for name in shown if name in pixels]
    for name, new in _unseen_images(material, names).items():
        old = shown[name]
        home = new[_HOME] = old.get(_HOME) or old
        write_pixels(new, pixels[name])
        for node in tree_of(material).nodes:
            if node.type == "TEX_IMAGE" and node.image == old:
                node.image = new
        new.name = f".{home.name}"
    _remove([image for image in shown.values() if _HOME in image and not image.users])


def dismiss_stand_ins() -> bool:
    """Put every object's own images back, and say whether there were any to put."""
    stand_ins = {image for image in bpy.data.images if image.get(_HOME)}
    if not stand_ins:
        return False
    for tree in filter(None, map(tree_of, (*bpy.data.materials, *bpy.data.node_groups))):
        for node in tree.nodes:
            if node.type == "TEX_IMAGE" and node.image in stand_ins:
                node.image = node.image[_HOME]
    _remove(stand_ins)
    _addresses.append({})
    return True


def has_stand_ins(material: Holder) -> bool:
    return any(_HOME in image for image in material_images(material).values())
