"""Losses that compare patches of pictures directly, through no network."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from .target import Target
from .transport import sinkhorn_cost, sliced_wasserstein

_PATCH = 5  # pixels
_PATCHES = 512  # at each level of `patch_distance`
_LARGE_PATCH, _LARGE_STRIDE = 10, 4  # cells
_MOST_LARGE = 4096


def _patch_rows(image: Tensor, count: int, rng: np.random.Generator) -> Tensor:
    """`count` random patches of `image` (C, H, W), each flattened to a row."""
    _, height, width = image.shape
    corners = rng.integers(height - _PATCH + 1, size=count) * width
    corners += rng.integers(width - _PATCH + 1, size=count)
    offsets = (np.arange(_PATCH)[:, None] * width + np.arange(_PATCH)).ravel()
    pixels = torch.tensor((corners[:, None] + offsets).ravel(), device=image.device)
    return image.flatten(1).T.index_select(0, pixels).reshape(count, -1)


def patch_distance(drawn: Tensor, wanted: Tensor, rng: np.random.Generator) -> Tensor:
    """The loss that stands in for a missing network, between pictures (C, H, W).

    Each patch is pulled to its nearest among the other picture's, and their distributions are
    matched along random directions.
    """
    total = drawn.new_zeros(())
    while min(*drawn.shape[1:], *wanted.shape[1:]) >= 16:
        a, b = _patch_rows(drawn, _PATCHES, rng), _patch_rows(wanted, _PATCHES, rng)
        distances = torch.cdist(a.detach(), b)
        misses = torch.cat([a - b[distances.argmin(1)], a.index_select(0, distances.argmin(0)) - b])
        total = total + misses.abs().mean() + 2 * sliced_wasserstein(a, b, rng, count=_PATCHES)
        drawn, wanted = functional.avg_pool2d(drawn, 2), functional.avg_pool2d(wanted, 2)
    return total


def _blurred(image: Tensor) -> Tensor:
    """A 5 × 5 binomial blur of (C, H, W)."""
    image = functional.pad(image, (2, 2, 2, 2), mode="reflect")
    for _ in range(4):
        image = image[:, 1:] + image[:, :-1]
        image = image[:, :, 1:] + image[:, :, :-1]
    return image / 256


def ott_distance(drawn: Tensor, wanted: Tensor, count: int, rng: np.random.Generator) -> Tensor:
    """The OTT loss of µNCA, §3.2 and algorithm 1, between pictures (C, H, W) of any C."""
    total = 0 * drawn.sum()
    while min(*drawn.shape[1:], *wanted.shape[1:]) >= 12:
        pairs = [(image, _blurred(image)) for image in (drawn, wanted)]
        a, b = (_patch_rows(3 * image - 2 * blurred, count, rng) for image, blurred in pairs)
        total = total + (sinkhorn_cost(a, b) / a.shape[1]).clamp(min=1e-8).sqrt()
        drawn, wanted = (blurred[:, ::2, ::2] for _, blurred in pairs)
        count = max(count // 2, 64)
    return total


def _large_patches(image: Tensor, stride: int, *, wrap: bool) -> Tensor:
    if wrap or min(image.shape[1:]) < _LARGE_PATCH:
        for axis in (1, 2):
            length = image.shape[axis]
            wrapped = torch.arange(length + _LARGE_PATCH - 1, device=image.device) % length
            image = image.index_select(axis, wrapped)
    return functional.unfold(image[None], _LARGE_PATCH, stride=stride)[0].T


class LargePatchLoss:
    """The distance from each large patch to the exemplar's nearest, which straightens rows."""

    def __init__(
        self, target: Target, cells: int, search_type: torch.dtype, rng: np.random.Generator
    ) -> None:
        self._target = target
        patches = _large_patches(target.scaled(cells), 1, wrap=target.tiles)
        self._patches = patches[rng.permutation(len(patches))[:_MOST_LARGE]].contiguous()
        self._searched = self._patches.to(search_type)
        self._half_lengths = self._patches.square().sum(1) / 2

    def __call__(self, picture: Tensor, rng: np.random.Generator) -> Tensor:
        """The loss of a `picture` of a whole tile at two pixels a cell, (outputs, H, W)."""
        shifts = rng.integers(2 * _LARGE_STRIDE, size=2).tolist()
        shifted = self._target.standard(picture).roll(shifts, (1, 2))
        own = _large_patches(functional.avg_pool2d(shifted, 2), _LARGE_STRIDE, wrap=True)
        likeness = own.detach().to(self._searched.dtype) @ self._searched.T
        nearest = (likeness.float() - self._half_lengths).argmax(1)
        return (own - self._patches[nearest]).abs().mean()
