"""The step and the decoder in C. Each function has a twin in `reference`."""

from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats
from ..model import Decoder, Rule
from ..randomness import stream_key
from ..threads import in_parallel
from . import library
from .packing import (
    LatticeArrays,
    PackedLattice,
    PackedSamples,
    SampleArrays,
    aligned,
    packed_decoder,
    packed_rule,
    padded_blocks,
    padded_rows,
)

# With fewer rows than the grain, waking a thread costs more than it saves.
_split = partial(in_parallel, grain=2048, turns=4)


def run(kernel: str, *arguments: Any) -> None:
    library.call_allocating(f"{kernel}_{library.path()}", *arguments)


def step(
    rule: Rule, lattice: LatticeArrays, state: Floats, seed: int, index: int, rates: Floats | None
) -> Floats:
    state = padded_rows(state, lattice.cells, rule.channels)
    if rates is not None:
        rates = np.ascontiguousarray(rates, np.float32).reshape(lattice.cells)
    out = aligned(*state.shape)
    inputs = (packed_rule(rule), PackedLattice(lattice, rule), state, rates)
    work = partial(run, "step", *inputs, stream_key(seed, index), out)
    _split(work, lattice.cells)
    return np.ascontiguousarray(out[:, : rule.channels])


def cell_features(rule: Rule, decoder: Decoder, lattice: LatticeArrays, state: Floats) -> Floats:
    if decoder.cell_inputs != (rule.channels if decoder.reads == "state" else len(rule.w1)):
        raise ValueError("the decoder does not fit the rule")
    state = padded_rows(state, lattice.cells, rule.channels)
    weights = padded_blocks(decoder.weights[0][: decoder.cell_inputs], rule.channels)
    out = aligned(lattice.cells, weights.shape[1])
    inputs = (packed_rule(rule), PackedLattice(lattice, rule), state, weights, *weights.shape)
    _split(partial(run, "cell_features", *inputs, out), lattice.cells)
    return np.ascontiguousarray(out[:, : len(decoder.biases[0])])


def decode(decoder: Decoder, features: Floats, samples: SampleArrays) -> Floats:
    features = padded_rows(features, samples.lattice_cells, len(decoder.biases[0]))
    out = aligned(len(samples), len(decoder.biases[-1]))
    inputs = (packed_decoder(decoder), PackedSamples(samples, decoder), features)
    _split(partial(run, "decode", *inputs, out), len(samples))
    return out
