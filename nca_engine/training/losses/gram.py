"""The texture loss of Texture NCA, §3.1: Gram matrices of a network's features."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ..features.network import FeatureNetwork
from .patches import patch_distance
from .regions import KINDS, Members, Regions
from .target import LEAST_SPREAD, Target, Triple, map_triples
from .transport import colour_distance, feature_rows, random_rows

_MATCHED = 384  # feature vectors a layer
_COLOURS = 4096  # pixels of the exemplar that are on offer to the colour term
_MATCH_BLUR, _MATCH_WEIGHT = 0.05, 1.5
_FORGETTING = 0.3
_CONTRAST = 0.9  # the spread at which the network is shown every map, however faint or bold
_MIXED_EVERY = 5


class _Gram(torch.autograd.Function):
    """The Gram matrix FᵀF / n, (C, C), of rows F (n, C). Its symmetry saves a product backwards."""

    @staticmethod
    def forward(ctx: Any, rows: Tensor) -> Tensor:
        ctx.save_for_backward(rows)
        return (rows.T @ rows).float() / len(rows)

    @staticmethod
    def backward(ctx: Any, *outer: Tensor) -> Tensor:
        (rows,) = ctx.saved_tensors
        return rows @ ((outer[0] + outer[0].T) / len(rows)).to(rows.dtype)


def _grams(layers: Sequence[Tensor]) -> list[Tensor]:
    return [_Gram.apply(feature_rows(layer)) for layer in layers]


def _matches(likeness: Tensor) -> Tensor:
    """A column for each row, by a few Sinkhorn iterations, so that rows do not crowd onto one."""
    kernel = ((likeness - likeness.amax(1, keepdim=True)) / _MATCH_BLUR).exp_() + 1e-20
    columns = kernel.new_ones(kernel.shape[1])
    for _ in range(3):
        columns = 1 / ((1 / (kernel @ columns)) @ kernel)
    return (kernel * columns).max(1).indices


class RecentStatistics:
    """A blend of a picture's statistics with those of earlier ones, whose share is `memory`.

    With no memory every picture must match alone, which evens a texture out.
    """

    def __init__(self, memory: float, start: Sequence[Tensor] = ()) -> None:
        self._memory, self._recent = memory, start

    def blended(self, latest: Sequence[Tensor]) -> list[Tensor]:
        pairs = list(zip(latest, self._recent or [own.detach() for own in latest], strict=True))
        self._recent = [recent.lerp(own.detach(), _FORGETTING) for own, recent in pairs]
        return [own + self._memory * (recent - own.detach()) for own, recent in pairs]


class FeatureStatistics:
    """An exemplar's feature maps, each (B, C, h, w), as Gram matrices and a sample of directions.

    The matrices fix how much there is of everything. Matching directions one to one asks for each
    kind of spot that the exemplar has, which averages can do without. Both are kept for each kind
    of region, and `kinds` (B, 1, H, W) says which each pixel is of.
    """

    def __init__(
        self, layers: Sequence[Tensor], kinds: Tensor, rng: np.random.Generator, memory: float
    ) -> None:
        self._recent = RecentStatistics(memory)
        self._norms = [each.norm() for each in _grams(layers)]
        self._grams, self._samples = [], []
        for layer in layers:
            rows = feature_rows(layer)
            labels = functional.interpolate(kinds, layer.shape[2:], mode="nearest-exact").flatten()
            self._grams.append(
                torch.stack([_Gram.apply(rows[own]) for own in Members(labels).rows])
            )
            if layer is not layers[0]:
                kept = rng.permutation(len(rows))[: 16 * _MATCHED]
                mean = rows[kept].float().mean(0)
                directions = functional.normalize(rows[kept] - mean).to(rows.dtype)
                self._samples.append((mean, directions, Members(labels[kept])))

    def distance(
        self, layers: Sequence[Tensor], shares: Tensor, rng: np.random.Generator
    ) -> Tensor:
        pairs = zip(_grams(layers), self._grams, strict=True)
        misses = self._recent.blended(
            [own - torch.tensordot(shares, each, 1) for own, each in pairs]
        )
        total = sum(
            each.norm() / (norm + 1e-8) for each, norm in zip(misses, self._norms, strict=True)
        )
        for layer, (mean, known, members) in zip(layers[1:], self._samples, strict=True):
            drawn = functional.normalize(random_rows(feature_rows(layer), _MATCHED, rng) - mean)
            wanted = known[members.drawn(shares, _MATCHED, rng)]
            partners = wanted[_matches((drawn.detach().to(wanted.dtype) @ wanted.T).float())]
            total = total + _MATCH_WEIGHT * (1 - (drawn * partners).sum(1).mean())
        return total


def _triples(target: Target) -> tuple[list[Triple], list[Triple]]:
    """The channels that the network sees together: each lively map's own, and mixed ones.

    The mixed ones are the pseudo targets of Cells to Pixels, §4.1. They keep bumps on colours.
    """
    parts = target.columns.values()
    own, greys = map_triples(p for p in parts if (target.spread[p] > LEAST_SPREAD).any())
    if len(own) < 2:
        return own or [(0, 1, 2)], []
    first, second, last = own[0], own[1], own[-1]
    grey = greys[0] if greys else last[0]
    return own, [(first[1], second[0], grey), (first[0], second[1], last[2])]


class GramLoss:
    """A distance between colours, plus one between features or, with no network, patches."""

    def __init__(
        self,
        target: Target,
        network: FeatureNetwork | None,
        *,
        memory: float = 0.0,
        colour_weight: float = 1.0,
        regions: Regions | None = None,
        early: bool = False,
    ) -> None:
        """`early` looks at fine detail alone: at the network's first layers, and two maps."""
        self._target, self._regions = target, regions
        self._network = network.early if network and early else network
        self._memory, self._colour_weight = memory, colour_weight
        self._own, self._mixed = _triples(target)
        if early:
            self._own, self._mixed = self._own[:2], []
        self._wanted: dict[tuple[int, int, Triple], FeatureStatistics] = {}
        self._pixels = cache(lambda width: Members(self._kinds(width)))

    def _kinds(self, width: int) -> Tensor:
        image = self._target.scaled(width)
        return self._regions.kinds(width) if self._regions else torch.zeros_like(image[:1]).byte()

    def _look(
        self, picture: Tensor, width: int, turn: int, shares: Tensor, rng: np.random.Generator
    ) -> Tensor:
        assert self._network is not None
        if self._mixed and turn % _MIXED_EVERY == _MIXED_EVERY - 1:
            triple = self._mixed[turn // _MIXED_EVERY % len(self._mixed)]
        else:
            triple = self._own[(turn - turn // _MIXED_EVERY) % len(self._own)]
        channels, side = list(triple), picture.shape[1]
        # Within a map's own triple, a faint channel stays fainter than the others.
        gains = picture.new_tensor(self._target.spread[channels, None, None])
        gains = gains ** (triple in self._own)
        gains = _CONTRAST * gains / gains.square().mean().sqrt()
        if (key := (width, side, triple)) not in self._wanted:
            crops = self._target.covering(gains * self._target.scaled(width)[channels], side)
            kinds = self._target.covering(self._kinds(width), side)
            self._wanted[key] = FeatureStatistics(self._network(crops), kinds, rng, self._memory)
        layers = self._network(gains * picture[None, channels])
        return self._wanted[key].distance(layers, shares, rng)

    def __call__(
        self,
        picture: Tensor,
        width: int,
        turn: int,
        rng: np.random.Generator,
        *,
        looks: int = 1,
        guide: Tensor | None = None,
    ) -> Tensor:
        """How unlike the exemplar, at `width` pixels across, a square picture (outputs, H, H) is.

        The network sees three channels in each of its `looks`, and `turn` counts through them.
        With regions, the picture's `guide` (G, h, h) says which of them it should resemble.
        """
        picture, wanted = self._target.standard(picture), self._target.scaled(width)
        shares, colours = torch.eye(KINDS, device=picture.device)[0], wanted
        if self._regions and guide is not None:
            shares = self._regions.shares(guide)
            colours = wanted.flatten(1)[:, self._pixels(width).drawn(shares, _COLOURS, rng)]
        total = self._colour_weight * colour_distance(picture, colours, rng)
        if self._network is None:
            return total + patch_distance(picture, wanted, rng)
        looks = min(looks, len(self._own))
        turns = range(turn * looks, (turn + 1) * looks)
        return total + sum(self._look(picture, width, each, shares, rng) for each in turns) / looks
