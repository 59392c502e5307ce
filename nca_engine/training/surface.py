"""The `surface` kind: a rule on scattered cells and an LPPN, trained on flat tiles."""

import math
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from ..arrays import Floats
from ..decoding import grain_phases, map_columns
from ..errors import UserError
from ..lattices.base import Samples
from ..model import RELIEF_DEPTH, Model
from .ancestor import HELD_CHANNELS, ancestor, redirected, with_relief
from .finishing import calibrated, grown_outputs, rounded
from .networks import TrainableDecoder, TrainableRule
from .pixels import Quarter, pixel_means, within_range
from .pool import overflow, seed_tensor
from .recipe import Group, Job, Recipe
from .structure import structure_of
from .targets import Target
from .tiles import TrainingTile, fitting_sides
from .tracing import Layout, Tracing

_RULE_RATE, _DECODER_RATE = 2.5e-3, 1e-2
_WIDTH = 512  # pixels across the exemplar, at the finest scale
_WINDOW = 192
_RELIEF_PIXELS = 6.0  # the relief's usual size, for each unit of the normals' spread
_SMALLEST_TILE = 22  # cells
# Large features fall into step on a small tile that wraps, but a wide one is slow to run.
_WIDE_TILE_MINUTES, _WIDE_TILE_SHARE, _WIDEST_TILE = 10, 0.6, 48
_TILES, _POOL = 4, 16
_ELDERS = 4  # states of the pool that are never reseeded, and so grow very old
_SEED_EVERY = 12
_WARM_UP = 128
_STEPS, _TRACING_STEPS = (10, 26), (6, 20)

# Training traces the exemplar, then learns its statistics at half size, and then at full size.
_TRACING_SHARE, _MOST_TRACING = 0.12, 600
_HALF_SIZE_SHARE = 0.35
_FOUR_QUARTERS_FROM = 0.55  # until then, two quarters of each pixel are near enough
_CLOSE_LOOKS = 3  # a picture of four quarters is costly, so the network sees more of its maps
_STILL_TRACING = 0.12  # of later iterations
_OVERFLOW_WEIGHT, _TRACING_WEIGHT, _LAYOUT_WEIGHT = 5.0, 2.5, 2.0


def _picture(outputs: Tensor, rows: int) -> Tensor:
    return outputs.view(rows, -1, outputs.shape[1]).permute(2, 0, 1)


def _starting_model(job: Job, target: Target) -> Model:
    if len(job.exemplars) != 1:
        raise UserError("A surface model learns one exemplar. For several, choose the kind multi.")
    start = job.start or ancestor()
    if start.rule.perception != "gradients" or start.decoder.coordinates != "none":
        raise UserError(
            f"{start.name or 'That model'} was imported or trained by the paper's recipe, and "
            "cannot be refined. Train a new model instead."
        )
    return replace(start, decoder=redirected(start.decoder, target, grown_outputs(start)))


class SurfaceRecipe(Recipe):
    def __init__(self, job: Job) -> None:
        if not job.exemplars:
            raise UserError("There is nothing to learn from. Give an image or a PBR set.")
        rng, exemplar = np.random.default_rng(job.settings.seed), job.exemplars[0]
        self._target = target = Target(exemplar, job.features, job.device, windowed=True)
        start, structure = _starting_model(job, target), structure_of(exemplar)
        self._refining = job.start is not None and start.training.get("exemplar") == target.digest
        usual = start.cells_across if self._refining else structure.cells_across
        cells = job.settings.cells or usual
        self._start = replace(
            start,
            rule=replace(start.rule, waves=structure.waves(cells)),
            cells_across=cells,
            aspect=exemplar.aspect,
            warm_up=_WARM_UP,
            training={"exemplar": target.digest},
        )
        self._width = min(_WIDTH, max(exemplar.width, 2 * _WINDOW))
        self._zoom = self._width / cells

        self._rule = TrainableRule(self._start.rule, held=HELD_CHANNELS).to(job.device)
        self._decoder = self._trainable_decoder(job.start or start).to(job.device)
        self._tracing = Tracing(target, cells, self._zoom, self._start.rule, rng)
        self._layout = Layout(target, cells, rng) if structure.regular else None
        pace = 0.5 if self._refining else 1
        self.groups = [
            Group([*self._rule.parameters()], pace * _RULE_RATE),
            Group([*self._decoder.parameters()], pace * _DECODER_RATE),
            Group([self._tracing.encoder], _DECODER_RATE),
        ]

        is_long = job.settings.minutes >= _WIDE_TILE_MINUTES and not job.settings.iterations
        tiles = self._training_tiles(rng, wide=is_long)
        self._tiles = [tiles[slot % _TILES] for slot in range(_POOL)]
        self._pool = [self._seed(tile, rng) for tile in self._tiles]
        self._traced: dict[int, tuple[Tensor, Floats]] = {}

    def _trainable_decoder(self, source: Model) -> TrainableDecoder:
        decoder, mean, spread = self._start.decoder, self._target.mean, self._target.spread
        if normal := map_columns(decoder.maps).get("normal"):
            depth = _RELIEF_PIXELS * float(spread[normal.start]) / (self._zoom * RELIEF_DEPTH)
            decoder = with_relief(decoder, source.decoder, depth)
            mean, spread = np.append(mean, 0.5), np.append(spread, depth)
        return TrainableDecoder(decoder, mean, spread)

    def _training_tiles(self, rng: np.random.Generator, *, wide: bool) -> list[TrainingTile]:
        least = max(_SMALLEST_TILE, int(np.ceil(_WINDOW / self._zoom)))
        if wide:
            least = max(
                least, min(round(_WIDE_TILE_SHARE * self._start.cells_across), _WIDEST_TILE)
            )
        widths = heights = [least + 2, least + 3]
        if self._layout:
            image, sides = self._target.scaled(self._start.cells_across), range(least, least + 12)
            heights, widths = (fitting_sides(image, axis, sides)[:2] for axis in (0, 1))
        sizes = [(width, height) for width in widths for height in heights]
        return [TrainingTile(*size, seed=int(rng.integers(2**31))) for size in sizes]

    def _seed(self, tile: TrainingTile, rng: np.random.Generator) -> Tensor:
        return seed_tensor(self._start.rule, tile.lattice, rng, self._rule.w1)

    def _run(
        self, tile: TrainingTile, state: Tensor, steps: tuple[int, int], rng: np.random.Generator
    ) -> tuple[Tensor, Tensor]:
        """The state some steps later, and its cells' features with a fresh grain."""
        seed = int(rng.integers(2**31))
        state = self._rule(tile.lattice, state, steps=int(rng.integers(*steps)), seed=seed)
        features = self._decoder.cell_features(self._start.rule, tile.lattice, state)
        if grain := self._start.decoder.grain:
            features = features + features.new_tensor(grain_phases(grain, len(state), seed))
        return state, features

    def _window(
        self, features: Tensor, quarters: dict[Quarter, Samples], zoom: float
    ) -> tuple[Tensor, Tensor]:
        """The picture of a square window, and how far outputs stray outside 0 to 1."""
        first, *others = quarters.values()
        side, maps = math.isqrt(len(first)), self._decoder.start.maps
        drawn = [_picture(self._decoder(features, first), side).contiguous()]
        stray = (drawn[0] - within_range(drawn[0], maps)).abs().mean((1, 2)) / self._decoder.spread
        with torch.no_grad():
            drawn += [_picture(self._decoder(features, each), side).contiguous() for each in others]
        return pixel_means(drawn, [*quarters], maps, zoom), stray.mean()

    def _tracing_loss(self, slot: int, rng: np.random.Generator) -> Tensor:
        tile = self._tiles[slot]
        if slot in self._traced and rng.random() < 0.4:
            state, offset = self._traced[slot]
        else:
            offset = self._tracing.place(tile, rng)
            state = self._tracing.hinted(tile, offset, self._seed(tile, rng), rng)
        state, features = self._run(tile, state, _TRACING_STEPS, rng)
        self._traced[slot] = state.detach(), offset
        samples, answers = self._tracing.questions(tile, offset, rng)
        drawn = (self._decoder(features, samples) - self._decoder.mean) / self._decoder.spread
        drawn = drawn[:, : answers.shape[1]]
        return _TRACING_WEIGHT * (drawn - answers).abs().mean() + _OVERFLOW_WEIGHT * overflow(state)

    def loss(self, iteration: int, fraction: float, rng: np.random.Generator) -> Tensor:
        slot = int(rng.integers(_POOL))
        if not self._refining and fraction < _TRACING_SHARE and iteration < _MOST_TRACING:
            loss = self._tracing_loss(slot, rng)
            self._pool[slot] = self._traced[slot][0]
            return loss

        if iteration % _SEED_EVERY == 0:
            slot = int(rng.integers(_ELDERS, _POOL))
            self._pool[slot] = self._seed(self._tiles[slot], rng)
        tile = self._tiles[slot]
        state, features = self._run(tile, self._pool[slot], _STEPS, rng)
        self._pool[slot] = state.detach()

        early = not self._refining and fraction < _HALF_SIZE_SHARE
        shrink = 2 if rng.random() < (0.85 if early else 0.2) else 1
        zoom = self._zoom / shrink
        side = min(_WINDOW if shrink == 1 else 128, *tile.shape(zoom)) // 16 * 16
        side = min(side, *self._target.scaled(self._width // shrink).shape[1:]) // 2 * 2
        count = 4 if shrink == 1 and (self._refining or fraction > _FOUR_QUARTERS_FROM) else 2
        picture, stray = self._window(features, tile.window(zoom, side, count, rng), zoom)
        width, looks = self._width // shrink, _CLOSE_LOOKS if count == 4 else 1
        loss = stray + self._target.distance(picture, width, iteration, rng, looks=looks)
        if self._layout:
            whole = _picture(self._decoder(features, tile.whole(2)), tile.shape(2)[0])
            loss = loss + _LAYOUT_WEIGHT * self._layout.distance(self._target.standard(whole), rng)
        else:  # it would bend the straight edges of a regular pattern
            loss = loss + self._target.spectrum_distance(picture, width)
        has_hints = self._start.rule.waves or not self._refining  # the encoder is not saved
        if has_hints and rng.random() < _STILL_TRACING:
            loss = loss + self._tracing_loss(slot, rng)
        return loss + _OVERFLOW_WEIGHT * overflow(state)

    def model(self) -> Model:
        return replace(self._start, rule=self._rule.frozen(), decoder=self._decoder.frozen())

    def is_stable(self, model: Model) -> bool:
        return super().is_stable(rounded(model))

    def finished(self, model: Model) -> Model:
        return calibrated(rounded(model), self._target)


recipe = SurfaceRecipe
