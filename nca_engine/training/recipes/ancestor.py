"""The model that surface and grid models start from, which makes them relatives."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...decoding import map_columns
from ...errors import UserError
from ...model import COORDINATE_COUNTS, Decoder, Model, Rule
from ...model_file import load_model
from ...train_settings import TrainSettings
from ..losses.target import Target
from ..views.grown import grown_outputs
from .plans import Plan, plan_for
from .request import TrainingRequest
from .starts import fresh_decoder, fresh_rule, with_last_layer

ANCESTOR_PATH = Path(__file__).with_name("ancestor.nca")


def ancestor() -> Model:
    """Its own `ancestor` is the family's id, which every release keeps."""
    model = load_model(ANCESTOR_PATH)
    return replace(model, ancestor=model.ancestor or model.id)


def untrained(rng: np.random.Generator) -> Model:
    """The model that the ancestor itself starts from."""
    plan, ones = plan_for(TrainSettings()), np.ones(3, np.float32)
    rule = fresh_rule(plan, rng)
    return Model("surface", rule, fresh_decoder(plan, rule, ("albedo",), ones, ones, rng))


def can_be_guided(model: Model) -> bool:
    return model.rule.perception == "gradients" and model.decoder.coordinates in ("none", "grit")


def parent_of(request: TrainingRequest) -> Model:
    parent = request.start or ancestor()
    if not can_be_guided(parent):
        raise UserError(
            f"{parent.name or 'That model'} was imported or trained by the paper's recipe, and "
            "cannot be refined. Train a new model instead."
        )
    return parent


def _redirected(parent: Model, target: Target) -> Decoder:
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


def with_grit(decoder: Decoder, tile: Floats, zoom: float, rng: np.random.Generator) -> Decoder:
    """`decoder`, reading `tile` at `zoom`, in the place of any grit or grain that it had."""
    first = decoder.weights[0]
    if decoder.grit is None:
        rows = rng.normal(0, 0.1, (COORDINATE_COUNTS["grit"], first.shape[1]))
        first = np.vstack([first, rows], dtype=np.float32)
    weights = (first, *decoder.weights[1:])
    return replace(
        decoder, weights=weights, coordinates="grit", grain=(), grit=tile, grit_zoom=zoom
    )


def _grown_to(rule: Rule, plan: Plan, rng: np.random.Generator) -> Rule:
    """`rule` with the plan's held channels, and at least its hidden units. New ones are silent."""
    extra = max(plan.hidden - len(rule.b1), 0)
    new = rng.normal(0, rule.w1.std() / 2, (len(rule.w1), extra))
    written = np.arange(rule.channels) < rule.channels - plan.held
    return replace(
        rule,
        w1=np.hstack([rule.w1, new], dtype=np.float32),
        b1=np.pad(rule.b1, (0, extra)),
        w2=np.pad(rule.w2, ((0, extra), (0, 0))) * written,
        b2=rule.b2 * written,
    )


def descendant(parent: Model, target: Target, plan: Plan, rng: np.random.Generator) -> Model:
    """`parent`, ready to learn `target` by the `plan`."""
    return replace(
        parent,
        rule=_grown_to(parent.rule, plan, rng),
        decoder=_redirected(parent, target),
        cells_across=plan.cells_across,
        warm_up=plan.warm_up,
        training={"exemplar": target.digest},
    )
