"""The `surface` kind: a rule on scattered cells and an LPPN, trained on flat tiles."""

from dataclasses import replace
from functools import cache

import numpy as np
from torch import Tensor

from ..errors import UserError
from ..lattices.base import Samples
from ..lattices.tile import periodic_tile
from ..model import Model
from .networks import TrainableDecoder, TrainableRule, fresh_decoder, fresh_rule
from .pool import overflow, seed_tensor
from .recipe import Group, Job, Recipe
from .targets import Target


class SurfaceRecipe(Recipe):
    def __init__(self, job: Job) -> None:
        if len(job.exemplars) != 1:
            raise UserError("A surface model learns one exemplar. For several, use --kind multi.")
        rng = np.random.default_rng(job.settings.seed)
        self._exemplar = job.exemplars[0]
        self._target = target = Target(self._exemplar, job.features, job.device)
        self._cells = job.settings.cells or 64
        rule = replace(
            fresh_rule(rng, channels=16, hidden=96),
            gains=(2.0, 2.0, 1.0),
            seed_noise=0.5,
            limit=4.0,
        )
        decoder = fresh_decoder(
            rng,
            inputs=64,
            widths=(32, 32, 32),
            maps=target.maps,
            mean=target.mean,
            spread=target.spread,
        )
        self._rule = TrainableRule(rule).to(job.device)
        self._decoder = TrainableDecoder(decoder, target.mean, target.spread).to(job.device)
        self.groups = [
            Group([*self._rule.parameters()], 5e-3),
            Group([*self._decoder.parameters()], 1e-2),
        ]
        self._tiles = [periodic_tile(32, 32, seed=seed) for seed in range(4)]
        self._pool = [
            seed_tensor(rule, self._tiles[i % 4].lattice, rng, self._rule.w1) for i in range(16)
        ]
        self._pixels = cache(lambda tile, size: tile.pixels(size, size))

    def loss(self, iteration: int, fraction: float, rng: np.random.Generator) -> Tensor:
        slot = int(rng.integers(16))
        tile, state, rule = self._tiles[slot % 4], self._pool[slot], self._rule.start
        if iteration % 12 == 0:
            state = seed_tensor(rule, tile.lattice, rng, state)
        state = self._rule(
            tile.lattice, state, steps=int(rng.integers(16, 40)), seed=int(rng.integers(2**31))
        )
        self._pool[slot] = state.detach()
        zoom, side = (4, 128) if fraction < 0.4 else (8, 192)
        size = 32 * zoom
        whole = self._pixels(tile, size)
        rows, columns = (np.arange(side) + rng.integers(size, size=(2, 1))) % size
        pixels = (rows[:, None] * size + columns).ravel()
        samples = Samples(
            whole.cells.take(pixels, 0), whole.weights.take(pixels, 0), whole.lattice_cells
        )
        outputs = self._decoder(self._decoder.cell_features(rule, tile.lattice, state), samples)
        picture = outputs.view(side, side, -1).permute(2, 0, 1)
        return self._target.distance(picture, self._cells * zoom, iteration, rng) + 5 * overflow(
            state
        )

    def model(self) -> Model:
        rule, decoder = self._rule.frozen(), self._decoder.frozen()
        return Model(
            "surface",
            rule,
            decoder,
            cells_across=self._cells,
            aspect=self._exemplar.aspect,
            ancestor="draft",
        )


recipe = SurfaceRecipe
