"""Comparing how much of each size and direction of detail two pictures have, in all maps at once.

A feature network is nearly blind to the finest detail, and to a faint channel beside bold ones.
Left to it, heights come out gritty.
"""

import math
from functools import cache

import torch
from torch import Tensor

from .gram import RecentStatistics
from .target import Target

_RINGS = (0.03, 0.06, 0.12, 0.2, 0.3, 0.42)  # where each starts, in cycles a pixel
_DIRECTIONS = 4
_FLOOR = 0.003  # of a ring's mean power: weaker mixes of channels are let be

_MEMORY = 0.95


@cache
def _bands(side: int) -> tuple[Tensor, list[int], Tensor]:
    """The frequencies of a real FFT in order of band, each band's count, and a tapering window."""
    y, x = torch.meshgrid(torch.fft.fftfreq(side), torch.fft.rfftfreq(side), indexing="ij")
    ring = torch.bucketize(x.hypot(y), torch.tensor(_RINGS)) - 1
    direction = ((y.atan2(x) / math.pi + 0.5) * _DIRECTIONS + 0.5).long() % _DIRECTIONS
    band = (ring * _DIRECTIONS + direction).flatten()
    counts = band[band >= 0].bincount(minlength=len(_RINGS) * _DIRECTIONS)
    edge = torch.arange(side) + 0.5
    taper = (edge.minimum(side - edge) * 8 / side).clamp(max=1).mul(math.pi / 2).sin().square()
    return band.argsort()[(band < 0).sum() :], counts.tolist(), taper[:, None] * taper


def _cross_powers(pictures: Tensor) -> Tensor:
    """The channels' covariance in each band, (bands, C, C), of square `pictures` (B, C, H, W).

    It is worked out on the processor, since older PyTorch has no FFT for Apple's graphics cards.
    """
    order, counts, taper = _bands(pictures.shape[-1])
    centred = (pictures - pictures.mean((2, 3), keepdim=True)).cpu()
    waves = torch.view_as_real(torch.fft.rfft2(centred * taper, norm="ortho"))
    waves = waves.permute(2, 3, 0, 4, 1).flatten(0, 1).index_select(0, order)
    rows = [band.flatten(0, 2) for band in waves.split(counts)]
    return torch.stack([band.T @ band / max(1, len(band)) for band in rows])


def _power_of(matrices: Tensor, exponent: float) -> Tensor:
    values, vectors = torch.linalg.eigh(matrices)
    return (vectors * values.clamp(min=1e-12)[:, None] ** exponent) @ vectors.mT


class Spectrum:
    """The cross powers of an exemplar's square `crops`, (B, C, H, W).

    The distance in each band is that of Bures and Wasserstein: how much the least filter that
    matches the powers would change the picture. It minds too little detail as it does too much.
    """

    def __init__(self, crops: Tensor) -> None:
        powers = _cross_powers(crops).double()
        own = powers.diagonal(dim1=1, dim2=2).reshape(len(_RINGS), _DIRECTIONS, -1).mean(1)
        level = own.mean(1, keepdim=True) + 1e-6
        # Halfway to making all channels alike. All the way, noise replaces a faint map's edges.
        scale = (((own + 0.03 * level) * level) ** -0.25).repeat_interleave(_DIRECTIONS, 0)
        self._scale = scale[:, None] * scale[..., None]
        self._floor = _FLOOR * torch.eye(crops.shape[1])
        wanted = powers * self._scale + self._floor
        self._root, self._recent = _power_of(wanted, 0.5), RecentStatistics(_MEMORY, [wanted])

    def distance(self, picture: Tensor) -> Tensor:
        own = _cross_powers(picture[None]) * self._scale + self._floor
        (drawn,) = self._recent.blended([own])
        between = self._root @ drawn.detach() @ self._root
        transport = self._root @ _power_of(between, -0.5) @ self._root
        miss = torch.eye(len(picture)) - transport
        squares = (miss @ drawn.detach() * miss).sum((1, 2)) / len(picture)
        # Written out, since the gradient of an eigendecomposition blows up on equal values.
        slope = miss / (2 * len(picture) * (squares + 1e-3).sqrt()[:, None, None])
        distances = squares.sqrt() + (slope * (drawn - drawn.detach())).sum((1, 2))
        return distances.mean().to(picture.dtype).to(picture.device)


class SpectrumLoss:
    def __init__(self, target: Target) -> None:
        self._target = target
        self._wanted = cache(lambda width, side: Spectrum(target.crops(width, side)))

    def __call__(self, picture: Tensor, width: int) -> Tensor:
        """How far a square picture's spectrum is from the exemplar's, at `width` pixels across."""
        return self._wanted(width, picture.shape[1]).distance(self._target.standard(picture))
