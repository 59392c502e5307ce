"""Last touches to a trained surface model."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...arrays import Floats
from ...model import Model
from ..losses.target import Target
from ..views.grown import grown_tile
from .starts import with_last_layer

_MOST_GAIN = 1.2
_WIDEST = 1024  # pixels
_OCTAVES = 7


def _octaves(picture: Tensor) -> Tensor:
    """The strength of each octave of detail in a `picture` (C, H, W), finest first; (bands, C)."""
    strengths: list[Tensor] = []
    while len(strengths) < _OCTAVES and min(picture.shape[1:]) >= 4:
        coarse = functional.avg_pool2d(picture, 2)
        strengths.append((functional.avg_pool2d(picture**2, 2) - coarse**2).mean((1, 2)))
        picture = coarse
    return torch.stack(strengths).clamp(min=1e-10).sqrt()


def calibrated(model: Model, target: Target) -> Model:
    """`model` with the exemplar's own mean in each map, and as near its contrast as is safe.

    Noisy gradients leave every map a little faint. The gain is what the middling octave asks for,
    so one that is missing altogether does not harden the others.
    """
    exemplar = target.picture(min(target.width, _WIDEST)).cpu()
    drawn = torch.tensor(grown_tile(model, *exemplar.shape[:0:-1])).clamp(0, 1).permute(2, 0, 1)
    ratios = _octaves(exemplar) / _octaves(drawn)
    gain = ratios.median(0).values.clamp(1 / _MOST_GAIN, _MOST_GAIN).numpy()
    for name in {"albedo", "emission"} & target.columns.keys():  # or the hues would change
        gain[target.columns[name]] = gain[target.columns[name]].mean()
    decoder, mean = model.decoder, drawn.mean((1, 2)).numpy()
    weights, biases = decoder.weights[-1] * gain, (decoder.biases[-1] - mean) * gain + target.mean
    return replace(model, decoder=with_last_layer(decoder, weights, biases, decoder.maps))


def _half(array: Floats) -> Floats:
    return array.astype(np.float16).astype(np.float32)


def at_half_precision(model: Model) -> Model:
    """`model` with its large matrices at half precision, which makes its file a third smaller."""
    rule, decoder = model.rule, model.decoder
    grit = None if decoder.grit is None else _half(decoder.grit)
    return replace(
        model,
        rule=replace(rule, w1=_half(rule.w1), w2=_half(rule.w2)),
        decoder=replace(decoder, weights=tuple(map(_half, decoder.weights)), grit=grit),
    )
