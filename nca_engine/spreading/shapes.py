"""Masks that follow a surface's shape. Each gives (N,) from 0 to 1, with its border near 0.5."""

from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..lattices.surface import Surface
from ..vectors import dot, length, unit
from .patches import smoothed

Direction = tuple[float, float, float]

_NARROWEST, _WIDEST = 2.0, 24.0  # cells: how far an edge or a cavity can be made to reach
_WIDTH_PER_SIDE = 0.025  # by default, of the side of a square of the surface's area
_GENTLEST = 0.12  # a surface with no sharper bend than this counts as smooth
_BORDER_SLACK = 0.35  # cells: uneven neighbours shift any cell sideways by up to this


def usual_distance(surface: Surface) -> float:
    """How far edges, cavities and contact reach unless told, in metres."""
    return max(_WIDTH_PER_SIDE * surface.mesh.area**0.5, 3 * surface.cell_size)


def _uprightness(surface: Surface, up: Direction) -> Floats:
    """By the shading normals, so that a coarse mesh that is shaded smooth shows no facets."""
    normals = unit(surface.at_cells(surface.mesh.corner_normals))
    normals = np.where(dot(normals, surface.normals)[:, None] < 0, -normals, normals)
    return dot(normals, np.array(up, np.float32))


def top(surface: Surface, up: Direction) -> Floats:
    """1 where the surface faces up, 0.5 on a slope of 60°, and 0 on walls and under them."""
    return _uprightness(surface, up).clip(0, 1)


def slope(surface: Surface, up: Direction) -> Floats:
    """0 on floors and ceilings, 0.5 at 45°, and 1 on walls."""
    cosine = _uprightness(surface, up)
    return (1 - cosine * cosine).clip(0, 1)


def height(surface: Surface, up: Direction) -> Floats:
    """0 at the lowest point, and 1 at the highest. A level surface is all 1."""
    heights = dot(surface.cloud.positions, np.array(up, np.float32))
    span = np.ptp(heights)
    return (heights - heights.min()) / span if span > 0.1 else np.ones_like(heights)


@lru_cache(maxsize=8)
def _bends(surface: Surface, distance: float) -> tuple[Floats, Floats]:
    """How far smoothing would lift each cell, and shift it sideways, over the width of the blur."""
    width = min(max(distance / surface.cell_size, _NARROWEST), _WIDEST)
    positions = np.pad(surface.cloud.positions, ((0, 0), (0, 1)))
    moves = (smoothed(surface.lattice, positions, round(2 * width * width)) - positions)[:, :3]
    lifts = dot(moves, surface.normals)
    shifts = np.maximum(length(moves - lifts[:, None] * surface.normals) - _BORDER_SLACK, 0)
    bends = np.stack([lifts, shifts, lifts, shifts], axis=1) / np.float32(width)
    lifts, shifts = smoothed(surface.lattice, bends, 2).T[:2]
    return lifts, shifts


def _stretched(bends: Floats) -> Floats:
    """So that a boulder's gentle ridges count as a box's edges do."""
    sharpest = max(np.sort(bends)[len(bends) * 96 // 100], np.float32(_GENTLEST))
    return np.sqrt((bends / sharpest).clip(0, 1))


def cavity(surface: Surface, distance: float) -> Floats:
    """Hollows and inner corners."""
    return _stretched(_bends(surface, distance)[0])


def edges(surface: Surface, distance: float) -> Floats:
    """Ridges, outer corners, and the borders of an open sheet."""
    lifts, shifts = _bends(surface, distance)
    return _stretched(np.maximum(-lifts, np.where(lifts < _GENTLEST / 4, shifts / 2, 0)))
