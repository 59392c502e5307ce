"""Showing a frame in new images, which take the place of an object's own for a while.

Cycles before 5.2 never reads an image twice, whatever is tagged, once Persistent Data or a rendered
viewport keeps it loaded. Stand-ins also leave the preview as it was during a render.
"""

from collections.abc import Mapping

import bpy
from bpy.types import Object

from ...nca_engine.arrays import Floats
from ...shader_nodes.material import material_images
from ..images import is_ours, new_image, write_pixels

_HOME = "nca_stands_in_for"  # an image's custom property; it also keeps the other image alive


def show_in_stand_ins(obj: Object, pixels: Mapping[str, Floats]) -> None:
    for name, old in material_images(obj.nca.material).items():
        if name not in pixels or not is_ours(old):
            continue
        home, new = old.get(_HOME) or old, new_image(name)
        new.name = f".{home.name}"
        write_pixels(new, pixels[name])
        # Not `user_remap`, which passes over linked materials and leaves node trees untagged.
        for node in obj.nca.material.node_tree.nodes:
            if node.type == "TEX_IMAGE" and node.image == old:
                node.image = new
        new[_HOME] = home
        if old != home:
            bpy.data.images.remove(old)


def dismiss_stand_ins() -> bool:
    """Put every object's own images back, and say whether there were any to put."""
    stand_ins = {image for image in bpy.data.images if image.get(_HOME)}
    if not stand_ins:
        return False
    for tree in filter(None, (material.node_tree for material in bpy.data.materials)):
        for node in tree.nodes:
            if node.type == "TEX_IMAGE" and node.image in stand_ins:
                node.image = node.image[_HOME]
    for image in stand_ins:
        bpy.data.images.remove(image)
    return True


def has_stand_ins(obj: Object) -> bool:
    return any(_HOME in image for image in material_images(obj.nca.material).values())
