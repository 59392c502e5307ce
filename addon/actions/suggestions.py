"""Where a click starts from: what the model suggests, for each setting that is not the artist's."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import bpy
from bpy.types import PropertyGroup

from ...nca_engine.lengths import length_text
from ...nca_engine.meshes.mesh import Mesh
from ...nca_engine.meshes.uv_check import uv_density
from ...nca_engine.model import Model
from ...nca_engine.volumes.block import is_solid
from ..live.densities import USUAL_MOST_CELLS, fitting_sizes
from ..live.surfaces import stored_scale
from ..properties.changes import quietly
from ..properties.texture import TextureSettings
from ..scene.curves import keyed_curves, unreadable_paths
from ..scene.units import metres_a_unit

_LARGEST = 4  # times the automatic scale; beyond it an object shows too little of the pattern


def set_for_now(on_failure: ExitStack, group: PropertyGroup, **values: Any) -> None:
    """Set properties quietly, until `on_failure` closes."""

    def put_back(name: str, value: Any, was_set: bool) -> None:
        with quietly():
            setattr(group, name, value)
        if not was_set:
            group.property_unset(name)

    for name, value in values.items():
        before = getattr(group, name)
        before = before.copy() if hasattr(before, "copy") else before  # a matrix is only a view
        on_failure.callback(put_back, name, before, group.is_property_set(name))
        with quietly():
            setattr(group, name, value)


def choose(on_failure: ExitStack, settings: TextureSettings, **values: float) -> None:
    """Set values, and remember that they were ours."""
    chosen = {f"chosen_{name}": value for name, value in values.items()}
    set_for_now(on_failure, settings, **values, **chosen)


def _is_artists(settings: TextureSettings, name: str) -> bool:
    obj = settings.id_data
    animated = unreadable_paths(obj) | {curve.data_path for curve in keyed_curves(obj)}
    is_changed = getattr(settings, name) != getattr(settings, f"chosen_{name}")
    return is_changed or settings.path_from_id(name) in animated


def suggested_values(settings: TextureSettings, model: Model) -> dict[str, float]:
    """The speed and the emission.

    A regular pattern holds still, or its rows would crawl. So do tiles, which are slow to draw.
    """
    speed, glow = model.suggestions.speed, model.suggestions.glow
    values = {
        "speed": 0.0
        if settings.is_world
        else float(not model.rule.waves)
        if speed is None
        else speed,
        "emission_strength": 1.0 if glow is None else glow,
    }
    return {name: value for name, value in values.items() if not _is_artists(settings, name)}


def suggested_sizes(settings: TextureSettings, mesh: Mesh) -> dict[str, int]:
    """The images' sizes, for the texture's present scale."""
    sizes = fitting_sizes(uv_density(mesh), settings.scale)
    return {name: size for name, size in sizes.items() if not _is_artists(settings, name)}


def usual_sizes(settings: TextureSettings) -> dict[str, int]:
    """Those for a set of tiles, whose images need not grow with the object."""
    sizes = fitting_sizes(math.inf, 1)
    return {name: size for name, size in sizes.items() if not _is_artists(settings, name)}


def artists_scale(settings: TextureSettings, model: Model, mesh: Mesh) -> float:
    """The scale if the artist has set it, or else 0. Version 1 files do not say what we chose."""
    ours = settings.chosen_scale or stored_scale(model, mesh) * bool(settings.stored_model)
    return 0.0 if settings.scale == ours else float(settings.scale)


def suggested_scale(model: Model, meshes: Sequence[Mesh]) -> tuple[float, str]:
    """One scale for all of `meshes`, and a note if it cannot be the model's real size."""
    automatic = max(stored_scale(model, mesh) for mesh in meshes)
    real = model.suggestions.scale and model.suggestions.scale / metres_a_unit(bpy.context.scene)
    if real is None or is_solid(model):
        return real or automatic / (metres_a_unit(bpy.context.scene) if is_solid(model) else 1), ""
    finest = model.cells_across * math.sqrt(max(mesh.area for mesh in meshes) / USUAL_MOST_CELLS)
    scale = min(max(real, float(f"{finest:.2g}")), _LARGEST * automatic)
    if scale == real:
        return real, ""
    size = "large" if scale > real else "small"
    reason = f"the object is too {size} for the real {length_text(real)}"
    return (
        scale,
        f"Scale is {length_text(scale)}, since {reason}."
        + " World mapping gives it that." * (scale > real),
    )
