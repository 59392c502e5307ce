"""The state of the cells that a drift brings into being."""

import numpy as np

from ..arrays import Floats
from ..lattices.waves import advance, wave_channels
from ..model import Rule
from ..randomness import uniform
from ..vectors import dot
from .rafts import Move

_STREAM = -41
_SEED_BED = 3.5  # rows into the margin, beyond which waves are held: thin strips of them die out
_FINENESS = 2.0**14  # waves are rounded to this, so that every maths library agrees


def first_waves(rule: Rule, seed_state: Floats) -> Floats:
    """Those that a regular pattern started from, complex (N, W). Others have none."""
    return seed_state[:, : 2 * len(rule.waves)].astype(np.float64).view(np.complex128)


def carried_waves(waves: Floats, rule: Rule, move: Move, turn: Floats | None) -> Floats:
    """They run on into new cells, which keeps the rows that flow in at a border in step."""
    waves = waves.take(move.parents, axis=0)
    if not rule.waves:
        return waves
    x, y = (dot(move.slips, axis) for axis in move.new.frames.rows.swapaxes(0, 1)[1:])
    if turn is not None:
        x, y = turn[:, 0] * x + turn[:, 1] * y, turn[:, 0] * y - turn[:, 1] * x
    waves = waves * advance(np.stack([x, y], axis=1), np.array(rule.waves))
    return np.round(waves / (np.abs(waves) + 1e-12) * _FINENESS) / _FINENESS


def carried_state(state: Floats, rule: Rule, move: Move, waves: Floats, *, seed: int) -> Floats:
    """A new cell blends its neighbours, but for channels that the rule never writes: those hold
    each cell's own noise. In the margin a regular pattern starts from its seed."""
    state, born = move.carried(state), move.born
    noise = uniform(seed + move.new.moves, _STREAM, len(born) * rule.channels)
    fresh = (2 * noise.reshape(-1, rule.channels) - 1) * np.float32(rule.seed_noise)
    fresh[:, : 2 * len(rule.waves)] = wave_channels(waves[born])
    is_seed = (move.new.waters.depths[born, None] > 0.5) & bool(rule.waves)
    is_fresh = is_seed | ~rule.w2.any(axis=0)
    is_fresh[:, rule.guide.channels if rule.guide else slice(0)] = False
    is_fresh[:, rule.channels - len(rule.genome) :] = False
    state[born] = np.where(is_fresh, fresh, state[born])
    far = move.new.waters.depths > _SEED_BED
    state[far, : 2 * len(rule.waves)] = wave_channels(waves[far])
    return state
