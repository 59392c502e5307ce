"""From the cells' state to named maps at any points."""

from functools import lru_cache, partial

import numpy as np

from . import reference
from .arrays import Floats, Ints
from .grit import kept_grit
from .lattices.base import Lattice, Samples
from .model import MAP_CHANNELS, Decoder, Rule
from .native import kernels, library
from .randomness import named_rows, uniform

_GRAIN_STREAM = -2


def grain_phases(grain: tuple[float, ...], cells: int, seed: int = 0) -> Floats:
    """A fixed random phase for each cell and first-layer unit, (N, width).

    Between cells, the sines of many such phases add up to noise far finer than the cells. The
    later layers shape it into grit and pores, where they would otherwise draw contour lines.
    """
    draws = uniform(seed, _GRAIN_STREAM, cells * len(grain)).reshape(cells, -1)
    return (2 * draws - 1) * np.array(grain, np.float32)


_kept_phases = lru_cache(maxsize=4)(grain_phases)


def cell_features(
    rule: Rule, decoder: Decoder, lattice: Lattice, state: Floats, names: Ints | None = None
) -> Floats:
    """The decoder's first layer on each cell, without its bias, (N, width). Once for a frame.

    Cells that travel take their grain along by their `names`.
    """
    implementation = kernels if library.available() else reference
    features: Floats = implementation.cell_features(rule, decoder, lattice, state)
    if decoder.grain:
        features += named_rows(partial(_kept_phases, decoder.grain), lattice.cells, names)
    return features


def decode(
    decoder: Decoder, features: Floats, samples: Samples, turns: Floats | None = None
) -> Floats:
    """The decoder's outputs at each sample, (M, outputs), not clipped.

    `turns` (N, 2) is the cosine and sine that each cell's frame is turned by. Grit turns with it.
    """
    if decoder.grit is not None:
        samples = samples.with_coordinates(kept_grit(decoder, samples, turns))
    implementation = kernels if library.available() else reference
    outputs: Floats = implementation.decode(decoder, features, samples)
    return decoder.activated(outputs)


def map_columns(maps: tuple[str, ...]) -> dict[str, slice]:
    """Which of a decoder's outputs belong to each map."""
    columns, start = {}, 0
    for name in maps:
        columns[name] = slice(start, start + MAP_CHANNELS[name])
        start += MAP_CHANNELS[name]
    return columns


def named_maps(decoder: Decoder, outputs: Floats) -> dict[str, Floats]:
    """Views of `outputs` (..., outputs), by map name."""
    return {name: outputs[..., part] for name, part in map_columns(decoder.maps).items()}
