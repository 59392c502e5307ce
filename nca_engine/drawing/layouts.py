"""The picture that tells a shader which tile of a set lies where."""

import numpy as np

from ..arrays import Ints
from ..lattices.tileset import ACROSS, LAYOUT_SIDE, layout
from ..randomness import uniform

_STREAM = -51
_OCTAVES = ((4, 1.0), (24, 2.2), (150, 4.5))  # passes of a blur, and the weight of what is left


def _slow_noise() -> Ints:
    """Patches some 3 to 30 tiles wide, with every level from 0 to 255 equally common."""
    field = (uniform(0, _STREAM, LAYOUT_SIDE**2).reshape(LAYOUT_SIDE, -1) * 2**24).astype(np.int64)
    total, done = np.zeros(field.shape), 0
    for passes, weight in _OCTAVES:
        for _ in range(passes - done):
            for axis in (0, 1):
                field = (2 * field + np.roll(field, 1, axis) + np.roll(field, -1, axis)) // 4
        total, done = total + weight * field, passes
    ranks = np.argsort(np.argsort(total.ravel(), kind="stable"))
    return np.asarray(ranks.reshape(field.shape) * 256 // field.size)


def layout_picture() -> Ints:
    """Each tile's corner in the set in 256ths, then slow noise; uint8, with row 0 on top."""
    row, column = np.divmod(layout(), ACROSS)
    return np.dstack([256 // ACROSS * column, 256 // ACROSS * row, _slow_noise()])[::-1].astype(
        "u1"
    )
