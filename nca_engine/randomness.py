"""Counter-based random numbers: a value depends on its seed, step and cell and on nothing else."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Ints


def _scramble(x: Ints) -> Ints:
    """MurmurHash3's 32-bit finaliser, on uint32. `scramble` in native/step.c is its twin."""
    x = (x ^ (x >> np.uint32(16))) * np.uint32(0x85EBCA6B)
    x = (x ^ (x >> np.uint32(13))) * np.uint32(0xC2B2AE35)
    return x ^ (x >> np.uint32(16))


def stream_key(seed: int, step: int) -> int:
    """The 32-bit key of one step's numbers. Negative steps are for uses other than the mask."""
    key = (seed * 0x9E3779B97F4A7C15 + step * 0xD1B54A32D192ED03 + 1) % 2**64
    key = ((key ^ (key >> 30)) * 0xBF58476D1CE4E5B9) % 2**64
    key = ((key ^ (key >> 27)) * 0x94D049BB133111EB) % 2**64
    return key >> 32


def named_rows(table: Callable[[int], Floats], count: int, names: Ints | None) -> Floats:
    """The first `count` rows of a random `table`, or those that `names` number.

    A longer table starts with a shorter one's rows, so a few lengths serve all, and can be kept.
    """
    return table(count) if names is None else table(1 << int(names.max()).bit_length())[names]


def uniform(seed: int, step: int, count: int) -> Floats:
    """`count` numbers in [0, 1), one for each cell."""
    key = np.uint32(stream_key(seed, step))
    bits = _scramble(_scramble(np.arange(count, dtype=np.uint32) + key) ^ key)
    return (bits >> np.uint32(8)).astype(np.float32) * np.float32(2.0**-24)
