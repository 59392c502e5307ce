"""The pool of states that lets short rollouts train a long-lived rule, for every kind."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from ...arrays import Floats
from ...automaton import seed_state
from ...genomes import genome_codes
from ...lattices.base import Lattice
from ...model import Model
from .plans import Plan

Wound = Callable[[Tensor, np.random.Generator], Tensor]
GuideSource = Callable[[int, np.random.Generator], Floats]
"""A random guide (N, G) for the lattice with an index."""

_WOUNDS = 2  # in a batch, at most


def random_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))


class StatePool:
    """States (N, C) by slot. The slots go round the `lattices`, and round the model's genomes."""

    def __init__(
        self,
        plan: Plan,
        model: Model,
        lattices: Sequence[Lattice],
        device: torch.device,
        guides: GuideSource | None = None,
    ) -> None:
        self._plan, self._lattices, self._device = plan, lattices, device
        codes = genome_codes(len(model.exemplars) or 1).tolist()
        self._rules = [replace(model.rule, genome=tuple(code), guide=None) for code in codes]
        self._guide, self._guides = model.rule.guide, guides
        self._states: dict[int, tuple[Tensor, float]] = {}  # an unused slot takes no memory

    def fresh_state(self, slot: int, rng: np.random.Generator) -> Tensor:
        rule, lattices = self._rules[slot % len(self._rules)], self._lattices
        state = seed_state(rule, lattices[slot % len(lattices)], seed=random_seed(rng))
        return self.newly_guided(slot, torch.tensor(state, device=self._device), rng)

    def newly_guided(self, slot: int, state: Tensor, rng: np.random.Generator) -> Tensor:
        if self._guide and self._guides:
            guide = self._guides(slot % len(self._lattices), rng)
            state = state.clone()
            state[:, self._guide.channels] = state.new_tensor(guide)
        return state

    def _slots(self, iteration: int, rng: np.random.Generator, first: int = 0) -> list[int]:
        plan, genomes = self._plan, len(self._rules)
        rows = rng.choice(max(plan.pool // genomes - first, plan.batch), plan.batch, replace=False)
        return [(first + int(r)) * genomes + (iteration + i) % genomes for i, r in enumerate(rows)]

    def draw(
        self, iteration: int, rng: np.random.Generator, wound: Wound | None = None
    ) -> dict[int, Tensor]:
        """A batch, by slot, as in Multi-texture NCA, algorithms 4 and 5.

        The genomes take turns, both in it and at being reseeded. A seed replaces the worst state
        of the genome whose turn it is, and wounds go to the best.
        """
        plan, genomes = self._plan, len(self._rules)
        if iteration and iteration % plan.restart_every == 0:
            self._states = {}
        reseeding = iteration // genomes % plan.reseed_every == 0
        slots = self._slots(iteration, rng)
        if reseeding and plan.elders:
            slots = self._slots(iteration, rng, first=plan.elders)
        drawn = {slot: self._states.get(slot, (None, math.inf)) for slot in slots}
        slots.sort(key=lambda slot: drawn[slot][1])
        if reseeding:
            worst = [slot for slot in slots if slot % genomes == iteration % genomes][-1]
            drawn[worst] = None, math.inf
        wounded = slots[:_WOUNDS] if wound and rng.random() < plan.damage else []
        batch = {}
        for slot, (state, _) in drawn.items():
            if state is None:
                state = self.fresh_state(slot, rng)
            elif wound and slot in wounded:
                state = wound(state, rng)
            batch[slot] = state
        return batch

    def store(self, slot: int, state: Tensor, loss: Tensor | None = None) -> None:
        """Store `state` for a later batch, in which `loss` will rank it."""
        self._states[slot] = state.detach(), 0.0 if loss is None else float(loss.detach())

    def holds(self, slot: int, state: Tensor) -> bool:
        """Whether a drawn `state` is the stored one, and not a seed."""
        return slot in self._states and self._states[slot][0] is state

    def discard(self, slot: int) -> None:
        self._states.pop(slot, None)
