"""The `volume` kind: a rule on a 3D grid, taught by flat pictures of its block.

A cloud is seen by emission and absorption through a slab. A solid is seen in slices.
"""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from ..arrays import Floats
from ..errors import UserError
from ..lattices.grid import CubeGrid
from ..model import Decoder, Model, Rule
from ..volumes.block import MAX_CELLS_ACROSS
from ..volumes.preview import flat_view
from ..volumes.rays import SLAB_DEPTH
from .networks import TrainableDecoder, TrainableRule, fresh_decoder, fresh_rule
from .plans import Plan, plan_for
from .pool import overflow, seed_tensor
from .recipe import Group, Job, Recipe
from .volume_targets import CloudTarget, SolidTarget
from .volume_views import random_view

_LAYERS = 10  # samples on a cloud's ray
_SHAPES = 8
_LOCATED_POINTS = 2**19  # in all views together, at 216 bytes each; there are at least two views


def _plan(job: Job, mode: str) -> Plan:
    plan = plan_for(replace(job.settings, volume_mode=mode))
    cells = job.settings.cells or (job.start or plan).cells_across
    if cells > MAX_CELLS_ACROSS:
        raise UserError(f"A volume has up to {MAX_CELLS_ACROSS} cells across. Give fewer.")
    return replace(plan, cells_across=cells)


class VolumeRecipe(Recipe):
    def __init__(self, job: Job) -> None:
        if len(job.exemplars) != 1:
            raise UserError("A volume model learns one exemplar. Give one image or one PBR set.")
        rng, start = np.random.default_rng(job.settings.seed), job.start
        self._mode = start.volume_mode if start else job.settings.volume_mode
        if job.settings.volume_mode not in ("cloud", self._mode):
            raise UserError("A cloud cannot continue as a solid. Start from a solid, or afresh.")
        self._plan = plan = _plan(job, self._mode)
        kind = SolidTarget if self._mode == "solid" else CloudTarget
        self._target = target = kind(job.exemplars[0], job, plan)
        rule, decoder = self._networks(start, rng)
        self._rule = TrainableRule(rule).to(job.device)
        self._decoder = TrainableDecoder(decoder, target.mean, target.spread).to(job.device)
        self.groups = [
            Group([*self._rule.parameters()], plan.rate),
            Group([*self._decoder.parameters()], 2 * plan.rate),
        ]
        # Blocks of several shapes, or the rule would lean on one period and fail in larger ones.
        sides = plan.tile + rng.integers(-2, 3, (_SHAPES, 3))
        self._grids = [CubeGrid((x, y, z)) for x, y, z in sides.tolist()]
        self._pool: dict[int, Tensor] = {}
        self._pixels = pixels = plan.tile * plan.zooms[0]
        layers = 1 if self._mode == "solid" else _LAYERS
        self._views = [
            random_view(
                rng,
                width=plan.tile,
                pixels=pixels,
                depth=SLAB_DEPTH,
                layers=layers,
                tilted=i % 2 > 0,
            )
            for i in range(max(2, _LOCATED_POINTS // (layers * pixels**2)))
        ]

    def _networks(self, start: Model | None, rng: np.random.Generator) -> tuple[Rule, Decoder]:
        """The start's, where it has one. An exemplar with other maps needs another decoder."""
        plan, target = self._plan, self._target
        rule = fresh_rule(rng, channels=plan.channels, hidden=plan.hidden, filters=4)
        rule = replace(rule, gains=(2.0, 2.0, 2.0, 1.0), seed_noise=0.5, limit=4.0)
        rule = start.rule if start else rule
        decoder = fresh_decoder(
            rng,
            inputs=len(rule.w1),
            widths=plan.decoder,
            maps=target.maps,
            mean=target.mean,
            spread=target.spread,
        )
        decoder = replace(decoder, activation="radiance" if self._mode == "cloud" else "none")
        if start and (start.decoder.maps, start.decoder.coordinates) == (target.maps, "none"):
            decoder = start.decoder
        return rule, decoder

    def _distance(
        self, features: Tensor, grid: CubeGrid, axis: int, rng: np.random.Generator
    ) -> Tensor:
        view = self._views[int(rng.integers(len(self._views)))]
        cells = torch.tensor(view.placed(grid.shape, axis, rng), device=features.device)
        outputs = self._decoder(features.index_select(0, cells), view.samples)
        layers = outputs.view(-1, self._pixels, self._pixels, outputs.shape[1])
        return self._target.distance(layers, self._plan.cells_across * self._plan.zooms[0], rng)

    def _rollout_loss(self, turn: int, rng: np.random.Generator) -> Tensor:
        """A slice costs little beside a rollout, so a solid is cut along all three axes."""
        plan, rule, slot = self._plan, self._rule.start, int(rng.integers(self._plan.pool))
        grid, state = self._grids[slot % _SHAPES], self._pool.get(slot)
        if state is None or turn % plan.reseed_every == 0:
            state = seed_tensor(rule, grid.lattice, rng, self._rule.w1)
        steps, seed = int(rng.integers(*plan.steps)), int(rng.integers(2**31))
        state = self._rule(grid.lattice, state, steps=steps, seed=seed)
        self._pool[slot] = state.detach()
        features = self._decoder.cell_features(rule, grid.lattice, state)
        axes = range(3) if self._mode == "solid" else [turn % 3]
        distances = [self._distance(features, grid, axis, rng) for axis in axes]
        return torch.stack(distances).mean() + plan.overflow * overflow(state)

    def loss(self, iteration: int, fraction: float, rng: np.random.Generator) -> Tensor:
        turns = range(iteration * self._plan.batch, (iteration + 1) * self._plan.batch)
        return torch.stack([self._rollout_loss(turn, rng) for turn in turns]).mean()

    def pace(self, iteration: int, fraction: float) -> float:
        plan = self._plan
        return plan.pace(iteration) if plan.published else super().pace(iteration, fraction)

    def model(self) -> Model:
        return Model(
            "volume",
            self._rule.frozen(),
            self._decoder.frozen(),
            cells_across=self._plan.cells_across,
            warm_up=self._plan.warm_up,
            training=self._target.record | {"volume_mode": self._mode},
            volume_mode=self._mode,
        )

    def preview(self, model: Model) -> Floats:
        return flat_view(model)


recipe = VolumeRecipe
