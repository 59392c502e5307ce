"""Giving an object its material and images, and taking them away again."""

import dataclasses
from collections.abc import Mapping, Sequence

import bpy
from bpy.types import Image, Material, Object

from ..nca_engine.arrays import Floats
from ..shader_nodes import material as nodes
from ..shader_nodes.graph import remove_material
from . import slots
from .images import discard_images, is_ours, new_image
from .living import Living, forget
from .properties import quietly
from .storage import discard


def look_of(obj: Object) -> nodes.Look:
    values = {field.name: getattr(obj.nca, field.name) for field in dataclasses.fields(nodes.Look)}
    return nodes.Look(**values)


def update_look(obj: Object) -> None:
    nodes.set_look(obj.nca.material, look_of(obj))


def _discard_material(material: Material | None) -> None:
    if material is not None and material.users == 0:
        images = nodes.material_images(material).values()
        discard_images([*images, *remove_material(material)])


def separate(obj: Object) -> None:
    """Give a duplicate its own material and images, so that the two can differ."""
    if not slots.shares_material(obj):
        return
    shared = obj.nca.material
    own = shared.copy()
    if not obj.nca.baked:  # baked images are only ever replaced, never drawn into
        images = nodes.material_images(shared).items()
        nodes.set_images(own, {name: i.copy() if is_ours(i) else i for name, i in images})
    slots.swap(obj, shared, own)
    obj.nca.material = own


def new_material(obj: Object, name: str, indices: Sequence[int]) -> None:
    """Start a material in these slots. Any other slot keeps the old one, as a still texture."""
    old = obj.nca.material
    obj.nca.material = bpy.data.materials.new(name)
    slots.assign(obj, obj.nca.material, indices)
    _discard_material(old)


def use_images(found: Living, images: Mapping[str, Image], *, baked: bool) -> None:
    """The node tree, which the user may have added to, is rebuilt only when a map is new to it."""
    settings = found.object.nca
    material = settings.material
    before = nodes.material_images(material) if material.node_tree else {}
    known = set(material.get("nca_maps", "").split())
    if set(images) - known - {"height"}:
        nodes.build_material(material, images)
        material["nca_maps"] = " ".join(images)
    nodes.set_images(material, images)
    scale = (1, 1) if baked else found.uv_scale
    extension = "CLIP" if found.layout.spacing.decal else "EXTEND"
    nodes.set_uv_map(material, settings.uv_map, scale=scale, extension=extension)
    update_look(found.object)
    discard_images(before.values())
    for name, image in images.items():
        if image not in before.values():
            image.name = f"{found.object.name} {name}"
    settings.baked = baked


def show_preview(found: Living, pixels: Mapping[str, Floats]) -> None:
    """Put `pixels` in packed images of our own, in the place of any baked ones."""
    settings = found.object.nca
    shown = found.images() if settings.material.node_tree and not settings.baked else {}
    images = {
        name: shown[name] if name in shown and is_ours(shown[name]) else new_image(name)
        for name in pixels
    }
    found.show(pixels, images)
    use_images(found, images, baked=False)
    found.pack()
    mean = pixels["albedo"][::16, ::16, :3].mean(axis=(0, 1))
    settings.material.diffuse_color = (*mean**2.2, 1)  # what Solid shading shows


def undress(obj: Object) -> None:
    """Put the old materials back. Settings stay, as does any UV map that was added."""
    settings = obj.nca
    materials = {record.ours for record in settings.replaced} | {settings.material}
    blocks = (settings.stored_model, settings.stored_surface)
    slots.restore(obj)
    settings.material = settings.stored_model = settings.stored_surface = None
    if settings.baked:
        with quietly():
            settings.playback = True
    settings.baked, settings.model, settings.problem = False, "", ""
    for material in materials:
        _discard_material(material)
    for block in blocks:
        discard(block)
    forget(obj)
