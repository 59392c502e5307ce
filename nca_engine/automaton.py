"""Running a rule on a lattice. A step takes a state and returns a new one."""

import math

import numpy as np

from . import reference
from .arrays import Floats
from .guides import guide_field
from .lattices.base import Lattice
from .lattices.waves import plane_waves, wave_channels
from .model import Rule
from .native import kernels, library
from .randomness import uniform

_SEED_NOISE_STREAM, _WAVE_STREAM = -1, -3
LIVING_THRESHOLD = 0.1


def seed_state(rule: Rule, lattice: Lattice, *, seed: int) -> Floats:
    """The state before the first step, (N, C).

    A rule with a living mask starts from one cell, in the middle of its square canvas.
    """
    state = np.zeros((lattice.cells, rule.channels), np.float32)
    if rule.seed_noise:
        noise = uniform(seed, _SEED_NOISE_STREAM, state.size).reshape(state.shape)
        state = (2 * noise - 1) * np.float32(rule.seed_noise)
    if rule.waves and lattice.offsets is not None:
        start = 100 * uniform(seed, _WAVE_STREAM, 2)
        waves = wave_channels(plane_waves(lattice, np.array(rule.waves), start))
        state[:, : waves.shape[1]] = waves
    if rule.guide:
        state[:, rule.guide.channels] = guide_field(rule.guide, lattice, seed=seed)
    if rule.living >= 0:
        side = math.isqrt(lattice.cells)
        state[side // 2 * side + side // 2, rule.living :] = 1
    if rule.genome:
        state[:, -len(rule.genome) :] = rule.genome
    return lattice.joined(state)


def _alive(rule: Rule, lattice: Lattice, state: Floats) -> Floats:
    """Which cells are mature or touch a mature one, bool (N,)."""
    mature = state[:, rule.living] > np.float32(LIVING_THRESHOLD)
    return np.asarray(mature | mature.take(lattice.neighbours.T).any(axis=0))


def survivors(rule: Rule, lattice: Lattice, before: Floats, after: Floats) -> Floats:
    """The living mask: which cells are alive on both sides of a step, bool (N, 1)."""
    return (_alive(rule, lattice, before) & _alive(rule, lattice, after))[:, None]


def step(
    rule: Rule,
    lattice: Lattice,
    state: Floats,
    *,
    seed: int,
    index: int,
    rates: Floats | None = None,
    genomes: Floats | None = None,
) -> Floats:
    """The state after step number `index`. `rates` (N,) scales each cell's chance to update.

    `genomes`, (G,) or (N, G), takes the place of the rule's own genome. Either is written into the
    cells before every step, so that neither damage nor time can change what a cell is meant to be.
    """
    if rule.genome:
        state = state.copy()
        state[:, -len(rule.genome) :] = rule.genome if genomes is None else genomes
    implementation = kernels if library.available() else reference
    result: Floats = implementation.step(rule, lattice, state, seed, index, rates)
    if rule.living >= 0:
        result = np.where(survivors(rule, lattice, state, result), result, np.float32(0))
    return lattice.joined(result)


def grow(rule: Rule, lattice: Lattice, *, seed: int, steps: int) -> Floats:
    """The state `steps` steps after the seed."""
    state = seed_state(rule, lattice, seed=seed)
    for index in range(steps):
        state = step(rule, lattice, state, seed=seed, index=index)
    return state
