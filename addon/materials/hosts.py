"""The materials that show layers. Blender cannot put one material inside another, so over an
artist's own the layers are on a copy, which is made again whenever theirs changes.
"""

from collections.abc import Iterable

import bpy
from bpy.types import Material, Object

from ...shader_nodes import material as nodes
from ...shader_nodes.layers import cover, is_layer_node, uncover
from ...shader_nodes.named_nodes import input_of
from ..properties.texture import LayerSettings
from ..scene.node_digests import RELEASE, material_digest
from ..scene.peers import is_shareable
from ..scene.roster import slots_holding
from ..scene.stacks import LIVE, ORIGINAL, layers_in
from . import slots
from .discarding import discard_nodes
from .surfaces import separate

# A copy's custom properties: the digests of the artist's material and of itself, when it was made.
_THEIRS, _OURS = "nca_original_digest", "nca_copy_digest"
_RELEASE = "nca_digest_release"


def _plain_nodes(material: Material) -> None:
    """A material with no nodes renders as a Principled BSDF of its viewport settings."""
    material.use_nodes = True
    tree = material.node_tree
    tree.nodes.clear()
    shader, output = map(tree.nodes.new, ("ShaderNodeBsdfPrincipled", "ShaderNodeOutputMaterial"))
    output.location.x = 300
    input_of(shader, "Base Color").default_value = material.diffuse_color
    input_of(shader, "Roughness").default_value = material.roughness
    input_of(shader, "Metallic").default_value = material.metallic
    tree.links.new(shader.outputs[0], output.inputs[0])


def _copy_of(original: Material | None) -> Material:
    copy = original.copy() if original else bpy.data.materials.new("Layers")
    copy.use_fake_user = False
    if not (original and (bpy.app.version >= (5, 0) or copy.use_nodes) and copy.node_tree):
        _plain_nodes(copy)
    if not copy.node_tree.get_output_node("CYCLES"):
        copy.node_tree.nodes.new("ShaderNodeOutputMaterial")
    if original:
        copy.name = f"{original.name} + Layers"
        copy[ORIGINAL], copy[_THEIRS] = original, material_digest(original)
    copy[_OURS], copy[_RELEASE] = material_digest(copy), RELEASE
    return copy


def is_copy(material: Material | None) -> bool:
    return material is not None and _OURS in material


def _adopt_release(copy: Material) -> None:
    """In another Blender, the copy is up to date, and is edited if it differs from theirs."""
    if copy.get(_RELEASE) != RELEASE:
        copy[_THEIRS] = copy[_OURS] = material_digest(copy.get(ORIGINAL) or copy)
        copy[_RELEASE] = RELEASE


def is_edited(material: Material) -> bool:
    """Whether the artist has changed our copy, rather than their own material."""
    if not is_copy(material):
        return False
    _adopt_release(material)
    return material_digest(material) != material[_OURS]


def let_go(material: Material | None) -> list[str]:
    """Free a copy or a flattened bake that nothing wears. Returns notes on any edits it keeps."""
    if material is None or material.users:
        return []
    live = material.get(LIVE)
    material.pop(LIVE, None)
    if not is_edited(material):
        discard_nodes(material)
        return let_go(live)
    uncover(material)
    material.use_fake_user, material.name = True, material.name.replace("+ Layers", "Edited")
    for key in (ORIGINAL, _THEIRS, _OURS, _RELEASE):
        material.pop(key, None)
    return [f"Your changes to the layered copy are kept as the material {material.name}."]


def _is_ours(obj: Object, material: Material | None) -> bool:
    return material is not None and any(each.ours == material for each in obj.nca.replaced)


def take_up(layer: LayerSettings, indices: Iterable[int]) -> None:
    """Let the layer lie over whatever these slots hold."""
    obj, copies = layer.id_data, {}
    for index in indices:
        held = obj.material_slots[index].material if obj.material_slots else None
        if not _is_ours(obj, held):
            if held not in copies:
                copies[held] = _copy_of(held.get(ORIGINAL) if held and is_copy(held) else held)
            slots.assign(obj, copies[held], [index])
        entry = next((e for e in layer.slots if slots.slot_of(e) == index), None)
        entry = entry or layer.slots.add()
        entry.index, entry.material = index, obj.material_slots[index].material


def _other_layers(obj: Object) -> list[LayerSettings]:
    return [layer for other in bpy.data.objects if other != obj for layer in other.nca.layers]


def shares_layers(obj: Object) -> bool:
    """Whether another object draws into the same images, as after Duplicate."""
    own = {layer.group for layer in obj.nca.living_layers if not is_shareable(layer)}
    return bool(own and own & {each.group for each in _other_layers(obj)})


def separate_layers(obj: Object) -> None:
    """Give a duplicate its own groups, images and copies, so that the two can differ."""
    if all(map(is_shareable, obj.nca.layers)) and obj.nca.layers:
        return
    others = _other_layers(obj)
    groups = {layer.group for layer in others}
    materials = {entry.material for layer in others for entry in layer.slots}
    for layer in (
        each for each in obj.nca.living_layers if each.group in groups and not is_shareable(each)
    ):
        own = layer.group = layer.group.copy()
        nodes.set_images(own, {name: i.copy() for name, i in nodes.material_images(own).items()})
    for texture in (each for each in obj.nca.textures if each.material in materials - {None}):
        separate(texture)
    for shared in {slot.material for slot in obj.material_slots} & materials:
        if shared and (is_copy(shared) or LIVE in shared):
            slots.swap(obj, shared, own := shared.copy())
            if LIVE in own:
                own[LIVE] = own[LIVE].copy()


def _renewed(obj: Object, copy: Material) -> list[str]:
    original = copy.get(ORIGINAL)
    if not (original and is_copy(copy)):
        return []
    _adopt_release(copy)
    if material_digest(original) == copy[_THEIRS]:
        return []
    name = copy.name
    slots.swap(obj, copy, new := _copy_of(original))
    notes = let_go(copy)
    new.name = name
    return notes


def restack(obj: Object) -> list[str]:
    """Make the object's materials show its layers, and nothing that is left over. Returns notes."""
    if obj.nca.layers:
        separate_layers(obj)
    notes = [note for copy in _hosts(obj) for note in _renewed(obj, copy)]
    for material in _hosts(obj):
        layers = layers_in(obj, material)
        if not layers and (is_copy(material) or LIVE in material):
            slots.restore(obj, material)
            notes += let_go(material)
        elif material.node_tree and (layers or any(map(is_layer_node, material.node_tree.nodes))):
            shown = [layer for layer in layers if not (layer.hide or layer.baked)]
            cover(material, [(layer.group, layer.use_displacement) for layer in shown])
    return notes


def _hosts(obj: Object) -> list[Material]:
    ours = dict.fromkeys(each.ours for each in obj.nca.replaced)
    return [each for each in ours if slots_holding(obj, each) and each.is_editable]


def show_flattened(obj: Object, material: Material, flat: Material) -> None:
    """Put a bake's material in the place of the one that has the layers, or of an earlier bake."""
    flat[LIVE] = material.get(LIVE) or material
    slots.swap(obj, material, flat)
    if LIVE in material:
        let_go(material)


def dismiss_flattened(obj: Object) -> None:
    for flat in (each for each in _hosts(obj) if each.get(LIVE)):
        slots.swap(obj, flat, flat[LIVE])
        let_go(flat)
