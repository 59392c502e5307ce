"""What a shot does to its cells' picture at a frame: where it shows, and its adjustments."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..adjustments import UNADJUSTED, Strengths
from ..arrays import Floats
from ..lattices.base import Samples
from .borders import widened
from .shot import Shot
from .snapshot import Snapshot, shot_maps


def drawn_maps(shot: Shot) -> tuple[str, ...]:
    """The maps of every finished frame of a shot. Those of its cells come first."""
    glows = any(each.glow for each in shot.adjustments.values)
    roughens = any(each.roughness != 1 for each in shot.adjustments.values)
    more = ["emission"] * glows + ["roughness"] * roughens
    more += ["normal", "height", "opacity"] if shot.spread else []
    return tuple(dict.fromkeys([*shot_maps(shot), *more]))


def shows_nothing(shot: Shot, frame: int) -> bool:
    return shot.spread is not None and not shot.spread.coverage.at(frame)


@dataclass(frozen=True, eq=False)
class Styled:
    """A frame of a shot. `decode` gives the plain picture, and drawing does the rest."""

    shot: Shot
    frame: int
    snapshot: Snapshot | None  # None where it `shows_nothing`

    @property
    def maps(self) -> tuple[str, ...]:
        return drawn_maps(self.shot)

    def _sources(self) -> list[object]:
        own = self.snapshot
        if own is None:
            return []
        drift = own.located, own.sequel
        return [own.state, own.bare, *drift, *self.shot.drawers, *own.fabrics.values()]

    def has_cells_of(self, other: "Styled") -> bool:
        """Whether both decode alike. A player at rest gives the very same arrays."""
        ours, theirs = self._sources(), other._sources()
        is_same = len(ours) == len(theirs) and all(map(operator.is_, ours, theirs))
        return is_same and self.shot.cue(self.frame).setup == other.shot.cue(other.frame).setup

    def decode(self, samples: Samples) -> Floats:
        assert self.snapshot
        return widened(self.snapshot.decode(samples), self.snapshot.maps, self.maps)


def styled(shot: Shot, frame: int, play: Callable[[], Snapshot]) -> Snapshot | Styled:
    """The picture of a frame. Its cells are not played unless some of it shows."""
    is_plain = shot.adjustments == UNADJUSTED and shot.strengths == Strengths()
    if is_plain and not shot.spread:
        return play()
    return Styled(shot, frame, None if shows_nothing(shot, frame) else play())


@dataclass(frozen=True)
class Levels:
    """What the top of a flattened bake's maps stands for."""

    emission: float  # a strength
    height: float  # metres, from the lowest point to the highest


def _peak_emission(shot: Shot) -> float:
    own = shot.strengths.emission if "emission" in shot_maps(shot) else 0.0
    return own + max(each.glow for each in shot.adjustments.values)


def levelled(
    shots: Sequence[Shot], depths: Sequence[float], least: Levels
) -> tuple[list[Shot], Levels]:
    """The shots, drawn so that they can share one set of files, and the levels of those files.

    `depths` are the metres that each one's own height map spans.
    """
    spans = [
        depth + (2 * shot.spread.habit.thickness if shot.spread else 0)
        for shot, depth in zip(shots, depths, strict=True)
    ]
    levels = Levels(
        max(least.emission, *map(_peak_emission, shots)) or 1, max(least.height, *spans)
    )

    def level(shot: Shot, span: float) -> Shot:
        brightest = levels.emission if "emission" in drawn_maps(shot) else 1.0
        height = span / levels.height if levels.height else 1.0
        return replace(shot, strengths=replace(shot.strengths, brightest=brightest, height=height))

    return [*map(level, shots, spans)], levels
