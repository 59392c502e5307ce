"""The simplest decoder: state channels shown as they are."""

from collections.abc import Mapping, Sequence

import numpy as np

from .model import Decoder

RGB = {"albedo": (0, 1, 2)}


def read_out(channels: int, maps: Mapping[str, Sequence[int]], *, gain: float = 1.0) -> Decoder:
    """Each map is 0.5 + `gain` × the state channels that `maps` lists for it."""
    chosen = [channel for listed in maps.values() for channel in listed]
    weights = np.ascontiguousarray(np.eye(channels, dtype=np.float32)[:, chosen] * np.float32(gain))
    return Decoder((weights,), (np.full(len(chosen), 0.5, np.float32),), tuple(maps), "state")
