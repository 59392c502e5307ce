"""Last touches to a trained surface model."""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...model import Model
from ..losses.target import Target
from ..views.grown import grown_outputs
from .starts import with_last_layer

_MOST_GAIN = 1.15
_CELLS, _ZOOM = 128, 12


def _contrasts(picture: Floats, cell: int) -> Floats:
    """The spread of each channel of (H, W, C), and its change over `cell` pixels, (2, C)."""
    changes = [(picture - np.roll(picture, cell, axis)).std((0, 1)) for axis in (0, 1)]
    return np.array([picture.std((0, 1)), np.hypot(*changes)])


def calibrated(model: Model, target: Target) -> Model:
    """`model` with the exemplar's own mean in each map, and as near its contrast as is safe.

    A gain needs both the whole map and its detail to ask for it. Where only wide blotches are
    missing, it would harden the grit.
    """
    decoder, count = model.decoder, len(target.mean)
    drawn = grown_outputs(model, cells=_CELLS).clip(0, 1)
    exemplar = target.scaled(_ZOOM * model.cells_across).permute(1, 2, 0).cpu().numpy()
    wanted = _contrasts(exemplar, _ZOOM) * target.spread
    gain, drawn_mean = np.ones(drawn.shape[2], np.float32), drawn.mean((0, 1), dtype=np.float64)
    ratios = wanted / (_contrasts(drawn[..., :count], 2) + 1e-6)
    gain[:count] = np.median([*ratios, gain[:count]], axis=0).clip(1 / _MOST_GAIN, _MOST_GAIN)
    mean = np.append(target.mean, [0.5] * (len(gain) - count))
    if "relief" in decoder.maps:  # the normals have yet to be tilted
        normal = target.columns["normal"]
        gain[normal], mean[normal.stop - 1] = 1, drawn_mean[normal.stop - 1]
    weights, biases = decoder.weights[-1] * gain, (decoder.biases[-1] - drawn_mean) * gain + mean
    return replace(model, decoder=with_last_layer(decoder, weights, biases, decoder.maps))


def _half(array: Floats) -> Floats:
    return array.astype(np.float16).astype(np.float32)


def at_half_precision(model: Model) -> Model:
    """`model` with its large matrices at half precision, which makes its file a third smaller."""
    rule, decoder = model.rule, model.decoder
    return replace(
        model,
        rule=replace(rule, w1=_half(rule.w1), w2=_half(rule.w2)),
        decoder=replace(decoder, weights=tuple(map(_half, decoder.weights))),
    )
