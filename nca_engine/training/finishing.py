"""Last touches to a trained surface model."""

from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..automaton import grow
from ..decoding import cell_features, decode
from ..model import Model
from .previews import square_view
from .targets import Target

_MOST_GAIN = 1.15


def grown_outputs(model: Model, *, cells: int = 32) -> Floats:
    """The decoder's outputs over a freshly grown tile, (M, outputs)."""
    lattice, samples = square_view(model, cells, 2 * cells)
    state = grow(model.rule, lattice, seed=0, steps=model.warm_up)
    return decode(model.decoder, cell_features(model.rule, model.decoder, lattice, state), samples)


def calibrated(model: Model, target: Target) -> Model:
    """`model` with the exemplar's own mean in each map, and as near its contrast as is safe."""
    drawn, decoder = grown_outputs(model, cells=128).clip(0, 1), model.decoder
    spread = target.scaled(1024).std((1, 2)).cpu().numpy() * target.spread
    gain = np.clip(spread / (drawn.std(0) + 1e-6), 1 / _MOST_GAIN, _MOST_GAIN).astype(np.float32)
    weights = (*decoder.weights[:-1], decoder.weights[-1] * gain)
    biases = (*decoder.biases[:-1], (decoder.biases[-1] - drawn.mean(0)) * gain + target.mean)
    return replace(model, decoder=replace(decoder, weights=weights, biases=biases))


def _half(array: Floats) -> Floats:
    return array.astype(np.float16).astype(np.float32)


def rounded(model: Model) -> Model:
    """`model` with its large matrices at half precision, which makes its file a third smaller."""
    rule, decoder = model.rule, model.decoder
    return replace(
        model,
        rule=replace(rule, w1=_half(rule.w1), w2=_half(rule.w2)),
        decoder=replace(decoder, weights=tuple(map(_half, decoder.weights))),
    )
