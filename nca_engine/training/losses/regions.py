"""The kinds of region that an exemplar has, such as moss and bare rock, told apart by its guide.

A small window shows only some of them. It is compared with the exemplar's regions of those kinds,
in its own shares, and so is free to differ from the next window.
"""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from .target import Target

KINDS = 8

_SAYS = (1.0, 0.7, 0.4)  # each of the guide's channels', in telling kinds apart
_BLOCKS = 8  # across the exemplar: the patches whose mean colour the guide decides


def _terms(guide: Tensor) -> Tensor:
    """A polynomial's terms, (T, H, W), of a guide (G, H, W)."""
    bent = (guide * 1.2).tanh()
    return torch.cat([torch.ones_like(guide[:1]), guide, bent, bent**2, bent * bent.roll(1, 0)])


class Members:
    """Which of some rows belong to each kind, given their `kinds` (n,)."""

    def __init__(self, kinds: Tensor) -> None:
        labels = kinds.flatten().cpu().numpy()
        self._device = kinds.device
        self.rows = [np.flatnonzero(labels == kind) for kind in range(KINDS)]
        self.rows = [rows if len(rows) else np.arange(len(labels)) for rows in self.rows]

    def drawn(self, shares: Tensor, count: int, rng: np.random.Generator) -> Tensor:
        """`count` random rows, with each kind in its share."""
        ends = (shares.cumsum(0).cpu().numpy() * count).round().astype(int)
        counts = zip(self.rows, np.diff(ends, prepend=0), strict=True)
        chosen = [rows[rng.integers(len(rows), size=size)] for rows, size in counts]
        return torch.tensor(np.concatenate(chosen), device=self._device)


class Regions:
    """`guide` (G, H, W) is the exemplar's own, in unit normals."""

    def __init__(self, target: Target, guide: Tensor, rng: np.random.Generator) -> None:
        self._target, self._guide = target, guide
        self._says = guide.new_tensor(_SAYS)
        points = guide.flatten(1).T * self._says
        self._centres = points[rng.choice(len(points), KINDS, replace=False)]
        for _ in range(12):
            belongs = functional.one_hot(self._kinds(guide).flatten(), KINDS).T.float()
            self._centres = (belongs @ points + self._centres) / (belongs.sum(1, keepdim=True) + 1)
        cells = guide.shape[2]
        block = min(max(cells // _BLOCKS, 1), guide.shape[1])
        terms, means = (
            functional.avg_pool2d(image, block, 1).flatten(1).cpu()
            for image in (_terms(guide), target.scaled(cells))
        )
        ridge = 0.003 * terms.shape[1] * torch.eye(len(terms))
        self._means = torch.linalg.solve(terms @ terms.T + ridge, terms @ means.T).T.to(guide)

    def _kinds(self, guide: Tensor) -> Tensor:
        points = guide.permute(1, 2, 0)[:, :, None] * self._says
        return (points - self._centres).square().sum(-1).argmin(-1)

    def kinds(self, width: int) -> Tensor:
        """The kind at each pixel of the exemplar at `width` pixels across, (1, H, W)."""
        size = self._target.scaled(width).shape[1:]
        return functional.interpolate(
            self._kinds(self._guide)[None, None].byte(), size, mode="nearest-exact"
        )[0]

    def shares(self, guide: Tensor) -> Tensor:
        """The share of each kind, (KINDS,), in a window with this `guide` (G, h, w)."""
        return functional.one_hot(self._kinds(guide).flatten(), KINDS).float().mean(0)

    def straying(self, picture: Tensor, guide: Tensor, width: int) -> Tensor:
        """How far the patches of a `picture` are from the colours that its `guide` stands for."""
        step = picture.shape[1] // guide.shape[1]
        wanted = torch.einsum("ot,thw->ohw", self._means, _terms(guide))
        misses = functional.avg_pool2d(self._target.standard(picture), step) - wanted
        block = min(max(width // _BLOCKS // step, 1), guide.shape[1])
        misses = functional.avg_pool2d(misses, block, max(block // 2, 1)).abs()
        return (misses.mean() + misses[self._target.columns["albedo"]].mean()) / 2
