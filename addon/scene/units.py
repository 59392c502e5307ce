"""The scene's units. Our lengths are all in Blender's own, as its fields' values are."""

from functools import partial

import bpy
from bpy.types import Scene

from ...nca_engine.lengths import show_lengths_with


def metres_a_unit(scene: Scene) -> float:
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else float(units.scale_length)


def _spelled(system: str, metres: float, length: float) -> str:
    return str(bpy.utils.units.to_string(system, "LENGTH", length * metres, precision=4))


def follow_units(scene: Scene) -> None:
    """Have messages use the scene's units. They may be written on a thread that cannot read it."""
    system, metres = scene.unit_settings.system, metres_a_unit(scene)
    if system == "NONE":
        show_lengths_with("{:.3g}".format)
    else:
        is_plain = (system, metres) == ("METRIC", 1)
        show_lengths_with(None if is_plain else partial(_spelled, system, metres))
