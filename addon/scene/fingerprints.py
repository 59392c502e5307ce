"""Digests that tell whether the user has changed something since it was last read."""

import hashlib
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

from bpy.types import ID, FCurve, Object

from ..properties.texture import TextureSettings
from .curves import all_curves, animated_paths, strips
from .motion import TRANSFORMS
from .roster import own_slots

_COSMETIC = {
    "name",
    "active",
    "is_active",
    "select",
    "show_expanded",
    "is_override_data",
    "use_pin_to_last",
}


def plain(value: Any) -> Any:
    if isinstance(value, set):
        return sorted(value)
    if isinstance(value, str | int | float):
        return value
    return [plain(part) for part in value] if hasattr(value, "__len__") else None


def settings_of(
    struct: Any, animated: Collection[str] = (), skipped: tuple[str, ...] = ()
) -> list[Any]:
    """The values that a user can set on a modifier or the like, but for the `animated` paths.

    Names that start with any of `skipped` are left out too.
    """
    names = [
        prop.identifier
        for prop in struct.bl_rna.properties
        if not (prop.is_readonly or prop.identifier in _COSMETIC or prop.type == "COLLECTION")
        and not prop.identifier.startswith(skipped)
    ]
    if animated:
        names = [name for name in names if struct.path_from_id(name) not in animated]
    return [plain(getattr(struct, name)) for name in names]


def curve_facts(curve: FCurve) -> Any:
    keys = [
        (*key.co, *key.handle_left, *key.handle_right, key.interpolation, key.easing)
        for key in curve.keyframe_points
    ]
    modifiers = [settings_of(modifier) for modifier in curve.modifiers]
    driver = curve.driver and (curve.driver.type, curve.driver.expression)
    return curve.data_path, curve.array_index, curve.extrapolation, keys, modifiers, driver


def _object_motion(obj: Object, others: list[Any]) -> Iterator[Any]:
    animated = animated_paths(obj)
    others.append(obj.parent)
    if obj.rigid_body:
        others.extend(o for scene in obj.users_scene for o in scene.objects if o.rigid_body)
        yield settings_of(obj.rigid_body, animated)
    if obj.type == "CURVE":
        others.append(obj.data)
        for spline in obj.data.splines:
            yield [tuple(point.co) for point in (*spline.points, *spline.bezier_points)]
    for part in (obj, *(obj.pose.bones if obj.pose else ())):
        yield [plain(getattr(part, n)) for n in TRANSFORMS if part.path_from_id(n) not in animated]
        for constraint in part.constraints:
            yield constraint.type, settings_of(constraint, animated)
            others.append(getattr(constraint, "target", None))


def _motion(block: ID, others: list[Any], paths: Collection[str] | None) -> Iterator[Any]:
    """What moves `block`, or only its `paths`. The blocks that it depends on join `others`."""
    yield [(s.frame_start, s.frame_end, s.scale, s.repeat, s.blend_type) for s in strips(block)]
    for curve in all_curves(block):
        if curve.data_path not in paths if paths else curve.data_path.startswith("nca."):
            continue
        yield curve_facts(curve)
        for variable in curve.driver.variables if curve.driver else ():
            for target in (target for target in variable.targets if target.id):
                others.append(target.id)
                yield target.data_path, target.transform_type, target.transform_space
                if target.data_path and not _varies(target.id, target.data_path):
                    with suppress(ValueError):
                        yield plain(target.id.path_resolve(target.data_path))
    if isinstance(block, Object) and not paths:
        yield from _object_motion(block, others)


def _varies(block: ID, path: str) -> bool:
    changing = ("frame_current", "frame_float", "matrix_", "dimensions", *animated_paths(block))
    return path.startswith(changing)


def motion_digest(obj: Object, paths: Collection[str], moving: Collection[Object]) -> str:
    """A digest, equal on all frames, of what animates `paths` and places the `moving` objects."""
    others: list[Any] = list(moving)
    facts = list(_motion(obj, others, paths)) if paths else []
    seen = set()
    while others:
        block = others.pop(0)
        if block is not None and block not in seen:
            seen.add(block)
            facts += _motion(block, others, None)
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def mesh_digest(obj: Object) -> str:
    """A digest of an object's own points and faces, and of the modifiers that shape it at rest."""
    from .rest_mesh import POSING_MODIFIERS, read_loop_vertices, read_points

    data, animated = obj.data, animated_paths(obj)
    modifiers = [settings_of(m, animated) for m in obj.modifiers if m.type not in POSING_MODIFIERS]
    digest = hashlib.sha256(repr(modifiers).encode())
    if obj.type == "MESH":
        digest.update(read_points(data))
        digest.update(read_loop_vertices(data))
    else:
        digest.update(repr(settings_of(data, animated_paths(data))).encode())
    return digest.hexdigest()


def shape_digest(settings: TextureSettings) -> str:
    """A digest of the mesh, modifiers and size map that a texture's cells were placed from."""
    import numpy as np

    from .masks import size_map_values
    from .rest_mesh import read_array

    data, digest = settings.id_data.data, hashlib.sha256(mesh_digest(settings.id_data).encode())
    if settings.slot_only:
        digest.update(repr(own_slots(settings)).encode())
        digest.update(read_array(data.polygons, "material_index", np.int32, 1))
    if layer := data.uv_layers.get(settings.uv_map):
        digest.update(read_array(layer.uv, "vector", np.float32, 2))
    if (grades := size_map_values(settings)) is not None:
        digest.update(grades.tobytes())
    return digest.hexdigest()
