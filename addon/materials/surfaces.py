"""Giving a texture its material and images, and taking them away again."""

import dataclasses
from collections.abc import Mapping, Sequence

import bpy
from bpy.types import Image, Material

from ...nca_engine.arrays import Floats
from ...shader_nodes import material as nodes
from ...shader_nodes.adjustments import remove_adjustments
from ...shader_nodes.exportable import undo_export_wiring, wire_for_export
from ...shader_nodes.frozen_material import frozen_node, thaw_material
from ...shader_nodes.layers import uncover
from ...shader_nodes.named_nodes import Holder
from ...shader_nodes.principled import Look, set_look
from ..properties.changes import quietly
from ..properties.texture import TextureSettings
from ..scene.peers import is_shareable
from ..scene.roster import slots_holding
from ..scene.storage import discard
from . import slots
from .discarding import discard_nodes
from .images import discard_images, new_image, write_pixels

# A material's custom properties: what we last gave it, so as to tell when the artist has not.
_NAME, _COLOUR = "nca_name", "nca_colour"


def look_of(settings: TextureSettings) -> Look:
    return Look(**{each.name: getattr(settings, each.name) for each in dataclasses.fields(Look)})


def update_look(settings: TextureSettings, name: str) -> None:
    """Pass one setting on to its node."""
    separate(settings)
    if name == "use_displacement":
        uncover(settings.material)  # which the caller undoes
    set_look(settings.material, look_of(settings), [name])


def shares_material(settings: TextureSettings) -> bool:
    """Whether another object's texture draws into this one's images, as after Duplicate."""
    if is_shareable(settings):
        return False
    others = (obj.nca.textures for obj in bpy.data.objects if obj != settings.id_data)
    return any(other.material == settings.material for each in others for other in each)


def separate(settings: TextureSettings, *, from_any_wearer: bool = False) -> None:
    """Give a duplicate its own material and images, so that the two can differ.

    `from_any_wearer` also leaves the old material to other objects, or to its fake user.
    """
    obj, shared = settings.id_data, settings.material
    wearers = (slots_holding(other, shared) for other in bpy.data.objects if other != obj)
    is_wanted = from_any_wearer and (shared.use_fake_user or any(wearers))
    if not (is_wanted or shares_material(settings)):
        return
    own = shared.copy()
    own.use_fake_user = False
    if not settings.baked:  # baked images are only ever replaced, never drawn into
        nodes.set_images(own, {name: i.copy() for name, i in nodes.material_images(own).items()})
    slots.swap(obj, shared, own)
    settings.material = own


def rename(material: Material, name: str) -> None:
    """Unless the artist has given it a name."""
    if material.name == material.get(_NAME, material.name):
        material.name = name
        material[_NAME] = material.name


def take_slots(settings: TextureSettings, indices: Sequence[int], name: str) -> None:
    """Show the texture's material in these slots, with all that the artist has done to it."""
    obj, old = settings.id_data, settings.material
    if old is None or not (nodes.image_nodes(old) or frozen_node(old)):
        settings.material = bpy.data.materials.new(name)
    rename(settings.material, name)
    slots.assign(obj, settings.material, indices)
    discard_nodes(old)


def use_images(
    settings: TextureSettings,
    images: Mapping[str, Image],
    *,
    baked: bool,
    uv_scale: tuple[float, float],
    has_tiles: bool,
    is_decal: bool,
    flattened: Look | None = None,
) -> None:
    """Show `images` in the texture's material, and free those that they replace.

    A `flattened` bake holds the layers and the strengths, and brings the look that suits it.
    """
    material, look = settings.material, flattened or look_of(settings)
    if baked or settings.flattened:
        uncover(material)
    if baked or set(images) != nodes.expected_images(material):
        remove_adjustments(material)
    before, replaced = nodes.material_images(material), []
    if frozen_node(material) and not nodes.image_nodes(material):
        replaced = thaw_material(material, images, look)
    elif not nodes.expected_images(material):
        nodes.build_material(material, images, look)
    undo_export_wiring(material)
    nodes.expect_images(material, images, look)
    nodes.set_images(material, images)
    nodes.set_uv_map(material, settings.uv_map)
    nodes.set_uv_scale(material, uv_scale, has_tiles=has_tiles)
    nodes.set_clipped(material, is_decal)
    if flattened or settings.flattened:
        names = vars(look).keys() - ({"emission_strength"} - {f"{n}_strength" for n in images})
        set_look(material, look, names)
    if "roughness" in images:  # as in a baked still
        wire_for_export(material)
    discard_images([*before.values(), *replaced])
    for name, image in images.items():
        if image not in before.values():
            image.name = f"{settings.id_data.name} {name}"
    settings.baked, settings.flattened = baked, flattened is not None


def write_images(material: Holder, pixels: Mapping[str, Floats]) -> None:
    """Draw into the images that the material has. Needs no context."""
    for name, image in nodes.material_images(material).items():
        if name in pixels:
            write_pixels(image, pixels[name])


def preview_images(settings: TextureSettings, pixels: Mapping[str, Floats]) -> dict[str, Image]:
    """`pixels` in packed images of our own: the present ones, unless those are a bake."""
    shown = {} if settings.baked else nodes.material_images(settings.material)
    images = {name: shown.get(name) or new_image(name) for name in pixels}
    for name, image in images.items():
        write_pixels(image, pixels[name])
        image.pack()
    return images


def set_solid_colour(material: Material, albedo: Floats) -> None:
    """Give Solid shading the mean colour, unless the artist has chosen one."""
    if list(material.diffuse_color) == list(material.get(_COLOUR, material.diffuse_color)):
        material.diffuse_color = (*albedo[::16, ::16, :3].mean(axis=(0, 1)) ** 2.2, 1)
        material[_COLOUR] = list(material.diffuse_color)


def clear_texture(settings: TextureSettings) -> None:
    """Let go of the texture's model, cells and material. Its settings stay."""
    material, blocks = settings.material, (settings.stored_model, settings.stored_surface)
    settings.material = settings.stored_model = settings.stored_surface = None
    with quietly():
        settings.playback |= settings.baked
    settings.baked = settings.flattened = False
    settings.model = settings.problem = ""
    discard_nodes(material)
    for block in blocks:
        discard(block)
