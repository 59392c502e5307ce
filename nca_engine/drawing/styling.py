"""Drawing a styled frame: only where it shows, with its thickness and its adjustments."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Floats, Ints
from ..decoding import map_columns
from ..lattices.base import Samples
from ..model import RELIEF_DEPTH, neutral_value
from ..spreading.spread import Spread
from ..timeline.snapshot import shot_maps
from ..timeline.styles import Styled
from .adjusting import adjust
from .fringes import Fringe, fringe_of
from .lying import filled_in, lay, may_show
from .pictures import Picture
from .stages import finished
from .texels import Band

_fringes: WeakKeyDictionary[Styled, Fringe] = WeakKeyDictionary()
# The picture that each band last showed, and all its outputs once it has shown that twice.
_resting: WeakKeyDictionary[Band, tuple[Styled, Floats | None]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class _Sparse:
    """A picture that decodes only some `rows` of a band, and none again while it is at rest."""

    picture: Styled
    band: Band
    rows: Ints
    usual: Floats

    @property
    def maps(self) -> tuple[str, ...]:
        return self.picture.maps

    def _decoded(self) -> Floats:
        snapshot, samples = self.picture.snapshot, self.band.samples
        assert snapshot
        last, kept = _resting.get(self.band, (None, None))
        if last and last.has_cells_of(self.picture):
            kept = snapshot.decode(samples) if kept is None else kept
            _resting[self.band] = last, kept
            return kept.take(self.rows, axis=0)
        _resting[self.band] = self.picture, None
        shown = samples if len(self.rows) == len(samples) else samples.subset(self.rows)
        return snapshot.decode(shown) if len(shown) else np.zeros((0, 1), np.float32)

    def decode(self, samples: Samples) -> Floats:
        if samples is not self.band.samples:
            return self.picture.decode(samples)
        return filled_in(self._decoded(), self.rows, self.usual, len(samples))


def _spread_out(picture: Styled, spread: Spread, band: Band) -> Floats:
    if picture not in _fringes:
        _fringes[picture] = fringe_of(spread, picture.frame, picture)
    fringe, count = _fringes[picture], len(band.samples)
    edge, fields = fringe.edge, fringe.fields(band)
    rows = np.flatnonzero(may_show(edge, fields[:count]))
    outputs = finished(_Sparse(picture, band, rows, fringe.usual), band)
    rises = lay(edge, fields[:count], outputs, fringe.columns)
    if spread.habit.thickness and band.slopes:
        slopes = band.slopes()
        rim = np.ascontiguousarray(picture.decode(slopes.rim), np.float32)
        rises = np.concatenate([rises, lay(edge, fields[count:], rim, fringe.columns)])
        steepness = min(spread.habit.thickness / spread.surface.cell_size / RELIEF_DEPTH, 1)
        slopes.tilt(
            outputs, map_columns(picture.maps)["normal"].start, rises * np.float32(steepness)
        )
    return outputs


def drawn(picture: Picture, band: Band) -> Floats:
    """Any picture's finished maps at a band's samples, (M, outputs)."""
    if not isinstance(picture, Styled):
        return finished(picture, band)
    shot, columns = picture.shot, map_columns(picture.maps)
    if picture.snapshot is None:
        row = np.concatenate([neutral_value(name) for name in picture.maps], dtype=np.float32)
        row[columns["opacity"]] = 0
        return np.tile(row, (len(band.samples), 1))
    outputs = _spread_out(picture, shot.spread, band) if shot.spread else finished(picture, band)
    adjustments, glows = shot.adjustments.at(picture.frame), "emission" in shot_maps(shot)
    adjust(outputs, columns, adjustments, shot.strengths, has_emission=glows)
    return outputs
