"""The edge of a spreading layer at one frame, fitted so that it has the coverage asked for."""

from dataclasses import dataclass
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Floats, Ints
from ..decoding import map_columns
from ..lattices.base import Samples
from ..lattices.surface import Surface
from ..spreading.patches import patches
from ..spreading.spread import Course, Spread
from .lying import Columns, Edge, inside_of, lateness_of, shapes_of, traits
from .pictures import Picture
from .texels import Band

_PROBES = 8192  # cells at most, at which the coverage is measured
_PROBE_WIDTH = 0.15  # cells: about a texel's, so that they see the grit that texels see
_EVERYWHERE = 1e9  # a lateness

# A scan of moss or rust also shows the grey stone or steel that it grew on. So where its
# saturations have this range, the colourful parts lead, and make up this share of its shapes.
_CLEAR_COLOURS, _COLOUR_SHARE = 0.35, 0.8

# Lateness is in cells. Each of these has a least, and a share of the front's whole run.
_RAGGED = 5.0, 1.4  # by the layer's own shapes, with softness
_PATCHY = 3.0, 0.7  # by noise, with softness
_AHEAD = 12.0, 0.4  # in the hollows beneath

_kept_fields: WeakKeyDictionary[Course, WeakKeyDictionary[Band, tuple[bool, Floats]]]
_kept_fields = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Fringe:
    spread: Spread
    course: Course
    has_front: bool  # at full coverage, nothing needs the arrivals
    edge: Edge
    columns: Columns
    usual: Floats  # (O,): what to put where the layer does not show, since mipmaps blend it in

    def fields(self, band: Band) -> Floats:
        """Those of a band's texels, and then of its rim's; (M + R, 4)."""
        kept = _kept_fields.setdefault(self.course, WeakKeyDictionary())
        if band not in kept or kept[band][0] < self.has_front:
            assert band.spots
            rim, triangles, barycentrics = band.spots()
            own = _cell_fields(self.course, has_front=self.has_front)
            parts = np.concatenate([each.interpolate(own) for each in (band.samples, rim)])
            ground = self.spread.ground(triangles, barycentrics)
            kept[band] = self.has_front, np.column_stack([parts, ground]).astype(np.float32)
        return kept[band][1]


def _cell_fields(course: Course, *, has_front: bool) -> Floats:
    noise = patches(course.spread.surface.lattice, course.spread.seed)[0]
    arrivals = course.arrivals if has_front else np.zeros_like(noise)
    return np.stack([course.allowed, noise, arrivals], axis=1)


@lru_cache(maxsize=8)
def _probes(surface: Surface) -> tuple[Ints, Samples]:
    cells = np.arange(0, surface.lattice.cells, surface.lattice.cells // _PROBES + 1)
    samples = surface.locate(surface.cell_triangles[cells], surface.cell_barycentrics[cells])
    return cells, samples.as_texels(_PROBE_WIDTH)


def _range(values: Floats, low: int, high: int) -> tuple[float, float]:
    """One percentile, and the way from it to another."""
    first, last = np.sort(values)[np.array([low, high]) * len(values) // 100].tolist()
    return first, max(last - first, 1e-3)


def _full_edge(spread: Spread, probed: Floats, columns: Columns) -> Edge:
    """For a layer that covers all that it is allowed to."""
    habit = spread.habit
    (low, heights), (greyest, colours) = (_range(each, 3, 97) for each in traits(probed, columns))
    span = spread.depth + 2 * habit.thickness or 1
    return Edge(
        *(low, 1 / heights, greyest, 1 / colours),
        colour_share=_COLOUR_SHARE * min(colours / _CLEAR_COLOURS, 1),
        ragged=0,
        patchy=0,
        ahead=0,
        limit=_EVERYWHERE,
        ramp=1,
        feather=0.12 + 0.2 * habit.softness,
        scatter=0.3 + 0.62 * habit.softness,
        border=0.03 + 0.04 * habit.softness,
        confines=habit.confine,
        young=habit.young,
        own_height=spread.depth / span,
        rise_height=habit.thickness / span,
    )


def _advanced(edge: Edge, spread: Spread, course: Course, shapes: Floats, coverage: float) -> Edge:
    """With its front where that share of the allowed area lies behind it."""
    habit, cells = spread.habit, _probes(spread.surface)[0]
    fields = _cell_fields(course, has_front=True)[cells]
    fields = np.column_stack([fields, spread.ground_at_cells[cells]])
    is_inside = fields[:, 0] >= 0.5 * habit.confine
    run = _range(fields[is_inside if is_inside.any() else slice(None), 2], 0, 95)[1]
    ragged, patchy = (least + share * habit.softness * run for least, share in (_RAGGED, _PATCHY))
    ahead = abs(habit.low_ground) * (_AHEAD[0] + _AHEAD[1] * run) if spread.bed else 0.0
    edge = edge._replace(ragged=ragged, patchy=patchy, ahead=ahead, ramp=2 + 0.3 * ragged)
    lateness = lateness_of(edge, fields, shapes)
    order = np.argsort(lateness, kind="stable")
    areas = (inside_of(edge, fields, shapes) > 0) * spread.surface.sizes[cells] ** 2
    sums = np.cumsum(areas[order], dtype=float)
    last = float(lateness[order[np.searchsorted(sums, coverage * sums[-1])]])
    # Texels reach further than the probes, and the last of them still have to come of age.
    ends = max(coverage - 0.98, 0) * 100 + min(coverage - 0.01, 0) * 50
    return edge._replace(limit=last + ends * edge.ramp)


def fringe_of(spread: Spread, frame: int, picture: Picture) -> Fringe:
    """`picture` has a height and an opacity, if only neutral ones."""
    course, coverage = spread.course(frame), spread.coverage.at(frame)
    probed, own = picture.decode(_probes(spread.surface)[1]), map_columns(picture.maps)
    albedo, height, opacity = (own[name].start for name in ("albedo", "height", "opacity"))
    columns = Columns(height if np.ptp(probed[:, height]) else albedo, albedo, height, opacity)
    edge = _full_edge(spread, probed, columns)
    if coverage < 1:
        edge = _advanced(edge, spread, course, shapes_of(edge, probed, columns), coverage)
    some = np.sort(probed[::8], axis=0)
    return Fringe(spread, course, coverage < 1, edge, columns, some[len(some) // 2])
