"""How unlike the exemplar a cloud's slabs and a solid's slices are.

Both losses take the decoder's raw outputs along a picture's rays, (layers, H, W, outputs).
"""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ...arrays import Floats
from ...exemplars.exemplar import Exemplar
from ...images.colour import linear_to_srgb, srgb_to_linear
from ...volumes.rays import SLAB_DEPTH
from .objectives import Objective
from .target import Target
from .transport import sliced_wasserstein

Likeness = Callable[[Target], Objective]

_OPACITY_SPREAD = 0.3
_MOST_OPAQUE = 0.97  # nothing finite is wholly opaque, and asking for it drives densities up
_OTHER_MAPS_SHARE = 0.25  # of a solid's pictures show the network more than the albedo


def _linear(colour: Tensor) -> Tensor:
    curve = ((colour.clamp(min=0.04045) + 0.055) / 1.055) ** 2.4
    return torch.where(colour <= 0.04045, colour / 12.92, curve)


def _srgb(light: Tensor) -> Tensor:
    curve = 1.055 * light.clamp(min=0.0031308) ** (1 / 2.4) - 0.055
    return torch.where(light <= 0.0031308, light * 12.92, curve)


def composite(colour: Tensor, thickness: Tensor) -> tuple[Tensor, Tensor]:
    """The sRGB picture (H, W, 3) of emission and absorption over black, and its opacity.

    `colour` is sRGB (layers, H, W, 3) and `thickness` is optical depth (layers, H, W, 1).
    """
    behind = torch.exp(-thickness.cumsum(0))
    shares = torch.cat([torch.ones_like(behind[:1]), behind[:-1]]) - behind
    colour = colour + (colour.clamp(0, 1) - colour).detach()
    return _srgb((shares * _linear(colour)).sum(0)), 1 - behind[-1]


def _cloud_picture(exemplar: Exemplar) -> tuple[Floats, Floats]:
    """The exemplar as a cloud over black, and its opacity.

    A picture with no alpha is taken to be thick where it is bright and empty where it is darkest.
    """
    light = srgb_to_linear(exemplar.maps["albedo"])
    if "opacity" in exemplar.maps:
        opacity = exemplar.maps["opacity"]
        return linear_to_srgb(light * opacity), _MOST_OPAQUE * opacity
    brightness = light.max(axis=-1, keepdims=True)
    dark, bright = np.quantile(brightness, (0.1, 0.9))
    if bright - dark < 1e-3:
        return exemplar.maps["albedo"], np.full_like(brightness, _MOST_OPAQUE)
    opacity = ((brightness - dark) / (bright - dark)).clip(0, 1).astype(np.float32)
    # What is clear can give no light, so the darkest parts go to black.
    light = light * np.minimum(1, 4 * opacity)
    return linear_to_srgb(light), _MOST_OPAQUE * opacity


class CloudLoss:
    """A likeness, and a term on opacity, without which the quickest way is an opaque wall."""

    maps: tuple[str, ...] = ("albedo", "density")

    def __init__(self, exemplar: Exemplar, likeness: Likeness, device: torch.device, cells: int):
        picture, opacity = _cloud_picture(exemplar)
        self._target = Target({"albedo": picture}, device, tiles=exemplar.tiles)
        self._likeness, self._length = likeness(self._target), cells / 2
        pixels = torch.tensor(np.concatenate([picture, opacity], axis=-1), device=device)
        self._pixels = self._standard(*pixels.split(3, dim=-1))
        colour = (picture * opacity).sum((0, 1)) / (opacity.sum() + 1e-6)
        self.mean = np.append(colour, 0.1 * self._length).astype(np.float32)
        self.spread = np.append(self._target.spread, 0.7 * self._length).astype(np.float32)

    def _standard(self, picture: Tensor, opacity: Tensor) -> Tensor:
        colours = self._target.standard(picture.permute(2, 0, 1)).flatten(1).T
        return torch.cat([colours, opacity.reshape(-1, 1) / _OPACITY_SPREAD], dim=1)

    def __call__(self, layers: Tensor, width: int, rng: np.random.Generator) -> Tensor:
        colour, density = layers.split(3, dim=-1)
        thickness = functional.softplus(density) * (SLAB_DEPTH / len(layers) / self._length)
        picture, opacity = composite(colour, thickness)
        cover = sliced_wasserstein(self._standard(picture, opacity), self._pixels, rng)
        look = self._likeness(picture.permute(2, 0, 1), width, 0, rng)
        return look + cover


def height_depth(exemplar: Exemplar) -> float:
    """The depth from height 0 to 1, in exemplar widths, that gives its normal map's slopes."""
    if not {"normal", "height"} <= set(exemplar.maps):
        return 0.0
    normal = 2 * exemplar.maps["normal"] - 1
    slopes = normal[..., :2] / normal[..., 2:].clip(0.3)
    rises = np.stack(np.gradient(exemplar.maps["height"][..., 0])) * exemplar.width
    return float(min(slopes.std() / (rises.std() + 1e-6), 0.1))


class SolidLoss:
    """A likeness of slices, less the normal, which belongs to a cut: bakes take it from height."""

    def __init__(self, exemplar: Exemplar, likeness: Likeness, device: torch.device) -> None:
        maps = {name: values for name, values in exemplar.maps.items() if name != "normal"}
        target = Target(maps, device, tiles=exemplar.tiles)
        self._likeness = likeness(target)
        self.maps, self.mean, self.spread = target.maps, target.mean, target.spread

    def __call__(self, layers: Tensor, width: int, rng: np.random.Generator) -> Tensor:
        turn = int(rng.integers(1, 60)) if rng.random() < _OTHER_MAPS_SHARE else 0
        return self._likeness(layers[0].permute(2, 0, 1), width, turn, rng)
