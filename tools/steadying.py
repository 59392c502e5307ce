"""Cancelling the travel of a regular pattern, whose rows run on as a wave however it is trained."""

from dataclasses import replace

import numpy as np

from nca_engine.arrays import Floats
from nca_engine.automaton import grow, step
from nca_engine.lattices.canvas import flat_canvas
from nca_engine.model import Model, Rule

_STEPS, _ROUNDS = 48, 3
_BIAS = 0.25  # keeps the new units clear of the ReLU's bend


def _velocity(model: Model) -> Floats:
    """In cells a step: the shift that best explains how a grown state changes."""
    rule, lattice = model.rule, flat_canvas(model).lattice
    state, is_free = grow(rule, lattice, seed=1, steps=model.warm_up), rule.w2.any(axis=0)
    slopes, changes = [], []
    for index in range(model.warm_up, model.warm_up + _STEPS):
        after = step(rule, lattice, state, seed=1, index=index)
        middle = (state + after)[:, is_free] / 2
        rises = middle[lattice.neighbours] - middle[:, None]
        slopes.append(np.einsum("nkc,nkf->ncf", rises, lattice.stencils[..., :2]).reshape(-1, 2))
        changes.append((after - state)[:, is_free].ravel())
        state = after
    return -np.linalg.lstsq(np.concatenate(slopes), np.concatenate(changes), rcond=None)[0]


def _pushed_back(rule: Rule, velocity: Floats) -> Rule:
    """With one more hidden unit for each channel that it writes, which adds `velocity` · ∇s."""
    channels, free = rule.channels, np.flatnonzero(rule.w2.any(axis=0))
    w1, w2 = np.zeros((len(rule.w1), len(free)), "f4"), np.eye(channels, dtype="f4")[free]
    for axis in (0, 1):
        w1[(1 + axis) * channels + free, range(len(free))] = (
            velocity[axis] / rule.gains[axis] / rule.rate
        )
    return replace(
        rule,
        w1=np.hstack([rule.w1, w1]),
        b1=np.concatenate([rule.b1, np.full(len(free), _BIAS, "f4")]),
        w2=np.vstack([rule.w2, w2]),
        b2=rule.b2 - np.float32(_BIAS) * w2.sum(axis=0),
    )


def steadied(model: Model) -> Model:
    steady, velocity = model, np.zeros(2)
    for _ in range(_ROUNDS):
        velocity = velocity + _velocity(steady)
        steady = replace(model, rule=_pushed_back(model.rule, velocity))
    return steady
