"""The `volume` kind: a rule on a 3D grid, taught by flat pictures of its block.

A cloud is seen by emission and absorption through a slab, or in slices as a solid is.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import torch
from torch import Tensor

from ...arrays import Floats
from ...errors import UserError
from ...lattices.grid import CubeGrid
from ...model import Model
from ...volumes.block import MAX_CELLS_ACROSS
from ...volumes.preview import flat_view
from ...volumes.rays import SLAB_DEPTH
from ..losses.volumes import CloudLoss, SolidLoss, height_depth
from ..views.cuts import random_cut
from .plans import plan_for
from .pool import random_seed
from .recipe import Recipe
from .request import TrainingRequest
from .starts import fresh_decoder, fresh_rule

_LAYERS = 10  # samples on a cloud's ray
_SHAPES = 8
_LOCATED_POINTS = 2**19  # in all cuts together, at 216 bytes each; there are at least two cuts


class VolumeRecipe(Recipe):
    def __init__(self, request: TrainingRequest) -> None:
        settings, exemplar, parent = request.settings, request.exemplars[0], request.start
        mode, rng = (parent or settings).volume_mode, np.random.default_rng(settings.seed)
        if settings.volume_mode not in ("cloud", mode):
            raise UserError("A cloud cannot continue as a solid. Start from a solid, or afresh.")
        plan = plan_for(replace(settings, volume_mode=mode))
        cells = settings.cells or (parent or plan).cells_across
        if cells > MAX_CELLS_ACROSS:
            raise UserError(f"A volume has up to {MAX_CELLS_ACROSS} cells across. Give fewer.")
        solid = mode == "solid"
        inputs = (exemplar, partial(request.likeness, plan), request.device)
        self._likeness = wanted = SolidLoss(*inputs) if solid else CloudLoss(*inputs, cells)

        fresh = fresh_rule(plan, rng)
        rule = parent.rule if parent else fresh
        decoder = fresh_decoder(plan, rule, wanted.maps, wanted.mean, wanted.spread, rng)
        decoder = replace(decoder, activation="none" if solid else "radiance")
        if parent and (parent.decoder.maps, parent.decoder.coordinates) == (wanted.maps, "none"):
            decoder = parent.decoder
        # Model files hold the depth of a solid's height map under this key.
        stored = {"relief": round(height_depth(exemplar), 5)} if solid else {}
        start = Model(
            "volume",
            rule,
            decoder,
            cells_across=cells,
            warm_up=plan.warm_up,
            training=stored | {"volume_mode": mode},
            volume_mode=mode,
        )

        # Blocks of several shapes, or the rule would lean on one period and fail in larger ones.
        sides = plan.tile + rng.integers(-2, 3, (_SHAPES, 3))
        self._grids = [CubeGrid((x, y, z)) for x, y, z in sides.tolist()]
        self._sliced, self._any_way = solid or settings.cross_section, settings.cross_section
        self._pixels, layers = plan.tile * plan.zooms[0], 1 if self._sliced else _LAYERS
        cut = partial(random_cut, rng, width=plan.tile, pixels=self._pixels, depth=SLAB_DEPTH)
        count = max(2, _LOCATED_POINTS // (layers * self._pixels**2))
        self._cuts = [cut(layers=layers, tilted=i % 2 > 0) for i in range(count)]
        # Each block of a batch is a turn of its own, at the pool and at the axes.
        self._batch, plan = plan.batch, replace(plan, batch=1)
        lattices = [grid.lattice for grid in self._grids]
        super().__init__(plan, start, wanted.mean, wanted.spread, lattices, request.device)

    def _cut_loss(
        self, features: Tensor, grid: CubeGrid, axis: int, rng: np.random.Generator
    ) -> Tensor:
        cut = self._cuts[int(rng.integers(len(self._cuts)))]
        placed = cut.placed(grid.shape, axis, rng, any_way=self._any_way)
        cells = torch.tensor(placed, device=features.device)
        outputs = self.decoder(features.index_select(0, cells), cut.samples)
        layers = outputs.view(-1, self._pixels, self._pixels, outputs.shape[1])
        return self._likeness(layers, self.start.cells_across * self.plan.zooms[0], rng)

    def _loss(self, turn: int, rng: np.random.Generator) -> Tensor:
        ((slot, before),) = self.pool.draw(turn, rng).items()
        grid = self._grids[slot % _SHAPES]
        state = self.rule(grid.lattice, before, steps=self.random_steps(rng), seed=random_seed(rng))
        calm = self.calm.loss(slot, before, state)
        self.pool.store(slot, state)
        features = self.decoder.cell_features(grid.lattice, state)
        axes = range(3) if self._sliced else [turn % 3]  # a slice costs little beside a rollout
        cuts = [self._cut_loss(features, grid, axis, rng) for axis in axes]
        return torch.stack(cuts).mean() + self.overflow(state) + calm

    def losses(self, iteration: int, fraction: float, rng: np.random.Generator) -> list[Tensor]:
        return [self._loss(iteration * self._batch + i, rng) for i in range(self._batch)]

    def preview(self, model: Model) -> Floats:
        return flat_view(model)
