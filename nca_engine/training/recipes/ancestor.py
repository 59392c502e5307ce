"""The model that every surface model starts from, which makes them relatives."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...decoding import map_columns
from ...model import Decoder, Model
from ...model_file import load_model
from ...train_settings import TrainSettings
from ..losses.target import Target
from ..views.grown import grown_outputs
from .plans import plan_for
from .starts import fresh_decoder, fresh_rule, with_last_layer

ANCESTOR_PATH = Path(__file__).with_name("ancestor.nca")

_GRAIN_RANGES = (3.0, 24.0)  # radians


def ancestor() -> Model:
    model = load_model(ANCESTOR_PATH)
    return replace(model, ancestor=model.id)


def untrained(rng: np.random.Generator) -> Model:
    """The model that the ancestor itself starts from."""
    plan, ones = plan_for(TrainSettings()), np.ones(3, np.float32)
    rule = fresh_rule(plan, rng)
    decoder = fresh_decoder(plan, rule, ("albedo",), ones, ones, rng)
    decoder.weights[1][-plan.grainy :] *= 0.25
    grain = np.pad(np.geomspace(*_GRAIN_RANGES, plan.grainy), (plan.decoder[0] - plan.grainy, 0))
    return Model("surface", rule, replace(decoder, grain=tuple(grain.round(2).tolist())))


def redirected(parent: Model, target: Target) -> Decoder:
    """The parent's decoder, giving the target's maps at their means and spreads.

    Maps that it lacks start flat.
    """
    decoder, outputs = parent.decoder, grown_outputs(parent)
    weights = np.zeros((len(decoder.weights[-1]), len(target.mean)), np.float32)
    biases, own = target.mean.copy(), map_columns(decoder.maps)
    for name, part in target.columns.items():
        if name in own:
            drawn = outputs.reshape(-1, outputs.shape[2])[:, own[name]]
            gain = target.spread[part] / (np.sqrt(drawn.var(0).mean()) + 1e-3)
            weights[:, part] = decoder.weights[-1][:, own[name]] * gain
            biases[part] += (decoder.biases[-1][own[name]] - drawn.mean(0)) * gain
    return with_last_layer(decoder, weights, biases, target.maps)


def with_relief(decoder: Decoder, parent: Decoder, spread: float) -> Decoder:
    """`decoder` with a last output for the relief: that of `parent`, or a faint, random one."""
    if part := map_columns(parent.maps).get("relief"):
        weights, bias = parent.weights[-1][:, part], parent.biases[-1][part]
    else:
        units = len(decoder.weights[-1])
        weights = np.random.default_rng(0).normal(0, 0.3 * spread / units**0.5, (units, 1))
        bias = np.array([0.5])
    weights, biases = np.hstack([decoder.weights[-1], weights]), np.append(decoder.biases[-1], bias)
    return with_last_layer(decoder, weights, biases, (*decoder.maps, "relief"))
