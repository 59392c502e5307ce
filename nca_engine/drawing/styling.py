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
from .fringes import Fringe, Lie
from .pictures import Picture
from .stages import finished
from .texels import Band

_FRESHER, _LIGHTER = 0.5, 0.4  # what full youth adds to a colour's saturation and its value

_fringes: WeakKeyDictionary[Styled, Fringe] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class _Sparse:
    """A picture that is decoded only where it may show."""

    fringe: Fringe

    @property
    def maps(self) -> tuple[str, ...]:
        return self.fringe.picture.maps

    def rows(self, samples: Samples) -> Ints:
        return np.flatnonzero(self.fringe.may_show[samples.cells[:, 0]])

    def decode(self, samples: Samples) -> Floats:
        if len(rows := self.rows(samples)) == len(samples):
            return self.fringe.picture.decode(samples)
        outputs = np.tile(self.fringe.usual_outputs, (len(samples), 1))
        if len(rows):
            outputs[rows] = self.fringe.picture.decode(samples.subset(rows))
        return outputs


def _lie_at(sparse: _Sparse, samples: Samples, fields: Floats, outputs: Floats) -> Lie:
    rows, whole = sparse.rows(samples), np.zeros((3, len(samples)), np.float32)
    whole[:, rows] = sparse.fringe.lie(fields[rows], outputs[rows])
    return Lie(*whole)


def _freshen(albedo: Floats, youth: Floats) -> None:
    rows = np.flatnonzero(youth)
    colours, youth = albedo[rows], youth[rows, None]
    grey = (colours[:, :1] + colours[:, 1:2] + colours[:, 2:]) / 3
    albedo[rows] = colours + youth * (_FRESHER * (colours - grey) + _LIGHTER * colours * (1 - grey))


def _spread_out(picture: Styled, spread: Spread, band: Band) -> Floats:
    if picture not in _fringes:  # its own copy, or the entry would keep its key alive
        own = Styled(picture.shot, picture.frame, picture.snapshot)
        _fringes[picture] = Fringe(spread, picture.frame, own)
    sparse, columns, habit = _Sparse(_fringes[picture]), map_columns(picture.maps), spread.habit
    outputs, count = finished(sparse, band), len(band.samples)
    fields = sparse.fringe.fields(band)
    lie = _lie_at(sparse, band.samples, fields[:count], outputs)
    _freshen(outputs[:, columns["albedo"]], lie.youth * np.float32(habit.young))
    opacity, height = (outputs[:, columns[name].start] for name in ("opacity", "height"))
    opacity[:] = opacity.clip(0, 1) * lie.cover
    if habit.thickness and band.slopes:
        slopes = band.slopes()
        rim = _lie_at(sparse, slopes.rim, fields[count:], sparse.decode(slopes.rim))
        steepness = min(habit.thickness / spread.surface.cell_size / RELIEF_DEPTH, 1)
        rises = np.concatenate([lie.rise, rim.rise]) * np.float32(steepness)
        slopes.tilt(outputs, columns["normal"].start, rises)
        metres = spread.depth * (height.clip(0, 1) - 0.5) + habit.thickness * lie.rise
        height[:] = 0.5 + metres / (spread.depth + 2 * habit.thickness)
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
