"""When a front that runs along the surface reaches each cell. Times are counted in cells."""

import numpy as np

from ..arrays import Floats, Ints
from ..errors import UserError
from ..lattices.surface import Surface
from ..vectors import length

_STRIDE = 3.0  # how much of the front's time is worked on at once
_WEAKNESS_WAIT, _CHANCE_WAIT = 2.0, 0.25  # in sides of a square of the surface's area
_JUMP = 1.5  # the time to cross a cell's width of air, to a part that nothing leads to
_JUMPING_SEEDS = 32


def _flooded(times: Floats, neighbours: Ints, costs: Floats) -> Floats:
    """The earliest arrivals, given each cell's own start and the `costs` (N, K) of steps from it.

    A least sum does not depend on the order of the work, so every machine gets the same.
    """
    times, pending = times.astype(np.float32), np.isfinite(times)
    while len(waiting := np.flatnonzero(pending)):
        active = waiting[times[waiting] <= times[waiting].min() + _STRIDE]
        pending[active] = False
        others, offers = neighbours[active].ravel(), (times[active, None] + costs[active]).ravel()
        better = offers < times[others]
        np.minimum.at(times, others[better], offers[better])
        pending[others[better]] = True
    return times


def _costs(surface: Surface, slowness: Floats) -> Floats:
    neighbours, cloud = surface.lattice.neighbours, surface.cloud
    slowness = slowness / np.sort(slowness)[len(slowness) // 2]
    steps = length(cloud.offsets(neighbours, cloud.positions))
    return (steps * (slowness[:, None] + slowness[neighbours]) / 2).astype(np.float32)


def from_strongest(surface: Surface, slowness: Floats, strength: Floats, chance: Floats) -> Floats:
    """Any cell may start a front, the sooner for its `strength` and its `chance`; all (N,)."""
    weakness = 1 - strength / max(strength.max(), np.float32(1e-6))
    waits = _WEAKNESS_WAIT * weakness + _CHANCE_WAIT * np.sqrt(1 - chance)
    starts = waits * np.float32(np.sqrt(len(waits)))
    return _flooded(starts, surface.lattice.neighbours, _costs(surface, slowness))


def from_seeds(surface: Surface, slowness: Floats, seeds: Ints) -> Floats:
    """Only the cells `seeds` start a front. It jumps to the mesh's loose parts."""
    neighbours, costs = surface.lattice.neighbours, _costs(surface, slowness)
    times = np.full(len(slowness), np.inf, np.float32)
    times[seeds] = 0
    times = _flooded(times, neighbours, costs)
    if not len(loose := np.flatnonzero(np.isinf(times))):
        return times
    positions, jumps = surface.cloud.positions, np.full_like(times, np.inf)
    for seed in seeds[:: len(seeds) // _JUMPING_SEEDS + 1]:
        jumps[loose] = np.minimum(jumps[loose], _JUMP * length(positions[loose] - positions[seed]))
    return np.where(np.isinf(times), _flooded(jumps, neighbours, costs), times)


def seeds_near(surface: Surface, point: tuple[float, float, float]) -> Ints:
    """The cell that is nearest to a point of the mesh's space, (1,)."""
    return length(surface.positions - np.array(point, np.float32)).argmin(keepdims=True)


def painted_seeds(weights: Floats) -> Ints:
    """The cells with at least half of the strongest of `weights` (N,)."""
    if not weights.max() > 0:
        raise UserError("The painted seed is empty. Paint where the layer starts, or clear it.")
    return np.flatnonzero(weights >= weights.max() / 2)
