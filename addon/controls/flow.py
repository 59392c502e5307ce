"""Flow: the pattern turns to follow the UV map, a curve or an attribute."""

from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from bpy.props import EnumProperty, PointerProperty
from bpy.types import Object, PropertyGroup, Spline, UILayout
from mathutils.geometry import interpolate_bezier

from ...nca_engine.errors import UserError
from ..properties.fields import KEYABLE, STILL, VECTOR_TYPES, attribute_name
from ..scene.motion import world_matrices
from .control import Control

if TYPE_CHECKING:
    from ...nca_engine.arrays import Floats
    from ...nca_engine.lattices.surface import Surface
    from ...nca_engine.model import Guide
    from .reading import ShotReading

_POINTS_A_SEGMENT = 13

_Lines = tuple[tuple[tuple[float, ...], ...], ...]


class FlowSettings(PropertyGroup):
    mode: EnumProperty(
        name="Follow",
        description="What the exemplar's left-to-right runs along. Direction turns it further",
        items=[
            ("LEVEL", "Level", "Keep the exemplar upright"),
            ("UV", "UV Map", "Run along the UV map's U axis"),
            ("CURVE", "Curve", "Run along the nearest parts of a curve object"),
            ("ATTRIBUTE", "Attribute", "Run along a vector attribute, in the object's own axes"),
            (
                "LONGEST",
                "Longest Axis",
                "Lay the grain along each loose part, as of beams and trunks",
            ),
        ],
        **STILL,
    )
    curve: PointerProperty(
        name="Curve",
        description="The curve to follow, where it stands at the start frame",
        type=Object,
        poll=lambda _, obj: obj.type == "CURVE",
        **KEYABLE,
    )
    attribute: attribute_name("Attribute", "The vector attribute to follow", VECTOR_TYPES)


def _draw(layout: UILayout, flow: FlowSettings) -> None:
    layout.prop(flow, "mode")
    if flow.mode in ("CURVE", "ATTRIBUTE"):
        layout.prop(flow, flow.mode.lower())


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


def curve_lines(reading: "ShotReading", curve: Object, cell_size: float) -> _Lines:
    """In cells, and rounded so that the last bits of Blender's arithmetic make no difference."""
    if curve.type != "CURVE":
        raise UserError(f"{curve.name} is not a curve. Choose a curve object to follow.")
    start = [reading.settings.start_frame]
    matrix = world_matrices(reading.settings.id_data, start)[0].inverted_safe()
    matrix = reading.settings.axes_at_apply @ matrix
    matrix @= world_matrices(curve, start)[0]
    splines = ([matrix @ point for point in _spline_points(each)] for each in curve.data.splines)
    lines = ((reading.cells.rest.turned(points) / cell_size).round(1) for points in splines)
    return tuple(tuple(map(tuple, line.tolist())) for line in lines)


@lru_cache(maxsize=16)
def directions_along(surface: "Surface", lines: _Lines) -> "Floats":
    import numpy as np

    from ...nca_engine.timeline.flow import CURVE_SOFTNESS, curve_directions

    arrays = [np.array(line) for line in lines if len(line) > 1]
    return curve_directions(surface.positions / surface.cell_size, arrays, softness=CURVE_SOFTNESS)


@lru_cache(maxsize=16)
def _along(surface: "Surface", lines: _Lines | None) -> "Floats":
    """The flow along `lines`, or along the UV map for None."""
    from ...nca_engine.timeline.flow import flow_along, uv_directions

    along = uv_directions(surface) if lines is None else directions_along(surface, lines)
    return flow_along(surface, along)


@lru_cache(maxsize=16)
def _lengthwise(surface: "Surface", guide: "Guide | None") -> "Floats":
    from ...nca_engine.timeline.flow import flow_lengthwise

    return flow_lengthwise(surface, guide)


def _read(reading: "ShotReading", flow: FlowSettings) -> None:
    from ...nca_engine.timeline.flow import flow_along

    if (surface := reading.cells.surface) is None:
        return
    if flow.mode == "UV":
        reading.shot["flow"] = _along(surface, None)
    elif flow.mode == "LONGEST":
        reading.shot["flow"] = _lengthwise(surface, reading.cells.model.rule.guide)
    elif flow.mode == "CURVE" and flow.curve:
        reading.shot["flow"] = _along(surface, curve_lines(reading, flow.curve, surface.cell_size))
    elif flow.mode == "ATTRIBUTE" and flow.attribute:
        reading.shot["flow"] = flow_along(surface, reading.vectors(flow.attribute))


FLOW = Control("flow", "Flow", FlowSettings, _draw, _read)
