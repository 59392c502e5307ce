"""The morphology loss of Cells to Pixels, §4.2: how unlike a cut-out a grown shape is."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...errors import UserError
from ...exemplars.exemplar import Exemplar
from ...images.resampling import resized
from ..features.convolutions import standardised
from ..features.network import FeatureNetwork

FILL = 0.85  # the share of the canvas's side that the cut-out takes
_ALPHA_MARGIN = 0.06  # aiming beyond 0 and 1 leaves no haze and no holes once alpha is clipped
_COLOUR_WEIGHT, _PERCEPTUAL_WEIGHT = 3, 0.1


def framed_cut_out(exemplar: Exemplar, side: int, fill: float = FILL) -> Tensor:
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


class CutOutLoss:
    """The distance to a framed cut-out (4, side, side), which has `zoom` pixels along a cell."""

    def __init__(self, wanted: Tensor, zoom: int, crop: int) -> None:
        self._wanted, self._crop = wanted, min(crop, wanted.shape[1])
        # Colours bleed outwards, so that an edge that lands a little too far out has no fringe.
        nearby = functional.avg_pool2d(wanted, 9, 1, 4) * 0.01 + wanted
        self._colours = nearby[:3] / nearby[3:].clamp(min=1e-6)
        self._shape = functional.avg_pool2d(wanted[3:], zoom).flatten()

    def _perceptual(
        self, picture: Tensor, network: FeatureNetwork, rng: np.random.Generator
    ) -> Tensor:
        """LPIPS without its learnt weights, on three of the four premultiplied channels."""
        crop, (top, left) = self._crop, rng.integers(picture.shape[1] - self._crop + 1, size=2)
        part = (rng.permutation(4)[:3].tolist(), slice(top, top + crop), slice(left, left + crop))
        drawn, wanted = (
            [functional.normalize(x.float()) for x in network(standardised(image[part][None]))]
            for image in (picture, self._wanted)
        )
        pairs = zip(drawn, wanted, strict=True)
        return torch.stack([(a - b).square().sum(1).mean() for a, b in pairs]).mean()

    def __call__(
        self, rgba: Tensor, living: Tensor, network: FeatureNetwork | None, rng: np.random.Generator
    ) -> Tensor:
        """The loss of a picture `rgba` (4, side, side), and of its cells' `living` channel (N,)."""
        (colours, opacity), alpha = rgba.split(3), self._wanted[3:]
        shown = opacity.clamp(0, 1)
        seen = torch.maximum(alpha, shown.detach())
        loss = (
            _COLOUR_WEIGHT * _l1_and_l2((colours - self._colours) * seen)
            + _l1_and_l2(opacity - alpha - _ALPHA_MARGIN * (2 * alpha - 1))
            + _l1_and_l2(living - self._shape)
        )
        if network is None:
            return loss
        premultiplied = torch.cat([colours * shown, shown])
        return loss + _PERCEPTUAL_WEIGHT * self._perceptual(premultiplied, network, rng)
