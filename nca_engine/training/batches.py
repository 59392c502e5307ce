"""Drawing batches from a pool of states, with fresh seeds and wounds among them."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from torch import Tensor

from ..genomes import genome_codes
from ..lattices.base import Lattice
from ..model import Rule
from .plans import Plan
from .pool import seed_tensor

Wound = Callable[[Tensor, np.random.Generator], Tensor]

_WOUNDS = 2  # in a batch, at most


class StatePool:
    """Slot i always belongs to genome i mod `genomes`. A slot takes no memory until it is used."""

    def __init__(
        self, plan: Plan, rule: Rule, lattice: Lattice, genomes: int, wound: Wound, like: Tensor
    ) -> None:
        self._plan, self._lattice, self._wound, self._like = plan, lattice, wound, like
        self._rules = [replace(rule, genome=tuple(code)) for code in genome_codes(genomes).tolist()]
        self._kept: dict[int, tuple[Tensor, float]] = {}

    def draw(self, iteration: int, rng: np.random.Generator) -> dict[int, Tensor]:
        """A batch, by slot. The genomes take turns, both in it and at being reseeded.

        Seeds replace the worst state of the genome whose turn it is, and wounds go to the best.
        """
        plan, genomes = self._plan, len(self._rules)
        rows = rng.choice(max(plan.pool // genomes, plan.batch), plan.batch, replace=False)
        slots = [int(row) * genomes + (iteration + i) % genomes for i, row in enumerate(rows)]
        kept = {slot: self._kept.get(slot, (None, math.inf)) for slot in slots}
        slots.sort(key=lambda slot: kept[slot][1])
        if iteration // genomes % plan.reseed_every == 0:
            worst = [slot for slot in slots if slot % genomes == iteration % genomes][-1]
            kept[worst] = None, math.inf
        wounded = slots[:_WOUNDS] if rng.random() < plan.damage else []
        batch = {}
        for slot, (state, _) in kept.items():
            if state is None:
                state = seed_tensor(self._rules[slot % genomes], self._lattice, rng, self._like)
            elif slot in wounded:
                state = self._wound(state, rng)
            batch[slot] = state
        return batch

    def keep(self, slot: int, state: Tensor, loss: Tensor) -> None:
        self._kept[slot] = state.detach(), float(loss.detach())

    def forget(self, slot: int | None = None) -> None:
        """Start one slot, or all, from the seed again."""
        self._kept = {key: kept for key, kept in [*self._kept.items()] if slot not in (key, None)}
