"""A block drawn in one of the forms, with the light that a renderer would be slow to find."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..images.colour import linear_to_srgb, srgb_to_linear
from ..lattices.grid import CubeGrid
from .block import Block, cells_a_metre
from .forms import Form, ramp
from .rays import SLAB_DEPTH
from .region import Region

_F = np.float32
_FINER, _FINER_OFFSET = 2.3, 0.37
_BOX_LIKE = 0.9  # a mesh that fills this much of its bounds only says where the form's own goes
_LIGHT_VOXELS = 40
_SKY = (
    (2, -1, 0.5),
    (0, 1, 0.125),
    (0, -1, 0.125),
    (1, 1, 0.125),
    (1, -1, 0.125),
)  # axis, way, share
_THROUGH = 0.3  # light gets so much deeper by scattering on than it would in a straight line

# From the coolest that glows to the hottest. Linear, and purer than a black body's, since a film
# curve such as AgX turns a bright orange to salmon.
_GLOW = np.array(
    [(0.03, 0.002, 0), (0.1, 0.02, 0), (0.3, 0.11, 0), (0.7, 0.4, 0), (1, 0.72, 0.04)], _F
)
_HOTTEST = 0.5  # the depth at which a flame has the last


def _between(grid: Floats, places: Floats) -> Floats:
    """A `grid` (X, Y, Z) that runs from -1 to 1, smoothly, at `places` (M, 3)."""
    (x, y, z), shape = grid.shape, np.array(grid.shape)
    points = ((places + 1) / 2 * shape).clip(1, np.maximum(shape - 1, 1))
    return CubeGrid((x, y, z), smooth=True).locate(points).interpolate(grid.reshape(-1, 1))[:, 0]


@dataclass(frozen=True, eq=False)
class Formed(Block):
    form: Form
    region: Region

    @property
    def burns(self) -> bool:
        return self.form.burns

    @cached_property
    def _cover(self) -> Floats | None:
        cover = self.region.cover
        return None if cover is None or (cover > 0).mean() > _BOX_LIKE else cover.astype(_F)

    def _outline(self, places: Floats) -> Floats:
        if self._cover is None:
            outline = self.form.outline(places)
        else:
            outline = _F(1.1) * np.sqrt(_between(self._cover, places).clip(0)) - _F(0.5)
        return outline - self.form.fading(places) if self.form.fading else outline

    def _pattern(self, points: Floats) -> tuple[Floats, Floats]:
        """The model's colour, and how thick it is from 0 to 1."""
        values = super().sample(points / (1, 1, self.form.stretch))
        depth = _F(SLAB_DEPTH / cells_a_metre(self.model, self.scale))
        return values[:, :3], 1 - np.exp(-depth * values[:, 3])

    def _shaped(self, places: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Which of the places are filled, and their colours, patterns and depths."""
        outline, region, detail = self._outline(places), self.region, _F(self.form.detail)
        rows = np.flatnonzero(outline > -0.5)
        points = region.low + (places[rows] + 1) / 2 * (region.high - region.low)
        colours, pattern = self._pattern(points)
        depths = outline[rows] + (pattern - _F(0.5)) * (1 - detail)
        if detail:
            near = np.flatnonzero((depths > -detail / 2) & (depths < _HOTTEST))
            finer = self._pattern(points[near] * _FINER + _FINER_OFFSET * self.scale)[1]
            depths[near] += (finer - _F(0.5)) * detail * ramp(depths[near], _HOTTEST, _HOTTEST / 2)
        return rows, colours, pattern, depths

    def _thickness(self, depths: Floats) -> Floats:
        """The extinction a metre."""
        return ramp(depths, 0, self.form.edge) * _F(self.form.thickness / self.region.span)

    @cached_property
    def _light(self) -> Floats:
        """How much of the sky reaches each voxel of a coarse grid."""
        count = _LIGHT_VOXELS
        places = (np.indices((count,) * 3, _F).reshape(3, -1).T + _F(0.5)) * _F(2 / count) - 1
        rows, _, _, depths = self._shaped(places)
        grid, light = np.zeros((2, count, count, count), _F)
        grid.reshape(-1)[rows] = self._thickness(depths)
        for axis, way, share in _SKY:
            step = _F(_THROUGH * (self.region.high - self.region.low)[axis] / count)
            ahead = np.moveaxis(grid, axis, 0)[::way]
            reaching = 1 / (1 + step * (ahead.cumsum(axis=0) - ahead))
            np.moveaxis(light, axis, 0)[::way] += _F(share) * reaching
        return light

    def sample(self, points: Floats) -> Floats:
        """As a block's. A flame's has one more column: its heat, from 0 to 1."""
        low, high, form = self.region.low, self.region.high, self.form
        places = (2 * (points - low) / np.maximum(high - low, 1e-30) - 1).astype(_F)
        rows, colours, pattern, depths = self._shaped(places)
        result = np.zeros((len(points), 4 + form.burns), _F)
        result[rows, 3] = self._thickness(depths)
        if form.burns:
            result[rows, 4] = heat = (depths / _F(_HOTTEST)).clip(0, 1)
            result[rows, 3] *= 1 - _F(0.6) * ramp(heat, 0.1, 0.4)  # it burns most in a thin skin
            stops = np.linspace(0, 1, len(_GLOW))
            light = np.stack([np.interp(heat, stops, each) for each in _GLOW.T], axis=1)
        else:
            reaching = _between(self._light, places[rows]) * (_F(0.55) + _F(0.6) * pattern)
            light = (
                srgb_to_linear(colours)
                * (_F(0.04) + _F(1.5) * reaching * reaching).clip(0, 1)[:, None]
            )
        result[rows, :3] = linear_to_srgb(light)
        return result
