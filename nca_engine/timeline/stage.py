"""A shot under one cue: the turned lattice, and which model rules which cells."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import automaton
from ..arrays import Floats, Ints
from ..genomes import blended_genomes
from ..lattices.base import Lattice
from ..lattices.canvas import is_decal
from ..model import Decoder, Rule
from .borders import shares_left
from .fronts import front
from .shot import Cue, Shot
from .variation import Guides


def _whole_rows(array: Floats) -> Floats:
    """A view with each short row as one item, which numpy copies several times as fast."""
    return array.view(f"V{array.shape[1] * array.itemsize}")


@dataclass(frozen=True, eq=False)
class Territory:
    rule: Rule
    decoder: Decoder
    weights: Floats  # (N,); over a stage's territories they sum to 1
    guide: Floats | None = None  # (N, G): what the rule's guide channels should hold
    number: int = 0  # of its model, among the shot's


@dataclass(frozen=True, eq=False)
class Stage:
    lattice: Lattice  # turned
    turn: Floats | None  # (N, 2): the cosine and sine that it was turned by
    territories: tuple[Territory, ...]
    genomes: Floats | None  # (G,) or (N, G)
    guides: Guides | None = None
    names: Ints | None = None  # (N,): the numbers that the cells' grain goes by, if not their own

    def guided(self, state: Floats) -> Floats:
        """`state`, once each territory's guide has been written into it."""
        for territory in self.territories:
            if territory.rule.guide and territory.guide is not None:
                held = state[:, territory.rule.guide.channels]
                if len(self.territories) == 1:
                    _whole_rows(held)[:] = _whole_rows(np.ascontiguousarray(territory.guide, "f4"))
                else:
                    held += territory.weights[:, None] * (territory.guide - held)
        return state

    def step(self, state: Floats, *, seed: int, index: int, rates: Floats | None) -> Floats:
        """The next state: s + Σ wₘ · (stepₘ(s) − s). Each rule runs only where it has weight."""
        step = partial(
            automaton.step,
            lattice=self.lattice,
            state=state,
            seed=seed,
            index=index,
            genomes=self.genomes,
        )
        if len(self.territories) == 1:
            return self.guided(step(self.territories[0].rule, rates=rates))
        result = state.copy()
        for territory in self.territories:
            inside = (territory.weights > 0).astype(np.float32)
            change = step(territory.rule, rates=inside if rates is None else inside * rates)
            change -= state
            change *= territory.weights[:, None]
            result += change
        return self.guided(result)


def _turn(shot: Shot, angle: float) -> Floats | None:
    if shot.model.rule.perception != "gradients" or is_decal(shot.model):
        return None  # world axes and pictures have no direction of their own to turn
    if shot.model.kind == "volume":
        return None
    if not angle:
        return shot.flow
    # Rounding to single precision hides the last bit, in which maths libraries differ.
    cosine, sine = np.float32(math.cos(angle)), np.float32(math.sin(angle))
    if shot.flow is None:
        return np.tile(np.array([cosine, sine]), (shot.lattice.cells, 1))
    x, y = shot.flow.T
    return np.stack([x * cosine - y * sine, x * sine + y * cosine], axis=1)


def _territories(shot: Shot, cue: Cue, guides: Guides) -> tuple[Territory, ...]:
    coats = [graft.weights for graft in shot.grafts]
    if shot.morph_target:
        coats.append(front(shot.lattice, cue.morph, seed=shot.seed))
    weights = shares_left([np.ones(shot.lattice.cells, np.float32), *coats])

    def guide(rule: Rule) -> Floats | None:
        return guides.varied(rule.guide, cue.variation, shot.shade) if rule.guide else None

    return tuple(
        Territory(model.rule, shot.drawers[number].decoder, share, guide(model.rule), number)
        for number, (model, share) in enumerate(zip(shot.models, weights, strict=True))
        if share.any()
    )


def _genomes(shot: Shot, cue: Cue) -> Floats | None:
    if not shot.genomes:
        return None
    mask, blend = shot.genome_mask, cue.genome_blend
    mix = blend if mask is None else mask + (1 - mask) * np.float32(blend)
    return blended_genomes(shot.model, *shot.genomes, mix)


def _turned(lattice: Lattice, turn: Floats | None) -> Lattice:
    return lattice if turn is None else lattice.turned(turn[:, 0], turn[:, 1])


def stage_of(shot: Shot, cue: Cue, previous: Stage | None = None) -> Stage:
    """`previous` is a stage of a shot that starts as this one does. Its work is reused."""
    turn = _turn(shot, cue.angle)
    if (
        turn is not None
        and previous
        and previous.turn is not None
        and np.array_equal(previous.turn, turn)
    ):
        lattice = previous.lattice
    else:
        lattice = _turned(shot.lattice, turn)
    if not (guides := previous and previous.guides):
        # Patches keep the direction that they start with: turning them would mean new patches.
        angle = shot.cues[0].angle
        first = lattice if angle == cue.angle else _turned(shot.lattice, _turn(shot, angle))
        guides = Guides(first, shot.seed)
    names = lattice.joints.twins if lattice.joints else None
    return Stage(lattice, turn, _territories(shot, cue, guides), _genomes(shot, cue), guides, names)
