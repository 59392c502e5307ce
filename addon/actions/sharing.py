"""Letting further objects wear a material that has World mapping, layers and all."""

from contextlib import ExitStack

from bpy.types import Object

from ..live.worlds import pass_on
from ..materials import slots
from ..materials.discarding import discard_nodes
from ..materials.hosts import dismiss_flattened, take_up
from ..properties.changes import quietly
from ..properties.texture import TextureSettings
from ..scene.peers import peers_of
from ..scene.roster import forget_roster, slots_holding
from ..scene.stacks import layers_in
from .slot_textures import drop_covered, make_room, texture_for


def can_join(obj: Object, first: Object) -> bool:
    """Whether `obj` may wear what `first` is about to get. Layers of its own would be lost."""
    groups = [{layer.group for layer in each.nca.living_layers} for each in (obj, first)]
    is_all_world = all(layer.is_world for layer in first.nca.living_layers)
    return bool(obj.is_editable and is_all_world and groups[0] <= groups[1])


def share_layers(base: TextureSettings) -> None:
    """Give the peers of `base` whichever of its layers they lack."""
    for peer in peers_of(base):
        obj = peer.id_data
        for layer in layers_in(base.id_data, base.material):
            if all(each.group != layer.group for each in obj.nca.layers):
                with quietly():
                    own = obj.nca.layers.add()
                    own.mapping = "WORLD"
                pass_on(layer, [own])
                take_up(own, slots_holding(obj, peer.material))
    forget_roster()


def join(obj: Object, leader: TextureSettings, *, slot_only: bool) -> None:
    """Put the leader's material in the object's active slot, or in all."""
    own = [obj.active_material_index] if slot_only and len(obj.material_slots) > 1 else None
    settings = texture_for(obj, own, ExitStack())
    indices = own or list(range(len(obj.material_slots) or 1))
    dismiss_flattened(obj)
    make_room(settings, indices)
    old, settings.material = settings.material, leader.material
    slots.assign(obj, leader.material, indices)
    with quietly():
        settings.mapping, settings.slot_only = "WORLD", own is not None
    pass_on(leader, [settings])
    drop_covered(obj)
    discard_nodes(old)
