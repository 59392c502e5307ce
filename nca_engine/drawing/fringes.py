"""The edge of a spreading layer at one frame, as fine as the texels.

Each point has a lateness: when the front reaches its cells, sooner for the layer's own shapes
and for the hollows beneath. The layer shows up to the lateness that gives its coverage.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Floats, Ints
from ..decoding import map_columns
from ..lattices.base import Samples
from ..lattices.surface import Surface
from ..spreading.patches import patches
from ..spreading.spread import Course, Spread
from .pictures import Picture
from .texels import Band

_PROBES = 16384  # cells at most, at which the coverage is measured
_PROBE_WIDTH = 0.15  # cells: about a texel's, so that they see the grit that texels see
_RINGS = 3  # of neighbours, within which lie all the cells that a texel blends
_COLOUR_SHARE, _CLEAR_COLOURS = 0.8, 0.35  # of the shapes, from this range of saturations up

# Lateness is in cells. Each of these has a least, and a share of the front's whole run.
_RAGGED = 5.0, 1.4  # by the layer's own shapes, with softness
_PATCHY = 3.0, 0.7  # by noise, with softness
_AHEAD = 12.0, 0.4  # in the hollows beneath

_fields: WeakKeyDictionary[Course, WeakKeyDictionary[Band, Floats]] = WeakKeyDictionary()


class Lie(NamedTuple):
    """How a layer lies at some points. Each is (M,), from 0 to 1."""

    cover: Floats
    rise: Floats  # of its whole thickness
    youth: Floats


@lru_cache(maxsize=8)
def _probes(surface: Surface) -> tuple[Ints, Samples]:
    cells = np.arange(0, surface.lattice.cells, surface.lattice.cells // _PROBES + 1)
    samples = surface.locate(surface.cell_triangles[cells], surface.cell_barycentrics[cells])
    return cells, samples.as_texels(_PROBE_WIDTH)


def _eased(values: Floats) -> Floats:
    values = values.clip(0, 1)
    return values * values * (3 - 2 * values)


def _between(values: Floats, low: int, high: int) -> tuple[np.float32, np.float32]:
    """Two percentiles, with no interpolation."""
    ordered = np.sort(values)
    return ordered[len(values) * low // 100], ordered[len(values) * high // 100]


@dataclass(frozen=True, eq=False)
class Fringe:
    spread: Spread
    frame: int
    picture: Picture

    @cached_property
    def _course(self) -> Course:
        return self.spread.course(self.frame)

    @cached_property
    def _coverage(self) -> float:
        return self.spread.coverage.at(self.frame)

    @cached_property
    def _cell_fields(self) -> Floats:
        """How far each cell is allowed, its noise, and the front's arrival; (N, 3)."""
        spread, course = self.spread, self._course
        noise = patches(spread.surface.lattice, spread.seed)[0]
        arrivals = course.arrivals if self._coverage < 1 else np.zeros_like(noise)
        return np.stack([course.allowed, noise, arrivals], axis=1)

    def fields(self, band: Band) -> Floats:
        """`_cell_fields` and the ground at a band's texels, and then at its rim's; (M + R, 4)."""
        kept = _fields.setdefault(self._course, WeakKeyDictionary())
        has_front = self._coverage < 1
        if (fields := kept.get(band)) is None or (has_front and not fields[:, 2].any()):
            assert band.spots
            rim, triangles, barycentrics = band.spots()
            parts = [each.interpolate(self._cell_fields) for each in (band.samples, rim)]
            ground = self.spread.ground(triangles, barycentrics)
            fields = kept[band] = np.column_stack([np.concatenate(parts), ground])
        return fields

    @cached_property
    def _probed(self) -> Floats:
        return self.picture.decode(_probes(self.spread.surface)[1])

    @cached_property
    def usual_outputs(self) -> Floats:
        """What to put where the layer does not show, since mipmaps blend it in; (O,)."""
        return np.sort(self._probed, axis=0)[len(self._probed) // 2]

    @cached_property
    def _shape_column(self) -> int:
        """The height's, or the first if the model draws no height."""
        column = map_columns(self.picture.maps)["height"].start
        return column if np.ptp(self._probed[:, column]) else 0

    def _traits(self, outputs: Floats) -> tuple[Floats, Floats]:
        """The height and the colourfulness."""
        red, green, blue = outputs[:, map_columns(self.picture.maps)["albedo"]].T
        most, least = (pick(pick(red, green), blue) for pick in (np.maximum, np.minimum))
        return outputs[:, self._shape_column], (most - least) / np.maximum(most, np.float32(0.1))

    @cached_property
    def _ranges(self) -> list[tuple[np.float32, np.float32]]:
        ends = (_between(trait, 3, 97) for trait in self._traits(self._probed))
        return [(low, max(high - low, np.float32(1e-3))) for low, high in ends]

    def _shapes(self, outputs: Floats) -> Floats:
        """The layer's own shapes, from -0.5 to 0.5.

        A scan of moss or rust also shows the grey stone or steel that it grew on, so where there
        is such a difference, the colourful parts lead.
        """
        height, colour = (
            ((trait - low) / span).clip(0, 1)
            for trait, (low, span) in zip(self._traits(outputs), self._ranges, strict=True)
        )
        share = np.float32(_COLOUR_SHARE * min(self._ranges[1][1] / _CLEAR_COLOURS, 1))
        return height + share * (colour - height) - np.float32(0.5)

    @cached_property
    def _amounts(self) -> tuple[float, float, float]:
        """How much the shapes, the noise and the ground each add to the lateness."""
        habit, course = self.spread.habit, self._course
        is_inside = course.allowed >= 0.5 if habit.confine else np.ones(1, bool)
        times = course.arrivals[is_inside] if habit.confine and is_inside.any() else course.arrivals
        first, last = _between(times, 0, 95)
        run = float(last - first)
        soft = habit.softness * run
        ahead = abs(habit.low_ground) * (_AHEAD[0] + _AHEAD[1] * run) if self.spread.bed else 0.0
        return _RAGGED[0] + _RAGGED[1] * soft, _PATCHY[0] + _PATCHY[1] * soft, ahead

    def _lateness(self, fields: Floats, shapes: Floats | float) -> Floats:
        ragged, patchy, ahead = self._amounts
        return fields[:, 2] - patchy * fields[:, 1] - ragged * shapes + ahead * fields[:, 3]

    def _inside(self, fields: Floats, shapes: Floats) -> Floats:
        """How far within the mask's border a point is. With full softness, a mask is a density."""
        if not self.spread.habit.confine:
            return np.ones(len(fields), np.float32)
        chance = (0.75 * (fields[:, 1] - 0.5) + 0.5 * shapes).clip(-0.5, 0.5)
        allowed = fields[:, 0].clip(0, 1) - np.float32(0.5)
        return allowed + (0.3 + 0.62 * self.spread.habit.softness) * chance

    @cached_property
    def _ramp(self) -> float:
        """The lateness over which the layer rises to its thickness, and comes of age."""
        return 2 + 0.3 * self._amounts[0]

    @cached_property
    def _limit(self) -> float:
        """The lateness that the front has reached."""
        cells, shapes = _probes(self.spread.surface)[0], self._shapes(self._probed)
        fields = np.column_stack([self._cell_fields, self.spread.ground_at_cells])[cells]
        lateness, is_inside = self._lateness(fields, shapes), self._inside(fields, shapes) > 0
        order = np.argsort(lateness, kind="stable")
        areas = np.cumsum((is_inside * self.spread.surface.sizes[cells] ** 2)[order], dtype=float)
        last = order[np.searchsorted(areas, self._coverage * areas[-1])]
        # Texels reach further than the probes, and the last of them still have to come of age.
        ends = max(self._coverage - 0.98, 0) * 100 + min(self._coverage - 0.01, 0) * 50
        return float(lateness[last]) + ends * self._ramp

    @cached_property
    def may_show(self) -> Floats:
        """Whether a texel that blends each cell can be covered; bool (N,)."""
        fields = np.pad(self._cell_fields, ((0, 0), (0, 1)))
        near = self._inside(fields, np.full(len(fields), 0.5, np.float32)) > -0.03
        if self._coverage < 1:
            near &= self._lateness(fields, 0.5) < self._limit + self._ramp / 2
        for _ in range(_RINGS):
            near |= near[self.spread.surface.lattice.neighbours].any(axis=1)
        return near

    def lie(self, fields: Floats, outputs: Floats) -> Lie:
        shapes, softness = self._shapes(outputs), self.spread.habit.softness
        inside = self._inside(fields, shapes)
        cover = _eased(0.5 + inside / np.float32(0.03 + 0.04 * softness))
        rise = _eased(np.maximum(inside / np.float32(0.4), 2 * fields[:, 0] - 1))
        if self._coverage == 1:
            return Lie(cover, rise, np.zeros_like(cover))
        age = (self._limit - self._lateness(fields, shapes)) / np.float32(self._ramp)
        cover = np.minimum(cover, _eased(0.5 + age / np.float32(0.12 + 0.2 * softness)))
        return Lie(cover, np.minimum(rise, _eased(age)), 1 - _eased(age / np.float32(1.5)))
