"""The model from which the training of each planned kind starts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..decoding import map_columns
from ..errors import UserError
from ..genomes import genome_codes
from ..micro import MICRO_CHANNELS, SOBEL_GAINS, micro_rule, quantised
from ..model import MAP_CHANNELS, Decoder, Model, Rule
from ..read_outs import read_out
from ..train_settings import TrainSettings
from .networks import fresh_decoder, fresh_rule
from .plans import Plan
from .recipe import Job

_LIVING_CHANNEL = 3
_GRAIN_RANGES = (3, 25)  # radians


def _genome_bits(job: Job) -> int:
    return int(genome_codes(len(job.exemplars)).shape[1]) if job.settings.kind == "multi" else 0


def _state_channels(settings: TrainSettings, plan: Plan) -> int:
    return MICRO_CHANNELS[settings.parameters] if settings.kind == "micro" else plan.channels


def learnt_maps(job: Job, plan: Plan) -> tuple[str, ...]:
    """The maps that every exemplar has, as far as the kind has room for them."""
    kind, exemplars = job.settings.kind, job.exemplars
    shared = [name for name in MAP_CHANNELS if all(name in each.maps for each in exemplars)]
    if job.start:
        if missing := set(job.start.decoder.shown_maps) - set(shared):
            raise UserError(
                f"The model to continue from draws {', '.join(sorted(missing))}, which an "
                "exemplar lacks. Choose another model, or start afresh."
            )
        return tuple(name for name in shared if name in job.start.decoder.maps)
    if plan.decoder and kind != "surface":
        return tuple(shared)
    if not (job.settings.all_maps and exemplars):
        return ("albedo",)
    room = _state_channels(job.settings, plan) - 1
    return tuple(name for name, part in map_columns(tuple(shared)).items() if part.stop <= room)


def _fresh_rule(job: Job, plan: Plan, rng: np.random.Generator) -> Rule:
    kind, bits = job.settings.kind, _genome_bits(job)
    channels = _state_channels(job.settings, plan) + (bits if plan.published else 0)
    if kind == "micro":
        return micro_rule(quantised(rng.normal(0, 1e-4, (4 * channels + 1, channels))))
    if kind == "surface":
        rule = fresh_rule(rng, channels=channels, hidden=plan.hidden, filters=4)
        return replace(rule, perception="world_mean", limit=4.0)
    rule = fresh_rule(rng, channels=channels, hidden=plan.hidden)
    gains = SOBEL_GAINS if plan.published else (2.0, 2.0, 1.0)
    rule = replace(rule, gains=gains, limit=4.0, genome=(0.0,) * bits)
    if kind == "growth":
        return replace(rule, living=_LIVING_CHANNEL)
    if kind == "texture":
        return replace(rule, gains=(2.0, 2.0, 1.0), limit=2.0, inner_limit=2.0, seed_noise=0.5)
    return rule if plan.published else replace(rule, seed_noise=0.5)


def _reordered(decoder: Decoder, maps: tuple[str, ...]) -> Decoder:
    columns = map_columns(decoder.maps)
    order = [i for name in maps for i in range(columns[name].start, columns[name].stop)]
    weights = (*decoder.weights[:-1], np.ascontiguousarray(decoder.weights[-1][:, order]))
    biases = (*decoder.biases[:-1], decoder.biases[-1][order])
    return replace(decoder, weights=weights, biases=biases, maps=maps)


def _continued(start: Model, fresh: Model, settings: TrainSettings) -> Model:
    def form(model: Model) -> Sequence[object]:
        rule = model.rule
        return len(rule.genome), rule.perception, rule.micro is None, rule.living >= 0

    if form(start) != form(fresh):
        raise UserError(
            "The model to continue from has another number of genomes or another perception. "
            "Choose another model, or start afresh."
        )
    return replace(
        fresh,
        rule=start.rule,
        decoder=_reordered(start.decoder, fresh.decoder.maps),
        cells_across=settings.cells or start.cells_across,
        ancestor=start.ancestor or start.id,
    )


def starting_model(
    job: Job, plan: Plan, maps: tuple[str, ...], mean: Floats, spread: Floats
) -> Model:
    """`mean` and `spread` are those of the exemplars' `maps`, each (outputs,)."""
    settings, rng = job.settings, np.random.default_rng(job.settings.seed)
    rule = _fresh_rule(job, plan, rng)
    if plan.decoder:
        decoder = fresh_decoder(
            rng,
            inputs=rule.channels if plan.published else len(rule.w1),
            widths=plan.decoder,
            maps=maps,
            mean=mean,
            spread=spread,
            reads="state" if plan.published else "perception",
            coordinates=plan.coordinates,
        )
        if plan.grainy:
            ranges = np.geomspace(*_GRAIN_RANGES, plan.grainy).round(2).tolist()
            decoder = replace(decoder, grain=(*ranges, *[0.0] * (plan.decoder[0] - plan.grainy)))
    else:
        channels = {name: range(part.start, part.stop) for name, part in map_columns(maps).items()}
        decoder = read_out(max(rule.channels, len(mean)), channels, gain=0.5)
    multi = settings.kind == "multi"
    model = Model(
        settings.kind,
        rule,
        decoder,
        cells_across=plan.cells_across,
        aspect=job.exemplars[0].aspect if job.exemplars and rule.living < 0 else 1.0,
        warm_up=plan.warm_up,
        grid=settings.grid,
        exemplars=tuple(exemplar.name for exemplar in job.exemplars) if multi else (),
    )
    model = _continued(job.start, model, settings) if job.start else model
    if model.grid == "hex" and model.decoder.coordinates != "none":
        raise UserError("This decoder needs square cells. Leave --grid at square.")
    return model
