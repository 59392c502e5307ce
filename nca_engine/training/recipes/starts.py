"""Untrained rules, decoders and models, of the sizes that a plan gives."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...arrays import Floats
from ...decoding import map_columns
from ...errors import UserError
from ...genomes import genome_codes
from ...micro import micro_rule, quantised
from ...model import COORDINATE_COUNTS, Decoder, Model, Rule
from ...read_outs import read_out
from .plans import Plan
from .request import TrainingRequest

_GRAIN_RANGES = (3, 25)  # radians


def _uniform(rng: np.random.Generator, bound: float, *shape: int) -> Floats:
    return rng.uniform(-bound, bound, shape).astype(np.float32)


def fresh_rule(plan: Plan, rng: np.random.Generator, bits: int = 0) -> Rule:
    """A rule that barely changes the state, with a genome of so many `bits`."""
    channels, hidden = plan.channels + (bits if plan.published else 0), plan.hidden
    inputs = (1 + len(plan.gains)) * channels
    rule = Rule(
        _uniform(rng, inputs**-0.5, inputs, hidden),
        _uniform(rng, inputs**-0.5, hidden),
        _uniform(rng, 0.02 * hidden**-0.5, hidden, channels),
        np.zeros(channels, np.float32),
        gains=plan.gains,
        limit=4.0,
        seed_noise=plan.seed_noise,
        perception=plan.perception,
        living=plan.living,
        genome=(0.0,) * bits,
    )
    rule.w2[:, channels - plan.held :] = 0
    return replace(rule, limit=2.0, inner_limit=2.0) if plan.eight_bit else rule


def fresh_decoder(
    plan: Plan,
    rule: Rule,
    maps: tuple[str, ...],
    mean: Floats,
    spread: Floats,
    rng: np.random.Generator,
) -> Decoder:
    """A SIREN whose outputs start near `mean`, or a read-out if the plan has no decoder."""
    if not plan.decoder:
        channels = {name: range(part.start, part.stop) for name, part in map_columns(maps).items()}
        return read_out(max(rule.channels, len(mean)), channels, gain=0.5)
    inputs = rule.channels if plan.reads == "state" else len(rule.w1)
    sizes = (inputs + COORDINATE_COUNTS[plan.coordinates], *plan.decoder, len(mean))
    weights = [_uniform(rng, math.sqrt(6 / shape[0]), *shape) for shape in pairwise(sizes)]
    biases = (*(_uniform(rng, 1, width) for width in plan.decoder), mean.astype(np.float32))
    weights[-1] *= 0.3 * spread.astype(np.float32)
    ranges = np.geomspace(*_GRAIN_RANGES, plan.grainy).round(2).tolist()
    grain = (*ranges, *[0.0] * (plan.decoder[0] - plan.grainy)) if ranges else ()
    return Decoder(tuple(weights), biases, maps, plan.reads, plan.coordinates, grain=grain)


def with_last_layer(
    decoder: Decoder, weights: Floats, biases: Floats, maps: tuple[str, ...]
) -> Decoder:
    """`decoder`, drawing `maps` with the last `weights` (width, outputs) and `biases`."""
    return replace(
        decoder,
        weights=(*decoder.weights[:-1], np.ascontiguousarray(weights, np.float32)),
        biases=(*decoder.biases[:-1], biases.astype(np.float32)),
        maps=maps,
    )


def _continued(start: Model, fresh: Model, cells: int) -> Model:
    def form(rule: Rule) -> tuple[object, ...]:
        return len(rule.genome), rule.perception, rule.micro is None, rule.living >= 0

    if form(start.rule) != form(fresh.rule):
        raise UserError(
            "The model to continue from has another number of genomes or another perception. "
            "Choose another model, or start afresh."
        )
    old, maps, columns = start.decoder, fresh.decoder.maps, map_columns(start.decoder.maps)
    order = [i for name in maps for i in range(columns[name].start, columns[name].stop)]
    return replace(
        fresh,
        rule=replace(start.rule, guide=None),  # these recipes teach no rule to follow one
        decoder=with_last_layer(old, old.weights[-1][:, order], old.biases[-1][order], maps),
        cells_across=cells or start.cells_across,
        ancestor=start.ancestor or start.id,
    )


def starting_model(
    request: TrainingRequest, plan: Plan, maps: tuple[str, ...], mean: Floats, spread: Floats
) -> Model:
    """A fresh flat model, or the one to continue from. `mean` and `spread` are (outputs,)."""
    settings, exemplars = request.settings, request.exemplars
    rng = np.random.default_rng(settings.seed)
    if settings.kind == "micro":
        rule = micro_rule(quantised(rng.normal(0, 1e-4, (4 * plan.channels + 1, plan.channels))))
    else:
        rule = fresh_rule(plan, rng, bits=genome_codes(len(exemplars) or 1).shape[1])
    model = Model(
        settings.kind,
        rule,
        fresh_decoder(plan, rule, maps, mean, spread, rng),
        cells_across=plan.cells_across,
        aspect=exemplars[0].aspect if exemplars and rule.living < 0 else 1.0,
        warm_up=plan.warm_up,
        grid=settings.grid,
        exemplars=tuple(exemplar.name for exemplar in exemplars) if rule.genome else (),
    )
    model = _continued(request.start, model, settings.cells) if request.start else model
    if model.grid == "hex" and model.decoder.coordinates not in ("none", "grit"):
        raise UserError("This decoder needs square cells. Leave --grid at square.")
    return model
