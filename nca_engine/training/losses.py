"""Distances between the statistics of two pictures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

_MATCHED = 384  # feature vectors a layer
_MATCH_BLUR = 0.05
_MATCH_WEIGHT = 1.5
_FORGETTING = 0.3


def feature_rows(features: Tensor) -> Tensor:
    """Feature maps (B, C, h, w) as one row for each position, (B·h·w, C)."""
    return features.permute(0, 2, 3, 1).reshape(-1, features.shape[1])


class _Gram(torch.autograd.Function):
    """FᵀF / n. Its symmetry saves one of the two products that autograd would run backwards."""

    @staticmethod
    def forward(ctx: Any, rows: Tensor) -> Tensor:
        ctx.save_for_backward(rows)
        return (rows.T @ rows).float() / len(rows)

    @staticmethod
    def backward(ctx: Any, *outer: Tensor) -> Tensor:
        (rows,) = ctx.saved_tensors
        gradient: Tensor = rows @ ((outer[0] + outer[0].T) / len(rows)).to(rows.dtype)
        return gradient


def grams(features: Sequence[Tensor]) -> list[Tensor]:
    """The Gram matrix (C, C) of each layer's feature maps (Gatys et al. 2015)."""
    return [_Gram.apply(feature_rows(layer)) for layer in features]


def gram_distance(found: Sequence[Tensor], wanted: Sequence[Tensor]) -> Tensor:
    """The sum over layers of the relative distance between Gram matrices."""
    pairs = zip(found, wanted, strict=True)
    return torch.stack([(a - b).norm() / (b.norm() + 1e-8) for a, b in pairs]).sum()


def random_rows(rows: Tensor, count: int, rng: np.random.Generator) -> Tensor:
    return rows.index_select(
        0, torch.tensor(rng.integers(len(rows), size=count), device=rows.device)
    )


def _matches(likeness: Tensor) -> Tensor:
    """A column for each row, by a few Sinkhorn iterations, so that rows do not crowd onto one."""
    kernel = ((likeness - likeness.amax(1, keepdim=True)) / _MATCH_BLUR).exp_() + 1e-20
    columns = kernel.new_ones(kernel.shape[1])
    for _ in range(3):
        columns = 1 / ((1 / (kernel @ columns)) @ kernel)
    return (kernel * columns).max(1).indices


class Recent:
    """Blends a picture's statistics with those of the pictures before it, by the share `memory`."""

    def __init__(self, memory: float, start: Sequence[Tensor] = ()) -> None:
        self._memory, self._recent = memory, start

    def blended(self, found: Sequence[Tensor]) -> list[Tensor]:
        pairs = list(zip(found, self._recent or [own.detach() for own in found], strict=True))
        self._recent = [recent.lerp(own.detach(), _FORGETTING) for own, recent in pairs]
        return [own + self._memory * (recent - own.detach()) for own, recent in pairs]


class FeatureStatistics:
    """An exemplar's features at each layer: their Gram matrix, and a sample of their directions.

    The matrices fix how much there is of everything. Matching directions one to one asks for each
    kind of spot that the exemplar has, which averages can do without.

    `memory` is the share of a picture's matrices that is taken from the pictures before it. With
    none, every picture must match alone, which evens a texture out.
    """

    def __init__(
        self, features: Sequence[Tensor], rng: np.random.Generator, memory: float = 0.0
    ) -> None:
        self._grams, self._recent = grams(features), Recent(memory)
        samples = [random_rows(feature_rows(layer), 8 * _MATCHED, rng) for layer in features[1:]]
        self._means = [rows.float().mean(0) for rows in samples]
        self._directions = [
            functional.normalize(rows - mean).to(rows.dtype)
            for rows, mean in zip(samples, self._means, strict=True)
        ]

    def distance(self, features: Sequence[Tensor], rng: np.random.Generator) -> Tensor:
        total = gram_distance(self._recent.blended(grams(features)), self._grams)
        for layer, mean, known in zip(features[1:], self._means, self._directions, strict=True):
            found = functional.normalize(random_rows(feature_rows(layer), _MATCHED, rng) - mean)
            wanted = random_rows(known, _MATCHED, rng)
            partners = wanted[_matches((found.detach().to(wanted.dtype) @ wanted.T).float())]
            total = total + _MATCH_WEIGHT * (1 - (found * partners).sum(1).mean())
        return total


def _sorted_rows(values: Tensor) -> Tensor:
    if values.device.type != "cpu":
        return values.sort(dim=1).values
    # numpy's sort is vectorised, and several times faster than PyTorch's.
    return values.gather(1, torch.from_numpy(np.argsort(values.detach().numpy(), axis=1)))


def sliced_wasserstein(
    found: Tensor, wanted: Tensor, rng: np.random.Generator, *, count: int = 1024, slices: int = 24
) -> Tensor:
    """The mean earth mover's distance between two sets of rows (n, C), along random directions."""
    directions = functional.normalize(found.new_tensor(rng.normal(size=(slices, found.shape[1]))))
    a, b = (_sorted_rows(directions @ random_rows(rows, count, rng).T) for rows in (found, wanted))
    return (a - b).abs().mean()


def patch_rows(image: Tensor, size: int, count: int, rng: np.random.Generator) -> Tensor:
    """`count` random square patches of `image` (C, H, W), each flattened to a row."""
    _, height, width = image.shape
    corners = rng.integers(height - size + 1, size=count) * width
    corners += rng.integers(width - size + 1, size=count)
    offsets = (np.arange(size)[:, None] * width + np.arange(size)).ravel()
    pixels = torch.tensor((corners[:, None] + offsets).ravel(), device=image.device)
    return image.flatten(1).T.index_select(0, pixels).reshape(count, -1)


def patch_distance(found: Tensor, wanted: Tensor, rng: np.random.Generator) -> Tensor:
    """A loss that needs no network: 5 × 5 patches of (C, H, W) images, down a pyramid.

    Each patch is drawn to its nearest among the other picture's, and their distributions are
    matched along random directions.
    """
    total = found.new_zeros(())
    while min(*found.shape[1:], *wanted.shape[1:]) >= 16:
        a, b = patch_rows(found, 5, 512, rng), patch_rows(wanted, 5, 512, rng)
        distances = torch.cdist(a.detach(), b)
        misses = torch.cat([a - b[distances.argmin(1)], a.index_select(0, distances.argmin(0)) - b])
        total = total + misses.abs().mean() + 2 * sliced_wasserstein(a, b, rng, count=512)
        found, wanted = functional.avg_pool2d(found, 2), functional.avg_pool2d(wanted, 2)
    return total
