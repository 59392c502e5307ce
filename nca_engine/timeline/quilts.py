"""The scan look over time: pieces are renewed every few frames, and wounds are left bare."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats
from ..decoding import cell_features, decode
from ..drifting.rafts import Move
from ..lattices.canvas import adapted_samples
from ..quilting.carrying import carried_cloth, carried_quilt
from ..quilting.cloth import Cloth, Fabric, renewal
from ..quilting.ground import Ground
from ..quilting.laying import Suggestion, laid, renewed
from ..quilting.sewing import Quilt
from ..quilting.swatch import swatch_of
from .fronts import front
from .shot import Shot
from .stage import Stage, Territory

RENEWAL_FRAMES = 12

# A wound shows the automaton's own picture, until that has had some steps to grow.
_WAITING_STEPS, _COVERING_STEPS = 24, 48
_MOST_STEPS = 6  # that count in one frame, so that nothing pops at any speed
_FRESH = np.float32(1 + _WAITING_STEPS / _COVERING_STEPS)

Reader = Callable[[Floats], Floats]
"""Takes values on the shot's own cells to the cells of a frame, which may have travelled."""


def as_it_is(values: Floats) -> Floats:
    return values


@dataclass(frozen=True, eq=False)
class _Turnover:
    quilt: Quilt  # the pieces of `new`, with their latest wear
    old: Cloth
    new: Cloth
    since: int  # the frame, from the start frame, that last shows `old` alone


@dataclass(frozen=True, eq=False)
class Quilts:
    """Those of one frame, by the number of the model in the shot."""

    ground: Ground
    elapsed: int = -1  # frames since the start frame
    turnovers: Mapping[int, _Turnover] = field(default_factory=dict)
    bare: Floats | None = None  # (N,): from 1 up, the cell shows no piece; at 0 it is covered
    seen: tuple[float, ...] = ()  # the steps and settings that the pieces were last checked at

    @property
    def nbytes(self) -> int:
        cloths = {cloth for each in self.turnovers.values() for cloth in (each.old, each.new)}
        return self.ground.cells * (132 * len(cloths) + 24)

    def wiped(self, hit: Floats) -> "Quilts":
        bare = np.float32(0) if self.bare is None else self.bare
        return replace(self, bare=np.where(hit, _FRESH, bare))

    def carried(self, move: Move) -> "Quilts":
        ground = Ground(move.new.lattice, move.new.frames)

        def carried(turnover: _Turnover) -> _Turnover:
            quilt = carried_quilt(turnover.quilt, turnover.new.swatch, move)
            new = carried_cloth(turnover.new, ground, quilt, move)
            if (old := turnover.old) is turnover.new:
                return _Turnover(quilt, new, new, turnover.since)
            old = carried_cloth(old, ground, carried_quilt(old.quilt, old.swatch, move), move)
            return _Turnover(quilt, old, new, turnover.since)

        turnovers = {number: carried(each) for number, each in self.turnovers.items()}
        bare = None if self.bare is None else self.bare[move.parents]
        return Quilts(ground, self.elapsed, turnovers, bare)

    def fabrics(self, shot: Shot, read: Reader = as_it_is) -> dict[int, Fabric]:
        def fabric(turnover: _Turnover) -> Fabric:
            share = (self.elapsed - turnover.since) / RENEWAL_FRAMES
            if turnover.old is turnover.new or not 0 < share < 1:
                return turnover.new if share else turnover.old
            progress = read(front(shot.lattice, share, seed=shot.seed))
            return renewal(turnover.old, turnover.new, progress)

        return {number: fabric(turnover) for number, turnover in self.turnovers.items()}


def first_quilts(shot: Shot) -> Quilts | None:
    """Before the start frame, with nothing laid. None for the grown look."""
    if shot.look != "scan":
        return None
    assert shot.cell_frames
    bare = np.full(shot.lattice.cells, _FRESH) if shot.grow_from_seed else None
    return Quilts(Ground(shot.lattice, shot.cell_frames), bare=bare)


def _suggestion(ground: Ground, stage: Stage, territory: Territory, state: Floats) -> Suggestion:
    decoder = territory.decoder
    features = cell_features(territory.rule, decoder, stage.lattice, state, stage.names)
    outputs = decode(decoder, features, adapted_samples(decoder, ground.centres()), stage.turn)
    return Suggestion(outputs, decoder.maps, ground.directions(stage.turn))


def _healed(bare: Floats | None, shot: Shot, frame: int, read: Reader) -> Floats | None:
    if bare is None:
        return None
    share = np.float32(
        min(shot.steps(frame) - shot.steps(frame - 1), _MOST_STEPS) / _COVERING_STEPS
    )
    bare = np.maximum(bare - (share if shot.rates is None else share * read(shot.rates)), 0)
    return bare if bare.any() else None


def next_quilts(
    before: Quilts, shot: Shot, stage: Stage, state: Floats, read: Reader = as_it_is
) -> Generator[float, None, Quilts]:
    """Those of the frame after `before`, whose cells are `state`. It yields as `laid` does."""
    ground, elapsed, turnovers = before.ground, before.elapsed + 1, dict(before.turnovers)
    frame = shot.start_frame + elapsed
    seen = (shot.steps(frame), *shot.cue(frame).setup)
    is_due = elapsed % RENEWAL_FRAMES == 0 and seen != before.seen
    for territory in stage.territories:
        model, known = shot.drawers[territory.number], turnovers.get(territory.number)
        if model.scan is None or (known and not is_due):
            continue
        suggestion = _suggestion(ground, stage, territory, state)
        if known is None:
            swatch = swatch_of(model)
            quilt = yield from laid(ground, swatch, suggestion)
            old = new = Cloth(ground, swatch, quilt)
        else:
            old, shown = known.new, territory.weights > 0
            quilt = yield from renewed(ground, old.swatch, suggestion, known.quilt, shown)
            new = old if quilt.pieces is old.quilt.pieces else Cloth(ground, old.swatch, quilt)
        turnovers[territory.number] = _Turnover(quilt, old, new, elapsed)
    bare = _healed(before.bare, shot, frame, read)
    return Quilts(ground, elapsed, turnovers, bare, seen if is_due else before.seen)
