"""A bake's drift, on its placed cells."""

import numpy as np

from ..arrays import Floats
from ..drifting.currents import Current, current_of, heading, vortex
from ..drifting.plans import Drift
from ..drifting.slides import Slide
from ..errors import UserError
from ..lattices.surface import Surface
from ..placement.fillings import Filling
from ..placement.slides import slide_of
from ..placement.surfaces import Placement
from ..spreading.plans import keyed
from ..timeline.flow import CURVE_SOFTNESS, curve_directions
from .settings import BakeSettings


def drifts_by_frame(settings: BakeSettings) -> list[float]:
    """Metres a frame, from frame 1. The last holds for ever."""
    if settings.drift is None:
        return [0.0]
    speeds = keyed("drift", settings.drift.speed)
    frames = range(1, max(speeds.first + len(speeds.values), 2))
    return [speeds.at(frame) / settings.fps for frame in frames]


def _direction(drift: Drift, otherwise: Floats) -> Floats:
    return otherwise if drift.direction is None else drift.numbers("direction", 3)


def _velocities(drift: Drift, surface: Surface) -> Floats:
    mesh, up = surface.mesh, np.array(surface.mesh.up, np.float64)
    if drift.vectors is not None:
        return surface.at_cells(drift.numbers("vectors", len(mesh.vertices), 3)[mesh.triangles])
    if drift.curve is not None:
        lines, softness = [drift.numbers("curve", -1, 3)], CURVE_SOFTNESS * surface.cell_size
        return heading(surface, curve_directions(surface.positions, lines, softness=softness))
    if drift.around is not None:
        return vortex(surface, drift.numbers("around", 3), _direction(drift, up))
    return heading(surface, _direction(drift, -up))


def placed_drift(drift: Drift, cells: Placement | Filling) -> Current | Slide:
    if isinstance(cells, Placement) and (surface := cells.surface):
        mesh, mask = surface.mesh, None
        if drift.mask is not None:
            mask = surface.at_cells(drift.numbers("mask", len(mesh.vertices))[mesh.triangles])
        return current_of(surface, _velocities(drift, surface), mask)
    if drift.needs_surface:
        raise UserError("A tile or a volume drifts as a whole. Give it only a direction.")
    up = (0, 0, 1) if isinstance(cells, Filling) else cells.mesh.up if cells.mesh else (0, 1, 0)
    return slide_of(cells, _direction(drift, -np.array(up, np.float64)))
