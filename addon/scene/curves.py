"""The past and future of a property, read from F-curves with no change of frame."""

from collections.abc import Sequence
from typing import Any

from bpy.types import ID, FCurve


def _curve_lists(action: Any, slot: Any) -> list[Any]:
    if not getattr(action, "layers", None):  # before Blender 4.4
        return [action.fcurves] if hasattr(action, "fcurves") else []
    bags = (strip.channelbag(slot) for layer in action.layers for strip in layer.strips if slot)
    return [bag.fcurves for bag in bags if bag]


def _action_curves(action: Any, slot: Any) -> list[FCurve]:
    return [curve for curves in _curve_lists(action, slot) for curve in curves]


def editable_curve_lists(block: ID, prefix: str) -> list[Any]:
    """The collections that hold the block's curves for paths that start with `prefix`.

    An action that other blocks share is copied first.
    """
    if (data := block.animation_data) is None:
        return []
    lists = [data.drivers]
    for user in (data, *(strip for track in data.nla_tracks for strip in track.strips)):
        slot = getattr(user, "action_slot", None)
        if any(curve.data_path.startswith(prefix) for curve in _action_curves(user.action, slot)):
            if user.action.users - user.action.use_fake_user > 1 or not user.action.is_editable:
                user.action = user.action.copy()
            lists += _curve_lists(user.action, getattr(user, "action_slot", None))
    return lists


def _audible(curves: Any) -> list[FCurve]:
    return [curve for curve in curves if not (curve.mute or (curve.group and curve.group.mute))]


def keyed_curves(block: ID) -> list[FCurve]:
    """The curves of the active action."""
    data = getattr(block, "animation_data", None)
    curves = _action_curves(data.action, getattr(data, "action_slot", None)) if data else []
    return [curve for curve in _audible(curves) if not curve.is_empty]


def drivers(block: ID) -> list[FCurve]:
    data = getattr(block, "animation_data", None)
    return _audible(data.drivers) if data else []


def strips(block: ID) -> list[Any]:
    data = getattr(block, "animation_data", None)
    tracks = data.nla_tracks if data and data.use_nla else ()
    return [strip for track in tracks if not track.mute for strip in track.strips]


def strip_curves(block: ID) -> list[FCurve]:
    actions = ((strip.action, getattr(strip, "action_slot", None)) for strip in strips(block))
    return [curve for action, slot in actions for curve in _action_curves(action, slot)]


def all_curves(block: ID) -> list[FCurve]:
    return keyed_curves(block) + strip_curves(block) + drivers(block)


def animated_paths(block: ID) -> set[str]:
    return {curve.data_path for curve in all_curves(block)}


def unreadable_paths(block: ID) -> set[str]:
    """The properties whose value at a frame only Blender's own evaluation can tell."""
    curves = drivers(block) + strip_curves(block)
    data = getattr(block, "animation_data", None)
    if data and (data.action_influence < 1 or data.action_blend_type != "REPLACE"):
        curves += keyed_curves(block)
    return {curve.data_path for curve in curves}


def history(block: ID, path: str, frames: Sequence[int], index: int | None = None) -> list[float]:
    """The value at each of `frames`, or just one value if it is not keyframed."""
    for curve in keyed_curves(block):
        if curve.data_path == path and curve.array_index == (index or 0):
            return [curve.evaluate(frame) for frame in frames]
    value = block.path_resolve(path)
    return [float(value if index is None else value[index])]


def held(values: Sequence[Any], index: int) -> Any:
    """A history's last value holds for ever."""
    return values[min(index, len(values) - 1)]
