"""Running a rule on a lattice. A step takes a state and returns a new one."""

import numpy as np

from . import reference
from .arrays import Floats
from .lattices.base import Lattice
from .model import Rule
from .native import kernels, library
from .randomness import uniform

_SEED_NOISE_STREAM = -1


def seed_state(rule: Rule, lattice: Lattice, *, seed: int) -> Floats:
    """The state before the first step, (N, C)."""
    shape = (lattice.cells, rule.channels)
    if not rule.seed_noise:
        return np.zeros(shape, np.float32)
    noise = uniform(seed, _SEED_NOISE_STREAM, shape[0] * shape[1]).reshape(shape)
    return (2 * noise - 1) * np.float32(rule.seed_noise)


def step(
    rule: Rule,
    lattice: Lattice,
    state: Floats,
    *,
    seed: int,
    index: int,
    rates: Floats | None = None,
) -> Floats:
    """The state after step number `index`. `rates` (N,) scales each cell's chance to update."""
    implementation = kernels if library.available() else reference
    result: Floats = implementation.step(rule, lattice, state, seed, index, rates)
    return result


def grow(rule: Rule, lattice: Lattice, *, seed: int, steps: int) -> Floats:
    """The state `steps` steps after the seed."""
    state = seed_state(rule, lattice, seed=seed)
    for index in range(steps):
        state = step(rule, lattice, state, seed=seed, index=index)
    return state
