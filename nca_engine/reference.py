"""The step and the decoder in numpy: the reference for the kernels, and their fallback."""

import numpy as np

from .arrays import Floats, Ints
from .lattices.base import Lattice, Samples
from .model import Decoder, Rule
from .randomness import uniform

_CHUNK = 4096  # rows at a time, so that the intermediate arrays stay in cache


def _perception(rule: Rule, lattice: Lattice, state: Floats, cells: Ints) -> Floats:
    """z = [s, gain₁ · filter₁(s), …] of the given cells, (len(cells), (1 + F)·C)."""
    own = state[cells, None]
    stencils = lattice.stencils if len(lattice.stencils) == 1 else lattice.stencils[cells]
    filtered = stencils.transpose(0, 2, 1) @ (state[lattice.neighbours[cells]] - own)
    filtered *= np.array(rule.gains, np.float32)[:, None]
    blocks = np.concatenate([own, filtered], axis=1).reshape(len(cells), -1)
    return np.clip(blocks, -rule.inner_limit, rule.inner_limit)


def _chunks(cells: Ints) -> list[Ints]:
    return [cells[start : start + _CHUNK] for start in range(0, len(cells), _CHUNK)]


def step(
    rule: Rule, lattice: Lattice, state: Floats, seed: int, index: int, rates: Floats | None
) -> Floats:
    """The next state (N, C): s + mask · (relu(z W₁ + b₁) W₂ + b₂) (Cells to Pixels, equation 1)."""
    chance = np.float32(rule.rate) if rates is None else np.float32(rule.rate) * rates
    result, inner = state.copy(), rule.inner_limit
    for cells in _chunks(np.flatnonzero(uniform(seed, index, lattice.cells) < chance)):
        hidden = np.clip(_perception(rule, lattice, state, cells) @ rule.w1 + rule.b1, 0, inner)
        update = np.clip(hidden @ rule.w2 + rule.b2, -inner, inner)
        result[cells] = np.clip(state[cells] + update, -rule.limit, rule.limit)
    return result


def cell_features(rule: Rule, decoder: Decoder, lattice: Lattice, state: Floats) -> Floats:
    """The decoder's first layer on each cell, without its bias, (N, width)."""
    weights = decoder.weights[0][: decoder.cell_inputs]
    if decoder.reads == "state":
        return state @ weights
    chunks = _chunks(np.arange(lattice.cells))
    return np.concatenate([_perception(rule, lattice, state, cells) @ weights for cells in chunks])


def decode(decoder: Decoder, features: Floats, samples: Samples) -> Floats:
    """The LPPN's outputs at each sample, (M, outputs) (Cells to Pixels, §3.2)."""
    result = np.empty((len(samples), len(decoder.biases[-1])), np.float32)
    for start in range(0, len(samples), _CHUNK):
        rows = slice(start, start + _CHUNK)
        x = (samples.weights[rows, None] @ features[samples.cells[rows]])[:, 0] + decoder.biases[0]
        if samples.coordinates is not None and decoder.coordinates != "none":
            x += samples.coordinates[rows] @ decoder.weights[0][decoder.cell_inputs :]
        for weights, bias in zip(decoder.weights[1:], decoder.biases[1:], strict=True):
            x = np.sin(x) @ weights + bias
        result[rows] = x
    return result
