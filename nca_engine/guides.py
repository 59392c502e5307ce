"""A guide: smooth noise, made anew for each lattice and seed, that tells cells what to grow where.

A rule is local, so by itself it can only grow an even carpet. Patches, stains and shades that are
wider than its reach come from the guide, which it reads in channels that it never writes.
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from .arrays import Floats, Ints
from .lattices.base import Lattice
from .model import Guide
from .native import library
from .native.rows import over_rows
from .randomness import uniform

PASSES = (2, 4, 8, 16, 32, 64, 128, 256, 512)  # of the blur, after which each band is taken
SPREAD = 0.35  # of each channel, as the cells hold it

_STREAM = -4
_LANES = 4
_MOVED = 0.85  # the share of a cell's value that one pass takes from its neighbours
_WHOLE_PICTURE = 3600  # cells; a smaller surface shows only a part of the exemplar's range


def blur_weights(offsets: Floats, stretch: tuple[float, float]) -> Floats:
    """The weights (N, K) of neighbours at `offsets` (N, K, 2), in one pass of the blur."""
    x, y = np.moveaxis(offsets.astype(np.float32), -1, 0)
    squares, (a, b) = x * x + y * y, np.array(stretch, np.float32)
    weights = 1 + (a * (x * x - y * y) + 2 * b * x * y) / np.maximum(squares, np.float32(1e-12))
    for _ in range(3):
        weights = weights * weights
    weights *= squares > 0
    total = reduce(np.add, weights.T)[:, None]  # in one order, whatever the numpy
    return np.ascontiguousarray(weights * (np.float32(_MOVED) / (total + np.float32(1e-6))))


def blurred(neighbours: Ints, weights: Floats, field: Floats) -> Floats:
    """One pass over `field` (N, 4)."""
    if library.available():
        result = np.empty_like(field)
        arrays = (neighbours, weights, neighbours.shape[1], field, result)
        over_rows("guides_blur", len(field), *arrays, grain=32768)
        return result
    result = field.copy()
    for others, weight in zip(neighbours.T, weights.T, strict=True):
        result += weight[:, None] * (field[others] - field)
    return result


def normal_scores(values: Floats) -> Floats:
    """Each column of `values` (N, G), in its own order but with a unit normal's histogram.

    The quantiles are Tukey's, with an exponent of ⅛: square roots are exact on every processor.
    """
    shares = (np.arange(len(values)) + 0.5) / len(values)
    roots = np.sqrt(np.sqrt(np.sqrt(shares)))
    scores = np.empty(values.shape, np.float32)
    for column, own in zip(scores.T, values.T, strict=True):
        column[np.argsort(own, kind="stable")] = 5.4 * (roots - roots[::-1])
    return scores


def white_noise(seed: int, cells: int) -> Floats:
    """With a spread of 1, (N, 4)."""
    noise = uniform(seed, _STREAM, cells * _LANES).reshape(cells, _LANES)
    return (noise - np.float32(0.5)) * np.sqrt(np.float32(12))


def guide_bands(
    guide: Guide, lattice: Lattice, noise: Floats, count: int = len(PASSES)
) -> Iterator[Floats]:
    """What each width of blur adds to the guide, (N, G), from the finest."""
    offsets = lattice.offsets
    offsets = np.ones((*lattice.neighbours.shape, 2)) if offsets is None else offsets
    weights, done = blur_weights(offsets, guide.stretch), 0
    for passes, gains in zip(PASSES[:count], np.array(guide.bands, np.float32).T, strict=False):
        for _ in range(passes - done):
            noise = lattice.joined(blurred(lattice.neighbours, weights, noise))
        done = passes
        yield gains * noise[:, : len(gains)]


def guide_field(guide: Guide, lattice: Lattice, *, seed: int) -> Floats:
    """The guide on each cell, (N, G): white noise, blurred to many widths and summed."""
    cells = lattice.cells
    bands = guide_bands(guide, lattice, white_noise(seed, cells))
    field = sum(bands, np.zeros((cells, len(guide.bands)), np.float32))
    # With exact proportions, every seed has the exemplar's own share of each kind of patch.
    share = np.float32(min(cells / _WHOLE_PICTURE, 1))
    field = share * normal_scores(field) + (1 - share) * field.clip(-3, 3)
    return lattice.joined(np.float32(SPREAD) * field)
