"""Rules, decoders, lattices and samples as the C structures in rule.h and decoder.h.

Shapes are checked here, and indices where a `Lattice` or `Samples` is made.
"""

from ctypes import Structure, c_float, c_int64, c_void_p
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

import numpy as np

from .. import recycling
from ..arrays import Floats
from ..model import COORDINATE_COUNTS, Decoder, Rule

# `lattices` calls the kernels, so its classes cannot be imported here.
LatticeArrays: TypeAlias = Any  # a `Lattice`
SampleArrays: TypeAlias = Any  # a `Samples`

_PAD = 16
_MAX_FILTERS = 4
_MAX_LAYERS = 8
_MOST_GRIT_CELLS = 16


def padded_width(width: int) -> int:
    return -(-width // _PAD) * _PAD


def aligned(*shape: int) -> Floats:
    return recycling.empty(shape)


def padded(array: Floats, *shape: int) -> Floats:
    """An aligned copy of `array`, filled out to `shape` with zeros."""
    result = aligned(*shape)
    result.fill(0)
    result[tuple(map(slice, array.shape))] = array
    return result


def padded_rows(array: Floats, rows: int, width: int) -> Floats:
    """`array`, which must be (rows, width), with rows padded. It is copied only if need be."""
    if array.shape != (rows, width):
        raise ValueError(f"expected an array of shape {(rows, width)}, not {array.shape}")
    if width % _PAD == 0:
        return np.ascontiguousarray(array, np.float32)
    return padded(array, rows, padded_width(width))


def padded_blocks(weights: Floats, channels: int) -> Floats:
    """A matrix whose rows are blocks of `channels`, with each block and each row padded."""
    blocks = weights.reshape(-1, channels, weights.shape[1])
    width = padded_width(weights.shape[1])
    return padded(blocks, len(blocks), padded_width(channels), width).reshape(-1, width)


def pointers(arrays: list[Floats], slots: int = 0) -> Any:
    return (c_void_p * (slots or len(arrays)))(*(array.ctypes.data for array in arrays))


class PackedRule(Structure):
    _fields_ = (
        *((name, c_int64) for name in ("channels", "hidden")),
        ("weights", c_void_p * 4),
        ("gains", c_float * _MAX_FILTERS),
        *((name, c_float) for name in ("rate", "limit", "inner_limit")),
    )

    def __init__(self, rule: Rule) -> None:
        if len(rule.gains) not in (3, 4) or rule.w1.shape != (
            (1 + len(rule.gains)) * rule.channels,
            len(rule.w2),
        ):
            raise ValueError("the rule's layers do not fit its filters and channels")
        channels, hidden = padded_width(rule.channels), padded_width(len(rule.w2))
        self.arrays = [
            padded_blocks(rule.w1, rule.channels),
            padded(rule.b1, hidden),
            padded(rule.w2, hidden, channels),
            padded(rule.b2, channels),
        ]
        limits = (rule.rate, rule.limit, rule.inner_limit)
        super().__init__(channels, hidden, pointers(self.arrays), tuple(rule.gains), *limits)


class PackedLattice(Structure):
    _fields_ = (
        *((name, c_int64) for name in ("neighbour_count", "filters", "stencil_stride")),
        *((name, c_void_p) for name in ("neighbours", "stencils")),
    )

    def __init__(self, lattice: LatticeArrays, rule: Rule) -> None:
        if lattice.filters != len(rule.gains):
            raise ValueError(f"the rule needs {len(rule.gains)} filters, not {lattice.filters}")
        self.arrays = [lattice.neighbours, lattice.stencils]
        count = lattice.neighbours.shape[1]
        stride = 0 if len(lattice.stencils) == 1 else count * lattice.filters
        super().__init__(count, lattice.filters, stride, *pointers(self.arrays))


class PackedDecoder(Structure):
    _fields_ = (
        *((name, c_int64) for name in ("layers", "outputs", "coordinate_count")),
        ("widths", c_int64 * _MAX_LAYERS),
        *((name, c_void_p * _MAX_LAYERS) for name in ("weights", "biases")),
    )

    def __init__(self, decoder: Decoder) -> None:
        coordinates = COORDINATE_COUNTS[decoder.coordinates]
        widths = [padded_width(len(bias)) for bias in decoder.biases]
        matrices = (decoder.weights[0][decoder.cell_inputs :], *decoder.weights[1:])
        shapes = zip([padded_width(coordinates), *widths[:-1]], widths, strict=True)
        self.matrices = [padded(w, *shape) for w, shape in zip(matrices, shapes, strict=True)]
        self.vectors = [padded(b, n) for b, n in zip(decoder.biases, widths, strict=True)]
        super().__init__(
            len(widths),
            len(decoder.biases[-1]),
            coordinates,
            tuple(widths),
            pointers(self.matrices, _MAX_LAYERS),
            pointers(self.vectors, _MAX_LAYERS),
        )


class PackedSamples(Structure):
    _fields_ = (
        ("cell_count", c_int64),
        *((name, c_void_p) for name in ("cells", "weights", "coordinates")),
    )

    def __init__(self, samples: SampleArrays, decoder: Decoder) -> None:
        self.arrays = [samples.cells, samples.weights]
        if count := COORDINATE_COUNTS[decoder.coordinates]:
            if samples.coordinates is None or samples.coordinates.shape[1] != count:
                raise ValueError(f"the decoder needs {decoder.coordinates} coordinates")
            self.arrays.append(samples.coordinates)
        super().__init__(samples.cells.shape[1], *pointers(self.arrays))


class PackedReading(Structure):
    """What reading grit needs, as grit.c has it. `origins` and `turns` are (N, 2)."""

    _fields_ = (
        *((name, c_void_p) for name in ("frames", "origins", "turns", "cells", "weights")),
        *((name, c_void_p) for name in ("points", "widths")),
        *((name, c_int64) for name in ("cell_count", "side")),
        *((name, c_float) for name in ("zoom", "least_weight", "period_x", "period_y")),
    )

    def __init__(
        self,
        samples: SampleArrays,
        origins: Floats,
        turns: Floats | None,
        side: int,
        zoom: float,
        least_weight: float,
    ) -> None:
        cells, (count, taps) = samples.lattice_cells, samples.cells.shape
        if taps > _MOST_GRIT_CELLS:
            raise ValueError(f"grit is read from at most {_MOST_GRIT_CELLS} cells")

        def checked(array: Floats | None, *shape: int) -> Floats | None:
            return None if array is None else np.ascontiguousarray(array, "f4").reshape(shape)

        of_cells = (checked(samples.frames.rows, cells, 9), checked(origins, cells, 2))
        of_points = (checked(samples.points, count, 3), checked(samples.widths, count))
        self.arrays = (
            *of_cells,
            checked(turns, cells, 2),
            samples.cells,
            samples.weights,
            *of_points,
        )
        addresses = (None if array is None else array.ctypes.data for array in self.arrays)
        period = samples.frames.period or (0, 0)
        super().__init__(*addresses, taps, side, zoom, least_weight, *period)


_packed_rules: WeakKeyDictionary[Rule, PackedRule] = WeakKeyDictionary()
_packed_decoders: WeakKeyDictionary[Decoder, PackedDecoder] = WeakKeyDictionary()


def packed_decoder(decoder: Decoder) -> PackedDecoder:
    if decoder not in _packed_decoders:
        _packed_decoders[decoder] = PackedDecoder(decoder)
    return _packed_decoders[decoder]


def packed_rule(rule: Rule) -> PackedRule:
    """Kept while the rule lives, since on a small lattice packing costs as much as a step."""
    if rule not in _packed_rules:
        _packed_rules[rule] = PackedRule(rule)
    return _packed_rules[rule]
