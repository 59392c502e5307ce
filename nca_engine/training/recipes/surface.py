"""The `surface` and `grid` kinds: a guided rule and an LPPN with grit, trained on flat tiles.

Training traces the exemplar, then learns its statistics at half size, and then at full size and
close up.
"""

import math
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from ...arrays import Floats
from ...guides import SPREAD
from ...lattices.canvas import flat_canvas
from ...model import Model
from ..losses.patches import LargePatchLoss
from ..losses.regions import Regions
from ..losses.target import Target
from ..losses.tracing import Tracing
from ..views.flat import FlatView
from .ancestor import descendant, parent_of, with_grit
from .finishing import at_half_precision, calibrated
from .grit_start import first_grit
from .guide_fitting import GUIDE_CHANNELS, fitted_guide, own_guide
from .guide_pieces import GuidePieces
from .plans import Plan, plan_for
from .pool import random_seed
from .recipe import Recipe
from .request import TrainingRequest
from .structure import fitting_sides, structure_of
from .windows import Grown, Window, WindowLoss

_WIDTH = 512  # pixels across the exemplar, at full size
_FINEST_GRIT = 28  # texels along a cell; with more, the pieces of its tile would be seen to repeat
# Large features fall into step on a small tile that wraps, but a wide one is slow to run.
_WIDE_TILE_SHARE, _WIDEST_TILE = 0.6, 48
_GPU_BATCH = 4

_TRACING_SHARE, _MOST_TRACING = 0.12, 600  # of the budget, and iterations
_TRACING_COUNT = 0.3  # its share of a budget in iterations, since each is quick
_STILL_TRACING = 0.12  # of later iterations
_TRACING_STEPS, _ENCODER_RATE = (6, 20), 1e-2
_HALF_SIZE_UNTIL, _DETAIL_FROM = 0.25, 0.55  # shares of the budget
_OTHER_SIZE_SHARE, _QUARTERED_SHARE = 0.15, 0.6  # of a stage's iterations
_NEW_GUIDE_SHARE, _STEPS_TO_FOLLOW = 0.05, 32
_ROWS_WEIGHT, _TRACING_WEIGHT = 2.0, 2.5


class SurfaceRecipe(Recipe):
    def __init__(self, request: TrainingRequest) -> None:
        settings, exemplar, parent = request.settings, request.exemplars[0], parent_of(request)
        plan, rng = plan_for(settings, guided=True), np.random.default_rng(settings.seed)
        target = Target(exemplar.maps, request.device, tiles=exemplar.tiles, vivid=True)
        self._target = target
        knows_it = parent.training.get("exemplar") == target.digest
        self._refining = knows_it and parent.rule.guide is not None
        self._counted, structure = settings.iterations > 0, structure_of(exemplar)
        cells = settings.cells or (parent if knows_it else structure).cells_across
        plan = replace(
            plan,
            cells_across=cells,
            held=plan.held if parent.rule.channels >= plan.channels else GUIDE_CHANNELS,
            rate=plan.rate * (0.5 if self._refining else 1),
            batch=plan.batch if request.device.type == "cpu" else _GPU_BATCH,
        )
        width = min(_WIDTH, max(exemplar.width, 2 * plan.crop))
        self._zoom = zoom = width / cells
        is_fine = exemplar.width >= 4 * width and 4 * zoom <= _FINEST_GRIT
        self._close_scales = (2, 4) if is_fine else (2,)

        fine = target.scaled(width * self._close_scales[-1]).permute(1, 2, 0).cpu().numpy()
        grit_zoom = fine.shape[1] / cells
        grit, detail = first_grit(fine, grit_zoom, rng)
        if self._refining and parent.decoder.grit is not None:
            grit, detail = parent.decoder.grit, 0 * detail
        parent = replace(parent, decoder=with_grit(parent.decoder, grit, grit_zoom, rng))
        self._detail = torch.tensor(detail, device=request.device)

        start = descendant(parent, target, plan, rng)
        rule = replace(start.rule, waves=structure.waves(cells))
        start = replace(
            start, rule=rule, kind=settings.kind, grid=settings.grid, aspect=exemplar.aspect
        )
        network = request.network
        search_type = network.dtype if network else torch.float32
        self._rows = LargePatchLoss(target, cells, search_type, rng) if structure.regular else None
        self._tiles = self._training_tiles(start, plan, rng)
        lattices = [tile.lattice for tile in self._tiles]

        own = own_guide(target, cells, regular=structure.regular)
        first = start.rule.channels - plan.held
        self._guide = fitted_guide(own, lattices[0], first, tiles=target.tiles)
        start = replace(start, rule=replace(start.rule, guide=self._guide))
        guides = GuidePieces(start, [tile.canvas for tile in self._tiles], settings.seed)
        super().__init__(plan, start, target.mean, target.spread, lattices, request.device, guides)

        guide = torch.tensor(own, device=request.device).permute(2, 0, 1)
        regions = Regions(target, guide, rng)
        self._seen = WindowLoss(target, regions, network, self.decoder, width=width, zoom=zoom)
        self._tracing = Tracing(target, guide, zoom, start.rule, rng)
        self.groups.append(([self._tracing.encoder], _ENCODER_RATE))
        for slot in range(plan.pool):
            self.pool.store(slot, self.pool.fresh_state(slot, rng))
        self._traced: dict[int, tuple[Tensor, Floats]] = {}  # each with its place on the exemplar

    def _training_tiles(self, model: Model, plan: Plan, rng: np.random.Generator) -> list[FlatView]:
        least = max(plan.tile, math.ceil(plan.crop / self._zoom))
        if plan.wide:
            least = max(least, min(round(_WIDE_TILE_SHARE * plan.cells_across), _WIDEST_TILE))
        widths = heights = [least + 2, least + 3]
        if self._rows:
            image, sides = self._target.scaled(plan.cells_across), range(least, least + 12)
            heights, widths = (fitting_sides(image, axis, sides)[:2] for axis in (0, 1))
        sizes = [(width, height) for width in widths for height in heights]
        return [FlatView(flat_canvas(model, *size, seed=random_seed(rng))) for size in sizes]

    def losses(self, iteration: int, fraction: float, rng: np.random.Generator) -> list[Tensor]:
        if self._counted:
            fraction = float(np.interp(fraction, (0, _TRACING_COUNT, 1), (0, _TRACING_SHARE, 1)))
        if not self._refining and fraction < _TRACING_SHARE and iteration < _MOST_TRACING:
            slot = int(rng.integers(self.plan.pool))
            loss = self._trace(slot, rng)
            self.pool.store(slot, self._traced[slot][0])
            return [loss]
        batch = self.pool.draw(iteration, rng)
        return [self._loss(slot, batch[slot], iteration, fraction, rng) for slot in batch]

    def _windows(self, fraction: float, rng: np.random.Generator) -> list[Window]:
        early = not self._refining and fraction < _HALF_SIZE_UNTIL
        late = self._refining or fraction > _DETAIL_FROM
        if early != (rng.random() < _OTHER_SIZE_SHARE):
            return [Window(0.5)]
        quartered = late and rng.random() < _QUARTERED_SHARE
        close = Window(int(rng.choice(self._close_scales)), looks=2)
        return [Window(1, self.plan.crop, 2 if late else 1, quartered), close]

    def _loss(
        self, slot: int, state: Tensor, iteration: int, fraction: float, rng: np.random.Generator
    ) -> Tensor:
        tile, seed = self._tiles[slot % len(self._tiles)], random_seed(rng)
        if rng.random() < _NEW_GUIDE_SHARE:
            with torch.no_grad():
                state = self.pool.newly_guided(slot, state, rng)
                state = self.rule(tile.lattice, state, steps=_STEPS_TO_FOLLOW, seed=seed + 1)
        before = state
        state = self.rule(tile.lattice, before, steps=self.random_steps(rng), seed=seed)
        calm = self.calm.loss(slot, before, state)
        self.pool.store(slot, state)
        features = self.decoder.cell_features(tile.lattice, state)
        guide = state.detach()[:, self._guide.channels].cpu().numpy() / SPREAD
        loss = self._occasional_trace(slot, rng) + self.overflow(state) + calm
        for window in self._windows(fraction, rng):
            loss = loss + self._seen(Grown(tile, features, guide), window, iteration, rng)
        if self._rows:
            whole = self.decoder.picture(features, tile.whole(2), tile.shape(2)[0])
            loss = loss + _ROWS_WEIGHT * self._rows(whole, rng)
        return loss

    def _occasional_trace(self, slot: int, rng: np.random.Generator) -> Tensor | float:
        has_hints = self.start.rule.waves or not self._refining  # the encoder is not saved
        return self._trace(slot, rng) if has_hints and rng.random() < _STILL_TRACING else 0.0

    def _trace(self, slot: int, rng: np.random.Generator) -> Tensor:
        """The loss of redrawing a piece of the exemplar, from a new hint or from the last trace."""
        tile, decoder = self._tiles[slot % len(self._tiles)], self.decoder
        if slot in self._traced and rng.random() < 0.4:
            state, place = self._traced[slot]
        else:
            place = self._tracing.random_place(tile, rng)
            state = self._tracing.hinted(tile, place, self.pool.fresh_state(slot, rng), rng)
        seed = random_seed(rng)
        state = self.rule(tile.lattice, state, steps=int(rng.integers(*_TRACING_STEPS)), seed=seed)
        self._traced[slot] = state.detach(), place
        features = decoder.cell_features(tile.lattice, state)
        pixels, wanted = self._tracing.random_pixels(tile, place, rng)
        # The exemplar's own grit cannot be foreseen, so the tile's is asked for in its place.
        grit = decoder.coordinates(pixels, seed).detach()
        drawn = self._target.standard(decoder.outputs(features, pixels, grit).T[..., None])
        miss = drawn[..., 0].T - wanted - grit[:, :-1] @ self._detail
        return _TRACING_WEIGHT * miss.abs().mean() + self.overflow(state)

    def is_stable(self, model: Model) -> bool:
        return super().is_stable(at_half_precision(model))

    def finished(self, model: Model) -> Model:
        return calibrated(at_half_precision(model), self._target)
