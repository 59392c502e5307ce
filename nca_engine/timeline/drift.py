"""A shot's cells on their way over a surface. What is painted stays, and they pass through it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats
from ..drifting.basins import basin_of
from ..drifting.carried_guides import CarriedGuide, carried_guide, first_guide
from ..drifting.currents import Current
from ..drifting.newborn import carried_state, carried_waves, first_waves
from ..drifting.rafts import LONGEST_MOVE, Raft, first_raft, moved
from ..lattices.base import Lattice
from ..lattices.canvas import adapted_lattice
from ..model import Guide
from ..vectors import summed
from .quilts import Quilts
from .shot import Cue, Shot
from .stage import Stage, Territory
from .variation import varied

MOVING_STEPS = 8  # a frame's moves take about as long as so many

_MENDING_PACE = 16  # steps for each cell of drift, at most
_FOR_GRAFTS = 48.0  # steps owed by a cell that passes from one model to another
_MENDING_SEED = 104729  # added to the shot's


@dataclass(frozen=True, eq=False)
class Voyage:
    """How far the cells have come."""

    raft: Raft
    normals: Floats  # of the surface's own cells
    guides: Mapping[Guide, CarriedGuide]
    waves: Floats
    travel: float = 0.0  # cells, backwards ones too
    mended: int = 0  # steps


@dataclass(frozen=True, eq=False)
class Cargo:
    """All that a player keeps for each cell."""

    state: Floats
    earlier: Floats | None
    quilts: Quilts | None


def _weights(raft: Raft, fixed: Stage) -> Floats:
    """Each territory's share of each cell, (N, territories)."""
    if len(fixed.territories) == 1:
        return np.ones((len(raft.names), 1), np.float32)
    weights = raft.read(np.stack([each.weights for each in fixed.territories], axis=1))
    return weights / summed(weights.T)[:, None]


def _turned(raft: Raft, fixed: Stage) -> tuple[Lattice, Floats | None]:
    if fixed.turn is None:
        return raft.lattice, None
    x, y = raft.read(fixed.turn).T
    turn = np.stack([x, y], axis=1) / np.maximum(np.sqrt(x * x + y * y), 1e-6)[:, None]
    return raft.lattice.turned(turn[:, 0], turn[:, 1]), turn


def stage_afloat(voyage: Voyage, shot: Shot, cue: Cue, fixed: Stage) -> Stage:
    """The stage `fixed`, which is of the surface's own cells, where the voyage's now are."""
    raft, genomes = voyage.raft, fixed.genomes
    lattice, turn = _turned(raft, fixed)
    lattice = adapted_lattice(shot.model.rule, lattice, raft.cloud.positions)
    shade = None if shot.shade is None else raft.read(shot.shade)

    def afloat(territory: Territory, weights: Floats) -> Territory:
        own = territory.rule.guide
        guide = varied(voyage.guides[own].field, cue.variation, shade) if own else None
        return replace(territory, weights=weights, guide=guide)

    territories = tuple(map(afloat, fixed.territories, _weights(raft, fixed).T))
    genomes = raft.read(genomes) if genomes is not None and genomes.ndim == 2 else genomes
    return Stage(lattice, turn, territories, genomes, names=raft.names)


def first_voyage(shot: Shot, fixed: Stage, seed_state: Floats) -> Voyage:
    """The shot's own cells, as they set out."""
    current = shot.drift
    assert fixed.guides and isinstance(current, Current)
    guides = (model.rule.guide for model in shot.models)
    lattice, field = fixed.guides.lattice, fixed.guides.field
    fields = {
        each: first_guide(each, field(each), lattice, seed=shot.seed) for each in guides if each
    }
    waves = first_waves(shot.model.rule, seed_state)
    return Voyage(first_raft(basin_of(current)), current.surface.normals, fields, waves)


def _moved(
    voyage: Voyage, cargo: Cargo, shot: Shot, current: Current, fixed: Stage, distance: float
) -> tuple[Voyage, Cargo]:
    move = moved(voyage.raft, basin_of(current), distance, seed=shot.seed)
    raft = move.new
    if len(fixed.territories) > 1:
        change = np.abs(_weights(raft, fixed) - _weights(move.old, fixed)[move.parents])
        raft = replace(raft, debts=raft.debts + np.float32(_FOR_GRAFTS) * change.max(axis=1))
    (turned, turn), travel = _turned(raft, fixed), voyage.travel + abs(distance)
    guides = {
        guide: carried_guide(own, guide, move, turned, seed=shot.seed, travel=voyage.travel)
        for guide, own in voyage.guides.items()
    }
    waves = carried_waves(voyage.waves, shot.model.rule, move, turn)
    carried = partial(carried_state, rule=shot.model.rule, move=move, waves=waves, seed=shot.seed)
    earlier = None if cargo.earlier is None else carried(cargo.earlier)
    quilts = cargo.quilts and cargo.quilts.carried(move)
    cargo = Cargo(carried(cargo.state), earlier, quilts)
    return replace(voyage, raft=raft, guides=guides, waves=waves, travel=travel), cargo


def _mended(
    voyage: Voyage, cargo: Cargo, stage: Stage, *, seed: int, most: float, anyway: float
) -> tuple[Voyage, Cargo]:
    """Pay up to `most` steps of each cell's debt, besides those that it takes `anyway`."""
    debts = np.maximum(voyage.raft.debts - np.float32(anyway), 0)
    due, state = np.minimum(debts, np.float32(most)), cargo.state
    count = math.ceil(due.max())
    for index in range(voyage.mended, voyage.mended + count):
        rates = due / np.float32(count)
        state = stage.step(state, seed=seed + _MENDING_SEED, index=index, rates=rates)
    earlier = None if cargo.earlier is None else cargo.earlier + (state - cargo.state)
    raft = replace(voyage.raft, debts=debts - due)
    voyage = replace(voyage, raft=raft, mended=voyage.mended + count)
    return voyage, Cargo(state, earlier, cargo.quilts)


def drifted(
    voyage: Voyage, cargo: Cargo, shot: Shot, cue: Cue, fixed: Stage
) -> tuple[Voyage, Cargo]:
    """Carry the cells as far as one frame's `cue` asks. `fixed` is that frame's stage."""
    current = shot.drift
    assert isinstance(current, Current)
    moves = max(math.ceil(abs(cue.drift) * current.fastest / LONGEST_MOVE), 1)
    distance = cue.drift / current.surface.cell_size / moves
    most = _MENDING_PACE * abs(cue.drift) * current.fastest / moves
    for _ in range(moves):
        voyage, cargo = _moved(voyage, cargo, shot, current, fixed, distance)
        stage, anyway = stage_afloat(voyage, shot, cue, fixed), cue.speed / moves
        voyage, cargo = _mended(voyage, cargo, stage, seed=shot.seed, most=most, anyway=anyway)
    return voyage, cargo
