"""Which objects follow the timeline, and what each has to tell the user."""

from collections.abc import Iterator

import bpy
from bpy.types import Object, Scene

notices: dict[int, str] = {}
"""Why an object does not show its frame, by its session_uid."""

_names: dict[int, tuple[int, list[tuple[str, str | None]]]] = {}  # by the scene's session_uid


def is_playing(obj: Object | None) -> bool:
    if obj is None or obj.type != "MESH":
        return False
    return bool(obj.nca.is_living and obj.nca.playback and not obj.nca.baked)


def _visible_objects(scene: Scene | None) -> Iterator[Object]:
    """Those of the scene, of its background scenes, and of the collections that they instance."""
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


def forget_roster() -> None:
    _names.clear()


def playing_objects(scene: Scene) -> list[Object]:
    """Looked up by name, so that a frame does not have to walk a large scene."""
    count, names = _names.get(scene.session_uid, (-1, []))
    objects = [bpy.data.objects.get(name) for name in names]
    if count != len(bpy.data.objects) or None in objects:
        has_data = any("nca_digest" in block for block in bpy.data.node_groups)
        visible = dict.fromkeys(_visible_objects(scene)) if has_data else ()
        objects = [obj for obj in visible if obj.type == "MESH" and obj.nca.is_living]
        names = [(obj.name, obj.library and obj.library.filepath) for obj in objects]
        _names[scene.session_uid] = len(bpy.data.objects), names
    return [obj for obj in objects if is_playing(obj)]


def playing_volumes(scene: Scene) -> list[Object]:
    visible = dict.fromkeys(_visible_objects(scene)) if bpy.data.volumes else ()
    volumes = (obj for obj in visible if obj.type == "VOLUME" and obj.nca.is_volume)
    return [obj for obj in volumes if obj.nca.playback and not obj.nca.baked]
