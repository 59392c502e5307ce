"""What a spot looks like, as a few bytes that can be compared.

Every figure here comes from sums of whole numbers, so it is the same on every machine.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Floats, Ints
from ..decoding import map_columns
from .structures import TRAITS

MIDDLE, SPREAD = 128, 24  # a trait's mean, and its standard deviation at a weight of 1
BROAD = 7.0  # cells

_LEVELS = 4096
_LUMA = (0.3, 0.55, 0.15)
_MOST = TRAITS - 6  # the rest are for up to three waves
_BROAD_WEIGHT = 0.8

_Blur = Callable[[Ints], Ints]
_Plane = tuple[Floats, float, float]  # values, their weight, and a spread too faint to matter


def _whole(values: Floats) -> Ints:
    return np.asarray(np.rint(values * np.float32(_LEVELS)), np.int64)


def mean_and_spread(values: Floats) -> tuple[float, float]:
    levels = _whole(values)
    total, squares, count = int(levels.sum()), int((levels * levels).sum()), levels.size
    return total / count / _LEVELS, math.sqrt(count * squares - total * total) / count / _LEVELS


def _luma(colours: Floats) -> Floats:
    red, green, blue = (colours[..., at] * np.float32(gain) for at, gain in enumerate(_LUMA))
    return np.asarray(red + green + blue)


def _planes(maps: dict[str, Floats]) -> Iterator[_Plane]:
    albedo = maps["albedo"]
    yield _luma(albedo), 1.4, 0.01
    yield albedo[..., 0] - albedo[..., 1], 0.6, 0.015
    yield albedo[..., 2] - albedo[..., 1], 0.6, 0.015
    if "height" in maps:
        yield maps["height"][..., 0], 1.2, 0.01
    if "normal" in maps:
        yield from ((maps["normal"][..., axis], 0.6, 0.02) for axis in (0, 1))
    if "emission" in maps:
        yield _luma(maps["emission"]), 0.6, 0.05
    others = (name for name in ("opacity", "metallic", "roughness", "ao") if name in maps)
    yield from ((maps[name][..., 0], 0.5, 0.05) for name in others)


def averaged(levels: Ints, pixels: float) -> Ints:
    """A picture (H, W) that wraps, twice averaged over squares about so many `pixels` wide."""
    reach = round(pixels / 2)
    for axis in (0, 1, 0, 1):
        pads = [(reach + 1, reach) if each == axis else (0, 0) for each in (0, 1)]
        sums = np.pad(levels, pads, "wrap").cumsum(axis, np.int64).swapaxes(0, axis)
        levels = (sums[2 * reach + 1 :] - sums[: -2 * reach - 1]).swapaxes(0, axis) // (
            2 * reach + 1
        )
    return levels


class Describer:
    """Turns maps into traits, by the measure of one scan's `picture` (..., outputs).

    `blur` averages whole numbers over `BROAD` cells, wherever the outputs lie.
    """

    def __init__(
        self, picture: Floats, maps: tuple[str, ...], shared: tuple[str, ...], blur: _Blur
    ) -> None:
        self._shared = shared
        self._scales = []
        for values, weight, faint in self._planes(picture, maps, blur):
            mean, spread = mean_and_spread(values)
            self._scales.append((np.float32(mean), np.float32(SPREAD * weight / (spread + faint))))
        self.count = len(self._scales)

    def _planes(self, outputs: Floats, maps: tuple[str, ...], blur: _Blur) -> list[_Plane]:
        columns = map_columns(maps)
        shared = {
            name: np.nan_to_num(outputs[..., columns[name]]).clip(0, 1) for name in self._shared
        }
        planes = list(_planes(shared))
        # Patches and stains: all that a piece can share with the automaton's picture for certain.
        broad = [
            (blur(_whole(values)).astype(np.float32) / _LEVELS, _BROAD_WEIGHT * weight, faint)
            for values, weight, faint in planes[:2]
        ]
        return [*broad, *planes][:_MOST]

    def traits(self, outputs: Floats, maps: tuple[str, ...], blur: _Blur) -> Ints:
        """uint8 (..., TRAITS), of which the first `count` are set."""
        traits = np.full((*outputs.shape[:-1], TRAITS), MIDDLE, np.uint8)
        for at, (values, _, _) in enumerate(self._planes(outputs, maps, blur)):
            mean, gain = self._scales[at]
            traits[..., at] = np.rint((values - mean) * gain + np.float32(MIDDLE)).clip(0, 255)
        return traits


def unlikeness(first: Ints, second: Ints) -> Ints:
    """The summed differences along the last axis."""
    return np.asarray((np.maximum(first, second) - np.minimum(first, second)).sum(-1, np.int32))
