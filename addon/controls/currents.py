"""Reading where a drift goes. It evaluates no object, so a render may ask."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from bpy.types import Object

from ...nca_engine.arrays import Floats
from ...nca_engine.drifting.currents import Current, current_of, heading, vortex
from ...nca_engine.drifting.slides import Slide
from ...nca_engine.errors import UserError
from ...nca_engine.lattices.surface import Surface
from ...nca_engine.meshes.mesh import Mesh
from ...nca_engine.placement.fillings import Filling
from ...nca_engine.placement.slides import slide_of
from ...nca_engine.volumes.region import Region
from ..scene.masks import readable_mesh
from ..scene.placing import check_present, direction_in_mesh, into_mesh, up_of
from ..scene.rest_mesh import read_array
from .flow import curve_lines, directions_along
from .reading import ShotReading

_SOFT_EDGE = 0.04  # of an obstacle's longest side


def _direction(reading: ShotReading, drift: Any) -> Floats:
    settings, cells = reading.settings, reading.cells
    if isinstance(cells, Filling):
        return np.array(drift.direction if drift.mode == "DIRECTION" else (0, 0, -1), float)
    if drift.mode == "DIRECTION":
        return np.array(direction_in_mesh(settings, cells.rest, drift.direction))
    return -np.array(up_of(settings, cells.rest))


def _placed(reading: ShotReading, obj: Object, cell_size: float) -> Floats:
    """Its matrix, rounded so that the last bits of Blender's arithmetic make no difference."""
    matrix = into_mesh(reading.settings, reading.cells.rest, obj)
    matrix[:3, 3] = (matrix[:3, 3] / cell_size).round(1) * cell_size
    matrix[:3, :3] = matrix[:3, :3].round(4)
    return matrix + 0.0


def _velocities(reading: ShotReading, drift: Any, surface: Surface) -> Floats | None:
    if drift.mode == "CURVE":
        lines = drift.curve and curve_lines(reading, drift.curve, surface.cell_size)
        return heading(surface, directions_along(surface, lines)) if lines else None
    if drift.mode == "ATTRIBUTE":
        return reading.vectors(drift.attribute) if drift.attribute else None
    if drift.mode == "VORTEX":
        check_present(centre := drift.centre or drift.id_data, "The vortex's centre")
        matrix = _placed(reading, centre, surface.cell_size)
        return vortex(surface, matrix[:3, 3], matrix[:3, 2])
    return heading(surface, _direction(reading, drift))


@lru_cache(maxsize=32)
def _inside(surface: Surface, vertices: bytes, triangles: bytes, matrix: bytes) -> Floats:
    corners = np.frombuffer(triangles, np.int32).reshape(-1, 3)
    mesh = Mesh(np.frombuffer(vertices, np.float32).reshape(-1, 3), corners)
    mesh = mesh.transformed(np.frombuffer(matrix).reshape(4, 4))
    return Region.filling(mesh, _SOFT_EDGE).cover_near(surface.positions)


def _obstacles(reading: ShotReading, first: Object, surface: Surface) -> Iterator[Floats]:
    check_present(first, "The drift's obstacle")
    family = [first, *first.children_recursive]
    if not (meshes := [o for o in family if o.type == "MESH" and o != reading.settings.id_data]):
        raise UserError(f"{first.name} is not another mesh. Choose one as the drift's obstacle.")
    for obj in meshes:
        with readable_mesh(obj) as data:
            vertices = read_array(data.vertices, "co", np.float32, 3)
            triangles = read_array(data.loop_triangles, "vertices", np.int32, 3)
        arrays = vertices, triangles, _placed(reading, obj, surface.cell_size)
        try:
            yield _inside(surface, *(array.tobytes() for array in arrays))
        except UserError as error:
            raise UserError(f"The drift cannot go round {obj.name}. {error}") from error


def drift_of(reading: ShotReading, drift: Any) -> Current | Slide | None:
    """None while the curve or the attribute is still to be chosen."""
    cells = reading.cells
    if isinstance(cells, Filling) or (surface := cells.surface) is None:
        if drift.mode not in ("DOWNHILL", "DIRECTION") and cells.model.kind == "volume":
            raise UserError("A volume drifts as a whole. Choose Downhill or Direction.")
        return slide_of(cells, _direction(reading, drift))
    if (velocities := _velocities(reading, drift, surface)) is None:
        return None
    mask = reading.mask(drift.mask)
    mask = 1 - mask if mask is not None and drift.invert else mask
    for inside in _obstacles(reading, drift.obstacle, surface) if drift.obstacle else ():
        mask = 1 - inside if mask is None else mask * (1 - inside)
    return current_of(surface, velocities, mask)
