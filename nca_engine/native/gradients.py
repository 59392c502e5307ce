"""The backward passes in gradients.c, on numpy arrays. Each runs on the calling thread."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..model import Decoder, Rule
from ..randomness import stream_key
from .kernels import run
from .packing import (
    LatticeArrays,
    PackedDecoder,
    PackedLattice,
    PackedSamples,
    SampleArrays,
    aligned,
    packed_rule,
    padded,
    padded_rows,
    pointers,
)


def _transposes(matrices: list[Floats]) -> list[Floats]:
    return [padded(matrix.T, *matrix.T.shape) for matrix in matrices]


def _zeros(arrays: list[Floats]) -> list[Floats]:
    return [padded(array[:0], *array.shape) for array in arrays]


def rollout_backward(
    rule: Rule,
    lattice: LatticeArrays,
    states: list[Floats],
    gradient: Floats,
    *,
    seed: int,
    normalise: bool = False,
    masks: Sequence[Floats] = (),
) -> list[Floats]:
    """Gradients of the first state, W₁, b₁, W₂ and b₂, given that of the last step's result.

    `states[i]` is the state before step i. `normalise` rescales the gradient to unit length at
    each step, as the μNCA paper does. `masks[i]`, if given, multiplied the result of step i.
    """
    packed, cells = packed_rule(rule), PackedLattice(lattice, rule)
    hidden, channels = rule.w2.shape
    transposed, sums = _transposes(packed.arrays[::2]), _zeros(packed.arrays)
    tables = (pointers(transposed), pointers(sums))
    gradient = padded_rows(gradient, lattice.cells, channels)
    for index in reversed(range(len(states))):
        if masks:
            gradient = gradient * masks[index]
        if normalise:
            gradient = gradient / np.float32(np.linalg.norm(gradient) + 1e-12)
        state = padded_rows(states[index], lattice.cells, channels)
        before, key = aligned(*state.shape), stream_key(seed, index)
        run("step_backward", packed, cells, state, key, *tables, gradient, before, lattice.cells)
        gradient = before
    w1 = sums[0].reshape(-1, packed.channels, packed.hidden)[:, :channels, :hidden]
    return [
        gradient[:, :channels],
        w1.reshape(-1, hidden),
        sums[1][:hidden],
        sums[2][:hidden, :channels],
        sums[3][:channels],
    ]


def decode_backward(
    decoder: Decoder, features: Floats, samples: SampleArrays, gradient: Floats
) -> list[Floats]:
    """Gradients of the features, the coordinates, each layer's weights and then each one's bias.

    The first layer's rows for the cell inputs are zero: theirs comes through the features'.
    """
    packed, width = PackedDecoder(decoder), len(decoder.biases[0])
    features = padded_rows(features, samples.lattice_cells, width)
    gradient = np.ascontiguousarray(gradient, np.float32).reshape(len(samples), packed.outputs)
    transposed = _transposes(packed.matrices)
    d_features, *matrices = _zeros([features, *packed.matrices])
    vectors = _zeros(packed.vectors)
    sums = [array for pair in zip(matrices, vectors, strict=True) for array in pair]
    inputs = (packed, PackedSamples(samples, decoder), features, pointers(transposed))
    d_local = np.empty((len(samples), packed.coordinate_count), np.float32)
    run("decode_backward", *inputs, pointers(sums), gradient, d_features, d_local, len(samples))
    matrices[0] = np.pad(matrices[0], ((decoder.cell_inputs, 0), (0, 0)))
    pairs = zip(matrices + vectors, decoder.weights + decoder.biases, strict=True)
    layers = (d[tuple(map(slice, like.shape))] for d, like in pairs)
    return [d_features[:, :width], d_local, *layers]
