"""Grit: a small tile of learnt noise, from which a decoder draws detail far finer than the cells.

Each cell shows its own random piece of the tile, in its own frame, and pieces blend where cells
meet. So grit needs no UV map, turns with the pattern, and wraps wherever the cells do.
"""

from functools import lru_cache, partial, reduce
from weakref import WeakKeyDictionary

import numpy as np

from . import recycling
from .arrays import Floats, Ints
from .lattices.base import Samples
from .model import GRIT_CHANNELS, Decoder
from .native import library
from .native.packing import PackedReading
from .native.rows import over_rows
from .randomness import named_rows, uniform
from .vectors import dot

LEVELS = 5
LEAST_WEIGHT = 0.12  # a cell with less weight at a point adds no grit to it; below one in eight
PLACES = 256  # where a piece may start, along each side of the tile

_STREAM = -5
_HALF_TEXEL = {0: 22 / 32, 1: 3 / 16, -1: 3 / 16, 2: -1 / 32, -2: -1 / 32}

_kept: WeakKeyDictionary[Samples, tuple[Decoder, Floats | None, Floats]] = WeakKeyDictionary()


def blurred(array: Floats, level: int) -> Floats:
    """`array` as its means over 2^`level` places along its first axis, which wraps."""
    for taps in (_HALF_TEXEL, *({-reach: 0.5, reach: 0.5} for reach in (1, 2, 4)))[:level]:
        array = reduce(
            np.add, (weight * np.roll(array, shift, 0) for shift, weight in taps.items())
        )
    return array


@lru_cache(maxsize=8)
def levels_of(decoder: Decoder) -> Floats:
    """The tile as its means over 1, 2, 4, 8 and 16 texels a side, (LEVELS, T, T, C)."""
    assert decoder.grit is not None
    turned = [blurred(blurred(decoder.grit, n).swapaxes(0, 1), n) for n in range(LEVELS)]
    return np.ascontiguousarray(np.swapaxes(turned, 1, 2), np.float32)


def piece_places(cells: int, seed: int = 0) -> Ints:
    """Where on the tile each cell's piece lies, in `PLACES` to its side; (N, 2)."""
    return (uniform(seed, _STREAM, 2 * cells).reshape(cells, 2) * PLACES).astype(np.int32)


@lru_cache(maxsize=8)
def piece_origins(cells: int, side: int, seed: int) -> Floats:
    return (piece_places(cells, seed) * (side / PLACES)).astype(np.float32)


def _origins(samples: Samples, side: int, seed: int) -> Floats:
    names = samples.frames.names if samples.frames else None
    return named_rows(partial(piece_origins, side=side, seed=seed), samples.lattice_cells, names)


def packed_reading(
    decoder: Decoder, samples: Samples, turns: Floats | None, seed: int
) -> PackedReading:
    assert decoder.grit is not None
    origins = _origins(samples, side := len(decoder.grit), seed)
    return PackedReading(samples, origins, turns, side, decoder.grit_zoom, LEAST_WEIGHT)


def grit_taps(
    decoder: Decoder, samples: Samples, turns: Floats | None, seed: int
) -> tuple[Ints, Floats, Floats]:
    """The texels (M, K) that samples read among all the levels', their weights, and the level."""
    assert decoder.grit is not None and samples.frames and samples.points is not None
    side, zoom = len(decoder.grit), np.float32(decoder.grit_zoom)
    position, right, up = np.moveaxis(samples.frames.rows[samples.cells], 2, 0)
    offsets = samples.points[:, None] - position
    if samples.frames.period:
        period = np.array(samples.frames.period, np.float32)
        offsets[..., :2] -= period * np.round(offsets[..., :2] / period)
    x, y = dot(offsets, right), dot(offsets, up)
    if turns is not None:
        cosine, sine = np.moveaxis(turns[samples.cells], 2, 0)
        x, y = cosine * x + sine * y, cosine * y - sine * x
    origins = _origins(samples, side, seed)[samples.cells]
    widths = np.zeros(len(samples), np.float32) if samples.widths is None else samples.widths
    fraction, exponent = np.frexp(np.clip(widths * zoom, 1, 2 ** (LEVELS - 1)))
    level = (exponent + 2 * fraction - 2).astype(np.float32)

    weights = np.square(np.maximum(samples.weights - np.float32(LEAST_WEIGHT), 0))
    weights /= np.sqrt(np.square(weights).sum(1, keepdims=True) + np.float32(1e-30))
    texels = np.zeros(weights.shape, np.int64)
    axes = (
        (level[:, None], LEVELS),
        *((v * zoom + origins[..., i], side) for i, v in ((1, y), (0, x))),
    )
    for place, count in axes:
        low, share = (np.tile(part, weights.shape[1] // part.shape[1]) for part in divmod(place, 1))
        texels = np.hstack([texels * count + (low.astype(np.int64) + up) % count for up in (0, 1)])
        weights = np.hstack([weights * (1 - share), weights * share])
    return texels, weights, level


def read_grit(decoder: Decoder, samples: Samples, turns: Floats | None = None) -> Floats:
    """The grit's channels at each sample, then how blurred they are; (M, GRIT_CHANNELS + 1).

    `turns` (N, 2) is the cosine and sine that each cell's frame is turned by. Samples that know
    only their cells, and not their places, get no grit.
    """
    shape = len(samples), GRIT_CHANNELS + 1
    if samples.frames is None:
        return np.zeros(shape, np.float32)
    levels, out = levels_of(decoder), recycling.empty(shape)
    if library.available():
        reading = packed_reading(decoder, samples, turns, 0)
        over_rows(f"grit_read_{library.path()}", len(samples), reading, levels, out)
        return out
    for start in range(0, len(samples), 4096):
        rows = np.arange(start, min(start + 4096, len(samples)))
        texels, weights, out[rows, -1] = grit_taps(decoder, samples.subset(rows), turns, 0)
        out[rows, :-1] = (weights[:, None] @ levels.reshape(-1, GRIT_CHANNELS)[texels])[:, 0]
    return out


def kept_grit(decoder: Decoder, samples: Samples, turns: Floats | None) -> Floats:
    """`read_grit`, which is the same in every frame, once for as long as `samples` are kept."""
    kept = _kept.get(samples)
    if kept is None or kept[0] is not decoder or kept[1] is not turns:
        kept = _kept[samples] = decoder, turns, read_grit(decoder, samples, turns)
    return kept[2]
