"""The `grid`, `texture`, `micro` and `multi` kinds, and `surface` as it was published."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from ..arrays import Floats
from ..decoding import grain_phases
from ..errors import UserError
from ..genomes import with_genome
from ..lattices.canvas import flat_canvas
from ..model import Model
from ..model_checks import MAX_GENOMES
from .batches import StatePool
from .networks import TrainableDecoder
from .objectives import excitement, likeness
from .plans import Plan, plan_for
from .pool import overflow
from .recipe import Group, Job, Recipe
from .rules import EightBitRule, MicroRule, PlainRule
from .stages import FlatStage, SphereStage
from .starts import learnt_maps, starting_model
from .structure import structure_of
from .targets import Target

_RULES: dict[str, type[PlainRule | MicroRule]] = {"texture": EightBitRule, "micro": MicroRule}
_COARSE_UNTIL = 0.5  # the share of the budget spent on the coarsest zoom alone
_WOUND_RADII = (0.12, 0.3)  # as shares of the tile's side


def _check_exemplars(job: Job) -> None:
    count, kind = len(job.exemplars), job.settings.kind
    if job.settings.loss == "feature":
        if count:
            raise UserError("The feature loss learns from the network alone. Give no exemplar.")
    elif kind == "multi":
        if not 2 <= count <= MAX_GENOMES:
            raise UserError(f"A multi model learns 2 to {MAX_GENOMES} exemplars, not {count}.")
    elif count != 1:
        raise UserError(f"A {kind} model learns one exemplar. For several, use --kind multi.")


def _plan(job: Job) -> Plan:
    """A grid takes its cells from the size of the exemplar's features, as a surface does."""
    plan = plan_for(job.settings)
    if job.settings.kind != "grid" or job.settings.cells or plan.published:
        return plan
    return replace(plan, cells_across=structure_of(job.exemplars[0]).cells_across)


def _each_genome(model: Model) -> list[Model]:
    return [with_genome(model, str(index)) for index in range(len(model.exemplars))] or [model]


class TextureRecipe(Recipe):
    def __init__(self, job: Job) -> None:
        _check_exemplars(job)
        self._plan = plan = _plan(job)
        maps, features = learnt_maps(job, plan), None if plan.loss == "ott" else job.features
        targets = [
            Target(replace(each, maps={m: each.maps[m] for m in maps}), features, job.device)
            for each in job.exemplars
        ]
        self._objectives = [likeness(target, features, plan) for target in targets]
        mean, spread = np.zeros(3, np.float32), np.ones(3, np.float32)
        if targets:
            means = np.stack([target.mean for target in targets])
            mean, spread = means.mean(0), np.mean([each.spread for each in targets], 0)
            spread = np.hypot(spread, means.std(0))
        else:
            self._objectives = [excitement(features, job.settings.layer, job.settings.channel)]

        self._start = start = starting_model(job, plan, maps, mean, spread)
        self.rule = _RULES.get(start.kind, PlainRule)(start.rule).to(job.device)
        self.groups = [Group([*self.rule.parameters()], plan.rate)]
        self._learns_decoder = len(start.decoder.weights) > 1
        self._decoder = TrainableDecoder(start.decoder, mean, spread).to(job.device)
        if self._learns_decoder:
            rate = plan.rate if plan.published else 2 * plan.rate
            self.groups.append(Group([*self._decoder.parameters()], rate))
        self._stage = (
            SphereStage()
            if start.kind == "surface"
            else FlatStage(flat_canvas(start, plan.tile, plan.tile))
        )
        like, genomes = self.groups[0].parameters[0], len(self._objectives)
        self._pool = StatePool(plan, start.rule, self._stage.lattice, genomes, self._wounded, like)

    def _wounded(self, state: Tensor, rng: np.random.Generator) -> Tensor:
        """Noise in a disc, in every channel but the genome's."""
        assert isinstance(self._stage, FlatStage)
        offsets = self._stage.canvas.positions / self._plan.tile - rng.uniform(0.3, 0.7, 2)
        disc = np.hypot(*offsets.T) < rng.uniform(*_WOUND_RADII)
        free = np.arange(state.shape[1]) < state.shape[1] - len(self._start.rule.genome)
        noise = state.new_tensor(rng.uniform(-1, 1, state.shape) * rng.random())
        return torch.where(torch.tensor(disc[:, None] & free, device=state.device), noise, state)

    def _zooms(self, fraction: float, rng: np.random.Generator) -> tuple[int, ...]:
        zooms = self._plan.zooms
        if self._plan.published:
            return zooms
        return (zooms[0 if fraction < _COARSE_UNTIL else rng.integers(len(zooms))],)

    def loss(self, iteration: int, fraction: float, rng: np.random.Generator) -> Tensor:
        plan, lattice, genomes = self._plan, self._stage.lattice, len(self._objectives)
        steps, losses = int(rng.integers(*plan.steps, endpoint=True)), []
        turn = iteration if plan.published else iteration // genomes
        for slot, state in self._pool.draw(iteration, rng).items():
            state = self.rule(lattice, state, steps, int(rng.integers(2**31)), fraction)
            features = self._decoder.cell_features(self._start.rule, lattice, state)
            if grain := self._start.decoder.grain:
                phases = grain_phases(grain, lattice.cells, int(rng.integers(2**31)))
                features = features + features.new_tensor(phases)
            loss = plan.overflow * overflow(state)
            for zoom in self._zooms(fraction, rng):
                side = min(plan.crop, plan.tile * zoom)
                outputs = self._decoder(features, self._stage.crop(zoom, side, rng))
                picture, width = outputs.view(side, side, -1), self._start.cells_across * zoom
                objective = self._objectives[slot % genomes]
                loss = loss + objective(picture.permute(2, 0, 1), width, turn, rng)
            self._pool.keep(slot, state, loss)
            losses.append(loss)
        return torch.stack(losses).mean()

    def pace(self, iteration: int, fraction: float) -> float:
        timed = 1 if self._plan.published else super().pace(iteration, fraction)
        return min(self._plan.pace(iteration), timed)

    def model(self) -> Model:
        decoder = self._decoder.frozen() if self._learns_decoder else self._start.decoder
        return replace(self._start, rule=self.rule.frozen(), decoder=decoder)

    def preview(self, model: Model) -> Floats:
        """Upright stripes, one from each genome."""
        pictures = [Recipe.preview(self, each) for each in _each_genome(model)]
        stripes = (np.array_split(each, len(pictures), 1)[i] for i, each in enumerate(pictures))
        return np.concatenate([*stripes], axis=1)

    def is_stable(self, model: Model) -> bool:
        return all(Recipe.is_stable(self, each) for each in _each_genome(model))


recipe = TextureRecipe
