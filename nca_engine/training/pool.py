"""The pool of states that lets short rollouts train a long-lived rule."""

import numpy as np
from torch import Tensor

from ..automaton import seed_state
from ..lattices.base import Lattice
from ..model import Rule


def seed_tensor(rule: Rule, lattice: Lattice, rng: np.random.Generator, like: Tensor) -> Tensor:
    """A new seed state (N, C), on the device of `like`."""
    return like.new_tensor(seed_state(rule, lattice, seed=int(rng.integers(2**31))))


def overflow(state: Tensor) -> Tensor:
    """How far the state strays outside ±1, on average."""
    return (state - state.clamp(-1, 1)).abs().mean()
