"""The `growth` kind: a cut-out that grows from one cell, holds its shape and heals."""

import numpy as np
from torch import Tensor

from ...automaton import LIVING_THRESHOLD
from ...lattices.canvas import flat_canvas
from ..losses.cut_out import FILL, CutOutLoss, framed_cut_out
from ..views.flat import FlatView
from .plans import plan_for
from .pool import random_seed
from .recipe import Recipe
from .request import TrainingRequest
from .starts import starting_model

_PUBLISHED_FILL = 2 / 3
_PERCEPTUAL_FROM = 0.6  # the share of a quick budget that goes on the pixels alone


class GrowthRecipe(Recipe):
    def __init__(self, request: TrainingRequest) -> None:
        plan = plan_for(request.settings)
        mean, spread = np.array([[0.5, 0.5, 0.5, 0], [0.3, 0.3, 0.3, 0.5]], np.float32)
        start = starting_model(request, plan, ("albedo", "opacity"), mean, spread)
        self._side = start.cells_across * plan.zooms[0]
        fill = _PUBLISHED_FILL if plan.published else FILL
        wanted = framed_cut_out(request.exemplars[0], self._side, fill).to(request.device)
        self._cut_out = CutOutLoss(wanted, plan.zooms[0], plan.crop)
        self._network, self._view = request.network, FlatView(flat_canvas(start))
        super().__init__(plan, start, mean, spread, [self._view.lattice], request.device)

    def _wounded(self, state: Tensor, rng: np.random.Generator) -> Tensor:
        """The state less a disc, or less all that lies beyond a line near the middle."""
        places = self._view.canvas.positions / self.start.cells_across - 0.5
        if rng.random() < 0.5:
            spared = np.hypot(*(places - rng.uniform(-0.3, 0.3, 2)).T) > rng.uniform(0.1, 0.25)
        else:
            angle = rng.uniform(0, 2 * np.pi)
            spared = places @ [np.cos(angle), np.sin(angle)] < rng.uniform(-0.03, 0.15)
        return state * state.new_tensor(spared)[:, None]

    def losses(self, iteration: int, fraction: float, rng: np.random.Generator) -> list[Tensor]:
        lattice, pixels = self._view.lattice, self._view.whole(self.plan.zooms[0])
        perceptual = self.plan.published or (fraction >= _PERCEPTUAL_FROM and iteration % 3 == 0)
        steps, network, losses = self.random_steps(rng), self._network if perceptual else None, []
        for slot, state in self.pool.draw(iteration, rng, self._wounded).items():
            state = self.rule(lattice, state, steps=steps, seed=random_seed(rng))
            features = self.decoder.cell_features(lattice, state)
            picture = self.decoder.picture(features, pixels, self._side)
            living = state[:, self.start.rule.living]
            losses.append(self._cut_out(picture, living, network, rng) + self.overflow(state))
            self.pool.store(slot, state, losses[-1])
            if living.max() <= LIVING_THRESHOLD:
                self.pool.discard(slot)
        return losses
