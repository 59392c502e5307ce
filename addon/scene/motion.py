"""Where an object is at any frame, worked out from its F-curves."""

from collections.abc import Sequence
from typing import Any

from bpy.types import Object
from mathutils import Euler, Matrix, Quaternion

from .curves import held, history, keyed_curves, unreadable_paths

TRANSFORMS = ("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
_DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale")


def is_readable(obj: Object | None) -> bool:
    """Whether keyframes and plain parents are all that move the object."""
    if obj is None:
        return True
    unreadable = unreadable_paths(obj)
    return not (
        any(constraint.enabled for constraint in obj.constraints)
        or (obj.rigid_body and obj.rigid_body.type == "ACTIVE")
        or unreadable.intersection(TRANSFORMS + _DELTAS)
        or any(curve.data_path in _DELTAS for curve in keyed_curves(obj))
        or (obj.parent and (obj.parent_type != "OBJECT" or obj.parent.type == "CURVE"))
    ) and is_readable(obj.parent)


def _vectors(obj: Object, path: str, frames: Sequence[int]) -> list[list[float]]:
    axes = [history(obj, path, frames, index) for index in range(len(getattr(obj, path)))]
    return [[held(axis, index) for axis in axes] for index in range(max(map(len, axes)))]


def _rotations(obj: Object, frames: Sequence[int]) -> list[Any]:
    mode = obj.rotation_mode
    if mode == "AXIS_ANGLE":
        return [Quaternion(v[1:], v[0]) for v in _vectors(obj, "rotation_axis_angle", frames)]
    if mode == "QUATERNION":
        turns = map(Quaternion, _vectors(obj, "rotation_quaternion", frames))
        return [(obj.delta_rotation_quaternion @ turn).normalized() for turn in turns]
    delta = Euler(obj.delta_rotation_euler, mode).to_matrix()
    return [delta @ Euler(v, mode).to_matrix() for v in _vectors(obj, "rotation_euler", frames)]


def world_matrices(obj: Object, frames: Sequence[int]) -> list[Matrix]:
    """`matrix_world` at each of `frames`, without constraints; just one if it never changes."""
    moves = [
        Matrix.Translation(v) @ Matrix.Translation(obj.delta_location)
        for v in _vectors(obj, "location", frames)
    ]
    turns = [Matrix.LocRotScale(None, rotation, None) for rotation in _rotations(obj, frames)]
    scales = [
        Matrix.Diagonal((*v, 1)) @ Matrix.Diagonal((*obj.delta_scale, 1))
        for v in _vectors(obj, "scale", frames)
    ]
    parents = [Matrix()]
    if obj.parent:
        parents = [m @ obj.matrix_parent_inverse for m in world_matrices(obj.parent, frames)]
    return [
        held(parents, index) @ held(moves, index) @ held(turns, index) @ held(scales, index)
        for index in range(max(map(len, (parents, moves, turns, scales))))
    ]


def seen_from(viewer: Matrix, subject: Matrix) -> list[float] | None:
    """The 16 numbers that take `subject`'s axes into `viewer`'s; None if `viewer` is flat."""
    if not viewer.determinant():
        return None
    return [value for row in viewer.inverted_safe() @ subject for value in row]
