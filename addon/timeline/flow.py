"""The Flow control: from the UV map, a curve or an attribute to each cell's turn."""

from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from bpy.types import Object, Spline
from mathutils.geometry import interpolate_bezier

from ...nca_engine.arrays import Floats
from ...nca_engine.errors import UserError
from ...nca_engine.lattices.surface import Surface
from ...nca_engine.timeline.flow import curve_directions, flow_along, uv_directions
from ...nca_engine.vectors import dot
from ..living import Living
from .painted import vectors_at_cells
from .placement import world_matrices

_POINTS_A_SEGMENT = 13
_SOFTNESS = 4  # cells

_Line = tuple[tuple[float, ...], ...]


def _spline_points(spline: Spline) -> list[Any]:
    """A NURBS spline counts as the line through its control points."""
    points = list(spline.bezier_points or spline.points)
    points += points[:1] if spline.use_cyclic_u else []
    if spline.type != "BEZIER":
        return [point.co.xyz for point in points]
    segments = (
        interpolate_bezier(a.co, a.handle_right, b.handle_left, b.co, _POINTS_A_SEGMENT)[:-1]
        for a, b in pairwise(points)
    )
    return [point for segment in segments for point in segment] + [p.co for p in points[-1:]]


def _lines(living: Living, curve: Object, cell_size: float) -> tuple[_Line, ...]:
    """In cells, and rounded so that the last bits of Blender's arithmetic make no difference."""
    start = [living.object.nca.start_frame]
    matrix = world_matrices(living.object, start)[0].inverted_safe()
    matrix @= world_matrices(curve, start)[0]
    lines = []
    for spline in curve.data.splines:
        points = np.array([matrix @ point for point in _spline_points(spline)]).reshape(-1, 1, 3)
        cells = np.round(dot(points, living.layout.matrix[:3, :3]) / cell_size, 1)
        lines.append(tuple(map(tuple, cells.tolist())))
    return tuple(lines)


@lru_cache(maxsize=8)
def _along_lines(surface: Surface, lines: tuple[_Line, ...]) -> Floats:
    arrays = [np.array(line) for line in lines if len(line) > 1]
    positions = surface.positions / surface.cell_size
    return flow_along(surface, curve_directions(positions, arrays, softness=_SOFTNESS))


@lru_cache(maxsize=8)
def _along_uvs(surface: Surface) -> Floats:
    return flow_along(surface, uv_directions(surface))


def flow_of(living: Living) -> Floats | None:
    flow, surface = living.object.nca.flow, living.surface
    if surface is None:
        return None
    if flow.mode == "UV":
        return _along_uvs(surface)
    if flow.mode == "CURVE" and flow.curve:
        if flow.curve.type != "CURVE":
            raise UserError(
                f"{flow.curve.name} is not a curve. Choose a curve object for the flow."
            )
        return _along_lines(surface, _lines(living, flow.curve, surface.cell_size))
    if flow.mode == "ATTRIBUTE" and flow.attribute:
        vectors = vectors_at_cells(living, flow.attribute)
        return flow_along(surface, dot(vectors[:, None], living.layout.matrix[:3, :3]))
    return None
