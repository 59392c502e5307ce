"""The `growth` kind: a cut-out that grows from one cell, holds its shape and heals."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ..automaton import LIVING_THRESHOLD
from ..errors import UserError
from ..exemplars.exemplar import Exemplar
from ..images.resampling import resized
from ..lattices.canvas import flat_canvas
from ..model import Model
from .batches import StatePool
from .features import standardised
from .networks import TrainableDecoder
from .plans import plan_for
from .pool import overflow
from .recipe import Group, Job, Recipe
from .rules import PlainRule
from .stages import FlatStage
from .starts import starting_model

_MAPS = ("albedo", "opacity")
_FILL, _PUBLISHED_FILL = 0.85, 2 / 3  # the share of the canvas's side that the cut-out takes
_ALPHA_MARGIN = 0.06  # aiming beyond 0 and 1 leaves no haze and no holes once alpha is clipped
_PERCEPTUAL_FROM = 0.6  # the share of a quick budget that goes on the layout alone
_PERCEPTUAL_WEIGHT = 0.1
_PUBLISHED_RESTART = 4000  # iterations between flushes of the pool and restarts of the schedule


def framed_cut_out(exemplar: Exemplar, side: int, fill: float = _FILL) -> Tensor:
    """The cut-out in the middle of a clear square, as premultiplied RGBA (4, side, side)."""
    alpha = exemplar.maps.get("opacity")
    if alpha is None or alpha.max() <= 0.5:
        raise UserError(
            f"{exemplar.name} is not a cut-out. Give a PNG of a shape on a transparent background."
        )
    rows, columns, _ = np.nonzero(alpha > 0.02)
    rgba = np.concatenate([exemplar.maps["albedo"] * alpha, alpha], axis=2)
    rgba = rgba[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    height, width = (max(1, round(n * side * fill / max(rgba.shape[:2]))) for n in rgba.shape[:2])
    left, top = (side - width) // 2, (side - height) // 2
    image = torch.tensor(resized(rgba, width, height)).permute(2, 0, 1)
    return functional.pad(image, (left, side - width - left, top, side - height - top))


def _l1_and_l2(difference: Tensor) -> Tensor:
    return difference.abs().mean() + difference.square().mean()


class GrowthRecipe(Recipe):
    def __init__(self, job: Job) -> None:
        if len(job.exemplars) != 1:
            raise UserError("A growth model learns one cut-out. Give one picture.")
        self._plan = plan = plan_for(job.settings)
        mean, spread = np.array([[0.5, 0.5, 0.5, 0], [0.3, 0.3, 0.3, 0.5]], np.float32)
        self._start = start = starting_model(job, plan, _MAPS, mean, spread)
        self._side = start.cells_across * plan.zooms[0]
        fill = _PUBLISHED_FILL if plan.published else _FILL
        self._wanted = wanted = framed_cut_out(job.exemplars[0], self._side, fill).to(job.device)
        # Colours bleed outwards, so that an edge that lands a little too far out has no fringe.
        nearby = functional.avg_pool2d(wanted, 9, 1, 4) * 0.01 + wanted
        self._colours = nearby[:3] / nearby[3:].clamp(min=1e-6)
        self._shape = functional.avg_pool2d(wanted[3:], plan.zooms[0]).flatten()
        self._features = job.features

        self._rule = PlainRule(start.rule).to(job.device)
        self._decoder = TrainableDecoder(start.decoder, mean, spread).to(job.device)
        self.groups = [
            Group([*self._rule.parameters()], plan.rate),
            Group([*self._decoder.parameters()], plan.rate * (1 if plan.published else 2)),
        ]
        self._stage = FlatStage(flat_canvas(start))
        self._pool = StatePool(plan, start.rule, self._stage.lattice, 1, self._wounded, wanted)

    def _wounded(self, state: Tensor, rng: np.random.Generator) -> Tensor:
        """The state less a disc, or less all that lies beyond a line near the middle."""
        places = self._stage.canvas.positions / self._start.cells_across - 0.5
        if rng.random() < 0.5:
            kept = np.hypot(*(places - rng.uniform(-0.3, 0.3, 2)).T) > rng.uniform(0.1, 0.25)
        else:
            angle = rng.uniform(0, 2 * np.pi)
            kept = places @ [np.cos(angle), np.sin(angle)] < rng.uniform(-0.03, 0.15)
        return state * state.new_tensor(kept)[:, None]

    def _perceptual(self, picture: Tensor, rng: np.random.Generator) -> Tensor:
        """LPIPS without its learnt weights, on three of the four premultiplied channels."""
        assert self._features is not None
        crop = min(self._plan.crop, self._side)
        top, left = rng.integers(self._side - crop + 1, size=2)
        part = (rng.permutation(4)[:3].tolist(), slice(top, top + crop), slice(left, left + crop))
        found, wanted = (
            [
                functional.normalize(x.float())
                for x in self._features(standardised(image[part][None]))
            ]
            for image in (picture, self._wanted)
        )
        pairs = zip(found, wanted, strict=True)
        return torch.stack([(a - b).square().sum(1).mean() for a, b in pairs]).mean()

    def _distance(self, state: Tensor, perceptual: bool, rng: np.random.Generator) -> Tensor:
        rule, side, alpha = self._start.rule, self._side, self._wanted[3:]
        features = self._decoder.cell_features(rule, self._stage.lattice, state)
        outputs = self._decoder(features, self._stage.whole(side, side))
        colours, opacity = outputs.T.reshape(4, side, side).split(3)
        shown = opacity.clamp(0, 1)
        loss = 3 * _l1_and_l2((colours - self._colours) * torch.maximum(alpha, shown.detach()))
        loss = loss + _l1_and_l2(opacity - alpha - _ALPHA_MARGIN * (2 * alpha - 1))
        loss = loss + _l1_and_l2(state[:, rule.living] - self._shape)
        if perceptual and self._features is not None:
            picture = torch.cat([colours * shown, shown])
            loss = loss + _PERCEPTUAL_WEIGHT * self._perceptual(picture, rng)
        return loss + self._plan.overflow * overflow(state)

    def loss(self, iteration: int, fraction: float, rng: np.random.Generator) -> Tensor:
        plan, losses = self._plan, []
        if plan.published and iteration % _PUBLISHED_RESTART == 0:
            self._pool.forget()
        steps = int(rng.integers(*plan.steps, endpoint=True))
        perceptual = plan.published or (fraction >= _PERCEPTUAL_FROM and iteration % 3 == 0)
        for slot, state in self._pool.draw(iteration, rng).items():
            state = self._rule(
                self._stage.lattice, state, steps, int(rng.integers(2**31)), fraction
            )
            losses.append(self._distance(state, perceptual, rng))
            self._pool.keep(slot, state, losses[-1])
            if state[:, self._start.rule.living].max() <= LIVING_THRESHOLD:
                self._pool.forget(slot)
        return torch.stack(losses).mean()

    def pace(self, iteration: int, fraction: float) -> float:
        if self._plan.published:
            return self._plan.pace(iteration % _PUBLISHED_RESTART)
        return super().pace(iteration, fraction)

    def model(self) -> Model:
        return replace(self._start, rule=self._rule.frozen(), decoder=self._decoder.frozen())


recipe = GrowthRecipe
