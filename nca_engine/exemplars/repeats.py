"""Finding the rows and repeats of an exemplar, such as bricks and paving have.

The lines of its spectrum suggest them. They are read from slopes and edges, in every map, since
stains hide thin joints from the colours' own spectrum. A suggestion stands only if the exemplar,
moved by one such repeat, does lie on itself.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats
from ..images.resampling import resized
from .exemplar import Exemplar
from .filters import slopes

Waves = tuple[tuple[float, float], ...]

LOWEST = 3  # cycles across the exemplar; slower changes are blotches and lighting

_WIDTH = 256
_GRIT = 40  # cycles
_FAINT = 0.004  # the mean slope of a map whose say is halved
_LINE_HEIGHT = 10  # times the median around it
_SUGGESTIONS = 14
_LEAST_MATCH, _LEAST_SHARE = 0.2, 0.05
_LEAST_LOOSE = 8  # pixels; a longer repeat may be one out
_NEARLY = 0.85  # of the best match: a smaller repeat that comes so near is the true one


def frequencies(rows: int, columns: int) -> Floats:
    """Those of a picture's FFT, in cycles a width to the right and up; (rows, columns, 2)."""
    return np.stack(np.meshgrid(np.fft.fftfreq(columns), -np.fft.fftfreq(rows)), -1) * columns


def power_of(image: Floats, tiles: bool) -> Floats:
    """The power spectrum (H, W) of `image` (H, W, C), summed over its channels."""
    image = image - image.mean((0, 1))
    if not tiles:
        image = image * np.outer(*map(np.hanning, image.shape[:2]))[..., None]
    return np.asarray((np.abs(np.fft.fft2(image, axes=(0, 1))) ** 2).sum(-1))


def _edge_power(exemplar: Exemplar, cycles: Floats) -> Floats:
    """The spectrum of all slopes and edges, which sums to 1. Blotches and grit count for little."""
    power, says = np.full(cycles.shape, 1e-20), (cycles >= LOWEST) / (1 + (cycles / _GRIT) ** 2)
    for image in exemplar.maps.values():
        planes = np.moveaxis(resized(image, *cycles.shape[::-1]), 2, 0)
        rises = np.dstack([rise for each in planes for rise in slopes(each, tiles=exemplar.tiles)])
        edges = np.linalg.norm(rises, axis=2, keepdims=True)
        for part in (rises, edges):
            own = power_of(part, exemplar.tiles) * says
            power += own / (own.sum() + 1e-9) * edges.mean() / (edges.mean() + _FAINT)
    return power / power.sum()


def _around(image: Floats, reach: int) -> Floats:
    """Each pixel's neighbourhood in an `image` that wraps, (H, W, pixels)."""
    windows = sliding_window_view(np.pad(image, reach, "wrap"), (2 * reach + 1,) * 2)
    return windows.reshape(*image.shape, -1)


def _lines(power: Floats, waves: Floats, tiles: bool) -> Floats:
    """The frequencies (L, 2) of the strongest lines, one of each opposite pair."""
    near, (x, y) = _around(power, 1), np.moveaxis(waves, 2, 0)
    stands = power > _LINE_HEIGHT * np.median(_around(power, 3), axis=-1)
    stands &= (power >= near.max(-1)) & (power > 1e-4) & ((y < 0) | ((y == 0) & (x > 0)))
    if not tiles:  # its lines fall between the FFT's own frequencies
        waves = np.dstack([_around(power * axis, 1).sum(-1) / near.sum(-1) for axis in (x, y)])
    # Thin joints have many harmonics, all as strong as the repeat itself.
    strengths = power[stands] / np.linalg.norm(waves[stands], axis=1)
    return np.asarray(waves[stands][np.argsort(-strengths)[:_SUGGESTIONS]])


def _pairs(lines: Floats) -> Iterator[Floats]:
    for pair in map(np.array, combinations(lines, 2)):
        lengths = np.linalg.norm(pair, axis=1)
        if abs(np.linalg.det(pair)) > 0.4 * lengths.prod() and lengths.max() < 3 * lengths.min():
            yield pair[np.argsort(lengths, kind="stable")]


def repeats_of(exemplar: Exemplar) -> Waves:
    """Up to two waves, slowest first, in cycles an exemplar's width to the right and up."""
    waves = frequencies(int(np.clip(round(_WIDTH * exemplar.aspect), 8, 4 * _WIDTH)), _WIDTH)
    power = _edge_power(exemplar, np.linalg.norm(waves, axis=2))
    lines, alike = _lines(power, waves, exemplar.tiles), np.fft.fft2(power).real
    nearby = _around(alike, 1).max(-1)
    spread = power if exemplar.tiles else _around(power, 1).sum(-1) / 2

    def match(move: Floats) -> float:
        """How well the exemplar lies on itself after `move`, if clearly better than on the way."""
        way = np.rint(np.linspace(0.25, 1, 13)[:, None] * move * (_WIDTH, -_WIDTH)).astype(int)
        columns, rows = (way % alike.shape[::-1]).T
        best = (nearby if np.abs(way).max() > _LEAST_LOOSE else alike)[rows[-1], columns[-1]]
        return float(best) if best - alike[rows, columns].min() > _LEAST_MATCH / 2 else 0.0

    def share(line: Floats) -> float:
        """How much of the exemplar is rows of this wave, whatever else each row holds."""
        harmonics = np.arange(1, _WIDTH / 2 / np.abs(line).max())[:4, None] * line
        columns, rows = np.rint(harmonics * (1, -len(power) / _WIDTH)).astype(int).T
        return 2 * float(spread[rows % len(power), columns].sum())

    grids = [(min(map(match, np.linalg.inv(pair).T)), pair) for pair in _pairs(lines)]
    rows = [(share(line), line[None]) for line in lines]
    for found, floor in ((grids, _LEAST_MATCH), (rows, _LEAST_SHARE)):
        least = max([floor, *(_NEARLY * each for each, _ in found)])
        if good := [chosen for each, chosen in found if each >= least]:
            return tuple((float(x), float(y)) for x, y in _finest(good))
    return ()


def _finest(choices: list[Floats]) -> Floats:
    """The waves whose repeat is smallest. Of several ways to give it, the slowest."""
    counts = np.sqrt([np.linalg.det(waves @ waves.T) for waves in choices])
    finest = [each for each, n in zip(choices, counts, strict=True) if n > 0.8 * counts.max()]
    return min(finest, key=lambda waves: float(np.square(waves).sum()))
