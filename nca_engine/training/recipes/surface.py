"""The `surface` kind: a rule on scattered cells and an LPPN, trained on flat tiles.

Training traces the exemplar, then learns its statistics at half size, and then at full size.
"""

import math
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from ...arrays import Floats
from ...errors import UserError
from ...lattices.tile import periodic_tile
from ...model import RELIEF_DEPTH, Model
from ..losses.gram import GramLoss
from ..losses.patches import LargePatchLoss
from ..losses.spectrum import SpectrumLoss
from ..losses.target import Target
from ..losses.tracing import Tracing
from ..views.flat import FlatView
from ..views.pixels import Quarter, pixel_means
from .ancestor import ancestor, redirected, with_relief
from .finishing import at_half_precision, calibrated
from .plans import Plan, plan_for
from .pool import random_seed
from .recipe import Recipe
from .request import TrainingRequest
from .structure import fitting_sides, structure_of

_WIDTH = 512  # pixels across the exemplar, at full size
_HALF_SIZE_CROP = 128
_RELIEF_PIXELS = 6.0  # the relief's usual size, for each unit of the normals' spread
# Large features fall into step on a small tile that wraps, but a wide one is slow to run.
_WIDE_TILE_MINUTES, _WIDE_TILE_SHARE, _WIDEST_TILE = 10, 0.6, 48

_TRACING_SHARE, _MOST_TRACING = 0.12, 600  # of the budget, and iterations
_STILL_TRACING = 0.12  # of later iterations
_TRACING_STEPS, _ENCODER_RATE = (6, 20), 1e-2
_HALF_SIZE_SHARE = 0.35
_FOUR_QUARTERS_FROM = 0.55  # until then, two quarters of each pixel are near enough
_CLOSE_LOOKS = 3  # a picture of four quarters is costly, so the network sees more of its maps

_MEMORY = 0.75  # crops of one large texture may differ, and need match only on average
_COLOUR_WEIGHT, _SPECTRUM_WEIGHT, _ROWS_WEIGHT, _TRACING_WEIGHT = 2.5, 4.0, 2.0, 2.5


def _parent(request: TrainingRequest) -> Model:
    parent = request.start or ancestor()
    if parent.rule.perception != "gradients" or parent.decoder.coordinates != "none":
        raise UserError(
            f"{parent.name or 'That model'} was imported or trained by the paper's recipe, and "
            "cannot be refined. Train a new model instead."
        )
    return parent


class SurfaceRecipe(Recipe):
    def __init__(self, request: TrainingRequest) -> None:
        settings, exemplar, parent = request.settings, request.exemplars[0], _parent(request)
        plan, rng = plan_for(settings), np.random.default_rng(settings.seed)
        self._target = target = Target(exemplar.maps, request.device, tiles=exemplar.tiles)
        self._refining = bool(request.start) and parent.training.get("exemplar") == target.digest
        structure = structure_of(exemplar)
        cells = settings.cells or (parent if self._refining else structure).cells_across
        plan = replace(plan, cells_across=cells, rate=plan.rate * (0.5 if self._refining else 1))
        self._width = min(_WIDTH, max(exemplar.width, 2 * plan.crop))
        self._zoom = self._width / cells

        decoder, mean, spread = redirected(parent, target), target.mean, target.spread
        if normal := target.columns.get("normal"):
            depth = _RELIEF_PIXELS * float(spread[normal.start]) / (self._zoom * RELIEF_DEPTH)
            decoder = with_relief(decoder, parent.decoder if request.start else decoder, depth)
            mean, spread = np.append(mean, 0.5), np.append(spread, depth)
        start = replace(
            parent,
            rule=replace(parent.rule, waves=structure.waves(cells)),
            decoder=decoder,
            cells_across=cells,
            aspect=exemplar.aspect,
            warm_up=plan.warm_up,
            training={"exemplar": target.digest},
        )

        network = request.network
        self._appearance = GramLoss(target, network, memory=_MEMORY, colour_weight=_COLOUR_WEIGHT)
        self._spectrum = SpectrumLoss(target)
        self._tracing = Tracing(target, cells, self._zoom, start.rule, rng)
        search_type = network.dtype if network else torch.float32
        self._rows = LargePatchLoss(target, cells, search_type, rng) if structure.regular else None

        is_long = settings.minutes >= _WIDE_TILE_MINUTES and not settings.iterations
        self._tiles = self._training_tiles(plan, rng, wide=is_long)
        lattices = [tile.lattice for tile in self._tiles]
        super().__init__(plan, start, mean, spread, lattices, request.device)
        self.groups.append(([self._tracing.encoder], _ENCODER_RATE))
        for slot in range(plan.pool):
            self.pool.store(slot, self.pool.fresh_state(slot, rng))
        self._traced: dict[int, tuple[Tensor, Floats]] = {}  # each with its place on the exemplar

    def _training_tiles(self, plan: Plan, rng: np.random.Generator, wide: bool) -> list[FlatView]:
        least = max(plan.tile, math.ceil(plan.crop / self._zoom))
        if wide:
            least = max(least, min(round(_WIDE_TILE_SHARE * plan.cells_across), _WIDEST_TILE))
        widths = heights = [least + 2, least + 3]
        if self._rows:
            image, sides = self._target.scaled(plan.cells_across), range(least, least + 12)
            heights, widths = (fitting_sides(image, axis, sides)[:2] for axis in (0, 1))
        sizes = [(width, height) for width in widths for height in heights]
        return [FlatView(periodic_tile(*size, seed=random_seed(rng))) for size in sizes]

    def losses(self, iteration: int, fraction: float, rng: np.random.Generator) -> list[Tensor]:
        if not self._refining and fraction < _TRACING_SHARE and iteration < _MOST_TRACING:
            slot = int(rng.integers(self.plan.pool))
            loss = self._trace(slot, rng)
            self.pool.store(slot, self._traced[slot][0])
            return [loss]
        batch = self.pool.draw(iteration, rng)
        return [self._loss(slot, batch[slot], iteration, fraction, rng) for slot in batch]

    def _loss(
        self, slot: int, state: Tensor, iteration: int, fraction: float, rng: np.random.Generator
    ) -> Tensor:
        tile, seed = self._tiles[slot % len(self._tiles)], random_seed(rng)
        state = self.rule(tile.lattice, state, steps=self.random_steps(rng), seed=seed)
        self.pool.store(slot, state)
        features = self.decoder.cell_features(tile.lattice, state, seed=seed)
        shrink, quarters = self._sharpness(fraction, rng)
        picture, out_of_range = self._crop(tile, features, shrink, quarters, rng)
        width, looks = self._width // shrink, _CLOSE_LOOKS if quarters == 4 else 1
        return (
            out_of_range
            + self._appearance(picture, width, iteration, rng, looks=looks)
            + self._arrangement(tile, features, picture, width, rng)
            + self._occasional_trace(slot, rng)
            + self.overflow(state)
        )

    def _sharpness(self, fraction: float, rng: np.random.Generator) -> tuple[int, int]:
        """How many times smaller to see the exemplar, and how many quarters of a pixel to draw."""
        early = not self._refining and fraction < _HALF_SIZE_SHARE
        if rng.random() < (0.85 if early else 0.2):
            return 2, 2
        return 1, 4 if self._refining or fraction > _FOUR_QUARTERS_FROM else 2

    def _crop(
        self, tile: FlatView, features: Tensor, shrink: int, count: int, rng: np.random.Generator
    ) -> tuple[Tensor, Tensor]:
        """A random square (maps' channels, H, H), and how far outputs stray outside 0 to 1."""
        zoom = self._zoom / shrink
        side = min(self.plan.crop if shrink == 1 else _HALF_SIZE_CROP, *tile.shape(zoom)) // 16 * 16
        side = min(side, *self._target.scaled(self._width // shrink).shape[1:]) // 2 * 2
        drawn: dict[Quarter, Tensor] = {}
        for quarter, pixels in tile.quartered_crop(zoom, side, count, rng).items():
            with torch.set_grad_enabled(not drawn):
                drawn[quarter] = self.decoder.picture(features, pixels, side).contiguous()
        picture, excess = pixel_means(drawn, self.start.decoder.maps, zoom)
        return picture, (excess / self.decoder.spread).mean()

    def _arrangement(
        self,
        tile: FlatView,
        features: Tensor,
        picture: Tensor,
        width: int,
        rng: np.random.Generator,
    ) -> Tensor:
        """The spectrum's term. It would bend a regular pattern's edges, so that gets the rows'."""
        if not self._rows:
            return _SPECTRUM_WEIGHT * self._spectrum(picture, width)
        whole = self.decoder.picture(features, tile.whole(2), tile.shape(2)[0])
        return _ROWS_WEIGHT * self._rows(whole[: len(picture)], rng)

    def _occasional_trace(self, slot: int, rng: np.random.Generator) -> Tensor | float:
        has_hints = self.start.rule.waves or not self._refining  # the encoder is not saved
        return self._trace(slot, rng) if has_hints and rng.random() < _STILL_TRACING else 0.0

    def _trace(self, slot: int, rng: np.random.Generator) -> Tensor:
        """The loss of redrawing a piece of the exemplar, from a new hint or from the last trace."""
        tile = self._tiles[slot % len(self._tiles)]
        if slot in self._traced and rng.random() < 0.4:
            state, place = self._traced[slot]
        else:
            place = self._tracing.random_place(tile, rng)
            state = self._tracing.hinted(tile, place, self.pool.fresh_state(slot, rng), rng)
        seed = random_seed(rng)
        state = self.rule(tile.lattice, state, steps=int(rng.integers(*_TRACING_STEPS)), seed=seed)
        self._traced[slot] = state.detach(), place
        features = self.decoder.cell_features(tile.lattice, state, seed=seed)
        pixels, wanted = self._tracing.random_pixels(tile, place, rng)
        drawn = (self.decoder(features, pixels) - self.decoder.mean) / self.decoder.spread
        miss = (drawn[:, : wanted.shape[1]] - wanted).abs().mean()
        return _TRACING_WEIGHT * miss + self.overflow(state)

    def is_stable(self, model: Model) -> bool:
        return super().is_stable(at_half_precision(model))

    def finished(self, model: Model) -> Model:
        return calibrated(at_half_precision(model), self._target)
