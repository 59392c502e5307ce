"""Holding a grown pattern in place. No likeness minds if it runs off, so long as it looks right."""

from torch import Tensor

from .pool import StatePool

_WEIGHT = 0.5
_GROWN_AFTER = 3  # rollouts


class Calm:
    def __init__(self, pool: StatePool, *, is_wanted: bool) -> None:
        self._pool, self._is_wanted = pool, is_wanted
        self._ages: dict[int, int] = {}  # in rollouts, by slot

    def loss(self, slot: int, before: Tensor, after: Tensor) -> Tensor | float:
        """The change in a state over its spread. Ask before `after` is stored in the pool."""
        is_undisturbed = self._pool.holds(slot, before)
        self._ages[slot] = age = self._ages.get(slot, 0) + 1 if is_undisturbed else 0
        if not self._is_wanted or age < _GROWN_AFTER:
            return 0.0
        return _WEIGHT * (after - before).abs().mean() / (after - after.mean(0)).abs().mean()
