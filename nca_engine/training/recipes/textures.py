"""The `grid`, `texture`, `micro` and `multi` kinds, and `surface` as it was published."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from ...arrays import Floats
from ...decoding import map_columns
from ...errors import UserError
from ...genomes import with_genome
from ...lattices.canvas import flat_canvas
from ...model import MAP_CHANNELS, Model
from ..losses.objectives import excitement
from ..losses.target import Target
from ..views.flat import FlatView
from ..views.sphere import SphereView
from .plans import Plan, plan_for
from .pool import random_seed
from .recipe import Recipe
from .request import TrainingRequest
from .starts import starting_model
from .structure import structure_of

_COARSE_UNTIL = 0.5  # the share of the budget spent on the coarsest zoom alone
_WOUND_RADII = (0.12, 0.3)  # as shares of the tile's side


def _learnt_maps(request: TrainingRequest, plan: Plan) -> tuple[str, ...]:
    """The maps that every exemplar has, as far as the kind has room for them."""
    exemplars, start = request.exemplars, request.start
    shared = tuple(name for name in MAP_CHANNELS if all(name in each.maps for each in exemplars))
    if start:
        if missing := set(start.decoder.shown_maps) - set(shared):
            raise UserError(
                f"The model to continue from draws {', '.join(sorted(missing))}, which an "
                "exemplar lacks. Choose another model, or start afresh."
            )
        return tuple(name for name in shared if name in start.decoder.maps)
    if plan.decoder and request.settings.kind != "surface":
        return shared
    if not (request.settings.all_maps and exemplars):
        return ("albedo",)
    return tuple(name for name, part in map_columns(shared).items() if part.stop < plan.channels)


def _each_genome(model: Model) -> list[Model]:
    return [with_genome(model, str(index)) for index in range(len(model.exemplars))] or [model]


class TextureRecipe(Recipe):
    def __init__(self, request: TrainingRequest) -> None:
        settings, plan = request.settings, plan_for(request.settings)
        if settings.kind == "grid" and not (settings.cells or plan.published):
            plan = replace(plan, cells_across=structure_of(request.exemplars[0]).cells_across)
        maps = _learnt_maps(request, plan)
        if settings.loss == "feature":
            self._objectives = [excitement(request.network, settings.layer, settings.channel)]
            mean, spread = np.zeros(3, np.float32), np.ones(3, np.float32)
        else:
            targets = [
                Target({name: each.maps[name] for name in maps}, request.device, tiles=each.tiles)
                for each in request.exemplars
            ]
            self._objectives = [request.likeness(plan, target) for target in targets]
            means, spreads = np.stack([(each.mean, each.spread) for each in targets], 1)
            mean, spread = means.mean(0), np.hypot(spreads.mean(0), means.std(0))
        start, side = starting_model(request, plan, maps, mean, spread), plan.tile
        on_sphere = start.kind == "surface"
        self._view = SphereView() if on_sphere else FlatView(flat_canvas(start, side, side))
        super().__init__(plan, start, mean, spread, [self._view.lattice], request.device)

    def _wounded(self, state: Tensor, rng: np.random.Generator) -> Tensor:
        """The state with noise in a disc, in every channel but the genome's."""
        assert isinstance(self._view, FlatView)
        offsets = self._view.canvas.positions / self.plan.tile - rng.uniform(0.3, 0.7, 2)
        disc = np.hypot(*offsets.T) < rng.uniform(*_WOUND_RADII)
        free = np.arange(state.shape[1]) < state.shape[1] - len(self.start.rule.genome)
        noise = state.new_tensor(rng.uniform(-1, 1, state.shape) * rng.random())
        return torch.where(torch.tensor(disc[:, None] & free, device=state.device), noise, state)

    def _zooms(self, fraction: float, rng: np.random.Generator) -> tuple[int, ...]:
        zooms = self.plan.zooms
        if self.plan.published:
            return zooms
        return (zooms[0 if fraction < _COARSE_UNTIL else rng.integers(len(zooms))],)

    def losses(self, iteration: int, fraction: float, rng: np.random.Generator) -> list[Tensor]:
        plan, lattice, genomes = self.plan, self._view.lattice, len(self._objectives)
        steps, losses = self.random_steps(rng), []
        turn = iteration if plan.published else iteration // genomes
        for slot, before in self.pool.draw(iteration, rng, self._wounded).items():
            state = self.rule(
                lattice, before, steps=steps, seed=random_seed(rng), fraction=fraction
            )
            grain_seed = random_seed(rng) if self.start.decoder.grain else 0
            features = self.decoder.cell_features(lattice, state, seed=grain_seed)
            loss, objective = self.overflow(state), self._objectives[slot % genomes]
            for zoom in self._zooms(fraction, rng):
                side = min(plan.crop, plan.tile * zoom)
                picture = self.decoder.picture(features, self._view.crop(zoom, side, rng), side)
                loss = loss + objective(picture, self.start.cells_across * zoom, turn, rng)
            losses.append(loss + self.calm.loss(slot, before, state))
            self.pool.store(slot, state, loss)
        return losses

    def preview(self, model: Model) -> Floats:
        """A picture of upright stripes, one from each genome."""
        pictures = [Recipe.preview(self, each) for each in _each_genome(model)]
        stripes = (np.array_split(each, len(pictures), 1)[i] for i, each in enumerate(pictures))
        return np.concatenate([*stripes], axis=1)

    def is_stable(self, model: Model) -> bool:
        return all(Recipe.is_stable(self, each) for each in _each_genome(model))
