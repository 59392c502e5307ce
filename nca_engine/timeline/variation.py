"""The guides of a shot's models, as the Variation setting and the artist's painting leave them."""

from functools import cache, partial

import numpy as np

from ..arrays import Floats
from ..guides import SPREAD, guide_field
from ..lattices.base import Lattice
from ..model import Guide

MAX_VARIATION = 2.0

# In the guide's own spreads. Training never showed a rule more than the last.
_PAINTED, _LEFT_UNDER_PAINT, _MOST = 1.5, 0.35, 3.0


def varied(field: Floats, variation: float, shade: Floats | None) -> Floats:
    """The channels (N, G). `shade` (N,) asks for the darkest parts at -1, the lightest at 1."""
    field = field * np.float32(variation)
    if shade is not None:
        field[:, 0] *= 1 - np.float32(1 - _LEFT_UNDER_PAINT) * np.abs(shade)
        field[:, 0] += np.float32(_PAINTED * SPREAD) * shade
    return field.clip(np.float32(-_MOST * SPREAD), np.float32(_MOST * SPREAD))


class Guides:
    """Each guide on one `lattice`, made on first use."""

    def __init__(self, lattice: Lattice, seed: int) -> None:
        self.lattice = lattice
        self.field = cache(partial(guide_field, lattice=lattice, seed=seed))

    def varied(self, guide: Guide, variation: float, shade: Floats | None) -> Floats:
        return varied(self.field(guide), variation, shade)
