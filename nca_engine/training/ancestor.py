"""The model that every surface model starts from, which makes them relatives."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..decoding import map_columns
from ..model import Decoder, Model
from ..model_file import load_model
from .networks import fresh_decoder, fresh_rule
from .targets import Target

ANCESTOR_PATH = Path(__file__).with_name("ancestor.nca")

HELD_CHANNELS = 2  # the rule never writes these, so their seed noise lasts as a source of variety
_CHANNELS, _HIDDEN = 32, 128
_WIDTHS = (64, 48, 32)
_GRAIN_UNITS = 24
_GRAIN_RANGE = (3.0, 24.0)  # radians


def ancestor() -> Model:
    model = load_model(ANCESTOR_PATH)
    return replace(model, ancestor=model.id)


def untrained(rng: np.random.Generator) -> Model:
    """What the ancestor itself starts from."""
    rule = fresh_rule(rng, channels=_CHANNELS, hidden=_HIDDEN)
    rule.w2[:, -HELD_CHANNELS:] = 0
    rule = replace(rule, gains=(2.0, 2.0, 1.0), seed_noise=0.8, limit=4.0)
    plain = np.ones(3, np.float32)
    decoder = fresh_decoder(
        rng, inputs=len(rule.w1), widths=_WIDTHS, maps=("albedo",), mean=plain, spread=plain
    )
    decoder.weights[1][-_GRAIN_UNITS:] *= 0.25
    grain = np.pad(np.geomspace(*_GRAIN_RANGE, _GRAIN_UNITS), (_WIDTHS[0] - _GRAIN_UNITS, 0))
    return Model("surface", rule, replace(decoder, grain=tuple(grain.round(2).tolist())))


def redirected(decoder: Decoder, target: Target, outputs: Floats) -> Decoder:
    """`decoder` with a last layer that gives the target's maps, at their means and spreads.

    `outputs` (M, outputs) is a sample of what it draws now. Maps that it lacks start flat.
    """
    weights = np.zeros((len(decoder.weights[-1]), len(target.mean)), np.float32)
    biases, own = target.mean.copy(), map_columns(decoder.maps)
    for name, part in map_columns(target.maps).items():
        if name in own:
            drawn = outputs[:, own[name]]
            gain = target.spread[part] / (np.sqrt(drawn.var(0).mean()) + 1e-3)
            weights[:, part] = decoder.weights[-1][:, own[name]] * gain
            biases[part] += (decoder.biases[-1][own[name]] - drawn.mean(0)) * gain
    return replace(
        decoder,
        weights=(*decoder.weights[:-1], weights),
        biases=(*decoder.biases[:-1], biases),
        maps=target.maps,
    )


def with_relief(decoder: Decoder, start: Decoder, spread: float) -> Decoder:
    """`decoder` with a last output for the relief: that of `start`, or a faint, random one."""
    if "relief" in start.maps:
        part = map_columns(start.maps)["relief"]
        weights, bias = start.weights[-1][:, part], start.biases[-1][part]
    else:
        units = len(decoder.weights[-1])
        weights = np.random.default_rng(0).normal(0, 0.3 * spread / units**0.5, (units, 1))
        bias = np.array([0.5])
    return replace(
        decoder,
        weights=(*decoder.weights[:-1], np.hstack([decoder.weights[-1], weights], dtype="f4")),
        biases=(*decoder.biases[:-1], np.hstack([decoder.biases[-1], bias], dtype="f4")),
        maps=(*decoder.maps, "relief"),
    )
