"""Guides on cells that travel.

A current would wind a guide into streaks, but white noise stays white however it is stirred. So
the cells carry the noise, and the guide is blurred from it anew wherever they have been disturbed.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..guides import SPREAD, guide_bands, white_noise
from ..lattices.base import Lattice
from ..model import Guide
from .rafts import Move

_FINE_BANDS = 4  # these are blurred at every move. The rest take thirty times as long
_LEG = 6.0  # cells of drift between two blurrings of those
_RENEWAL = 30.0  # a guide catches up while it is strained by one part in so many


@dataclass(frozen=True, eq=False)
class CarriedGuide:
    field: Floats  # (N, G): what the rule reads, before any variation
    noise: Floats  # (N, 4)
    broad: Floats  # (N, G): the broad bands, on their way to
    coming: Floats  # what they were last blurred to


def _broad(guide: Guide, lattice: Lattice, noise: Floats) -> Floats:
    bands = list(guide_bands(guide, lattice, noise))
    return sum(bands[_FINE_BANDS:], np.zeros_like(bands[0]))


def first_guide(guide: Guide, field: Floats, lattice: Lattice, *, seed: int) -> CarriedGuide:
    """`field` is the one that the cells grew by."""
    noise = white_noise(seed, lattice.cells)
    broad = _broad(guide, lattice, noise)
    return CarriedGuide(field, noise, broad, broad)


def carried_guide(
    before: CarriedGuide, guide: Guide, move: Move, lattice: Lattice, *, seed: int, travel: float
) -> CarriedGuide:
    """After a move, whose cells have the turned `lattice`. `travel` is the drift before it."""
    raft, distance = move.new, abs(move.distance)
    noise = before.noise.take(move.parents, axis=0)
    noise[move.born] = white_noise(seed + raft.moves, len(move.born))
    field, broad, coming = map(move.carried, (before.field, before.broad, before.coming))
    if (travel + distance) // _LEG > travel // _LEG:
        coming = _broad(guide, lattice, noise)
    broad += np.float32(min(2 * distance / _LEG, 1)) * (coming - broad)
    fine = guide_bands(guide, lattice, noise, count=_FINE_BANDS)
    wanted = np.float32(SPREAD) * sum(fine, broad).clip(-3, 3)
    rates = np.minimum(np.float32(_RENEWAL * distance) * raft.waters.strains, 1)
    rates = np.maximum(rates, raft.waters.depths.clip(0, 1) * (raft.debts > 0))
    return CarriedGuide(field + rates[:, None] * (wanted - field), noise, broad, coming)
