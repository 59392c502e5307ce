"""Finding textures: those that follow a scene's timeline, and one that is known by its key."""

from collections.abc import Iterator

import bpy
from bpy.types import Material, Object, Scene

from ..properties.texture import TextureSettings
from .peers import leaders

SURFACE_TYPES = ("MESH", "CURVE", "FONT", "SURFACE", "META")
OUR_UV_MAP = "nca_uv_map"  # a mesh's custom property: the name of the map that we added to it

Key = tuple[int, str]
"""`TextureSettings.key`."""

_names: dict[int, tuple[int, list[tuple[str, str | None]]]] = {}  # by the scene's session_uid


def slots_holding(obj: Object, material: Material | None) -> list[int]:
    slots = enumerate(obj.material_slots)
    return [index for index, slot in slots if material and slot.material == material]


def own_slots(settings: TextureSettings) -> list[int] | None:
    """The slots whose faces a texture's cells cover, or None for all."""
    obj = settings.id_data
    if not settings.slot_only:
        return None
    if settings.is_layer:
        return sorted(
            {i for s in settings.slots for i in slots_holding(obj, s.material) or [s.index]}
        )
    return slots_holding(obj, settings.material)


def textures_by_key() -> dict[Key, TextureSettings]:
    """Every living texture and volume in the file."""
    textures = (each for obj in bpy.data.objects for each in obj.nca.textures_and_layers)
    return {each.key: each for each in textures if each.is_grown}


def _visible_objects(scene: Scene | None) -> Iterator[Object]:
    """The objects of the scene, of its background scenes, and of collections that they instance."""
    waiting, collections = [], set()
    while scene:
        waiting += scene.objects
        scene = scene.background_set
    while waiting:
        obj = waiting.pop()
        yield obj
        if (collection := obj.instance_collection) and collection not in collections:
            collections.add(collection)
            waiting += collection.all_objects


def _is_textured(obj: Object) -> bool:
    """Only World mapping goes on a curve or a text itself. For others, it has a mesh copy."""
    textures = obj.nca.textures_and_layers if obj.type in (*SURFACE_TYPES, "VOLUME") else ()
    return any(obj.type in ("MESH", "VOLUME") or each.is_world for each in textures)


def forget_roster() -> None:
    _names.clear()


def textured_objects(scene: Scene) -> list[Object]:
    """Objects are looked up by name, so that a frame does not have to walk a large scene."""
    count, names = _names.get(scene.session_uid, (-1, []))
    objects = [bpy.data.objects.get(name) for name in names]
    if count != len(bpy.data.objects) or None in objects:
        has_data = any("nca_digest" in block for block in bpy.data.node_groups)
        visible = dict.fromkeys(_visible_objects(scene)) if has_data else ()
        objects = [*filter(_is_textured, visible)]
        names = [(obj.name, obj.library and obj.library.filepath) for obj in objects]
        _names[scene.session_uid] = len(bpy.data.objects), names
    return objects


def playing_textures(scene: Scene) -> list[TextureSettings]:
    textures = (each for obj in textured_objects(scene) for each in obj.nca.textures_and_layers)
    return leaders(each for each in textures if each.is_playing)
