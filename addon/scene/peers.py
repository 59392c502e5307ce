"""Objects that share one material with World mapping. Each has a copy of its settings."""

from collections.abc import Iterable

import bpy
from bpy.types import Material

from ..properties.texture import TextureSettings
from .curves import animated_paths


def _materials(settings: TextureSettings) -> set[Material]:
    return {each.material for each in settings.slots} if settings.is_layer else {settings.material}


def is_shareable(settings: TextureSettings) -> bool:
    """Whether nothing in its material, layers and all, depends on the object."""
    own = settings.id_data.nca
    if not settings.is_world:
        return False
    materials = _materials(settings)
    parts = [each for each in own.textures_and_layers if _materials(each) & materials]
    is_alone = len(materials) == 1 and all(_materials(each) == materials for each in parts)
    return is_alone and all(p.is_world for p in parts) and not all(p.is_layer for p in parts)


def peers_of(settings: TextureSettings) -> list[TextureSettings]:
    """The other objects' settings for the same texture or layer."""
    if not (settings.holder and is_shareable(settings)):
        return []
    others = (obj for obj in bpy.data.objects if obj != settings.id_data and obj.is_editable)
    everything = (each for obj in others for each in obj.nca.textures_and_layers)
    return [each for each in everything if each.holder == settings.holder and each.is_world]


def _rank(settings: TextureSettings) -> tuple[bool, str]:
    is_keyed = any(path.startswith("nca.") for path in animated_paths(settings.id_data))
    return not is_keyed, settings.id_data.name_full


def leaders(textures: Iterable[TextureSettings]) -> list[TextureSettings]:
    """Of peers, only one draws the images: one that has keyframes, if any has."""
    chosen: dict[object, TextureSettings] = {}
    for each in textures:
        key = each.holder if each.is_world and each.holder else each.key
        chosen[key] = min(chosen[key], each, key=_rank) if key in chosen else each
    return list(chosen.values())


def leader_of(settings: TextureSettings) -> TextureSettings:
    return min([settings, *peers_of(settings)], key=_rank)
