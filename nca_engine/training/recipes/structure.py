"""Reading an exemplar's feature size and regularity from its spectrum."""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor

from ...arrays import Floats
from ...exemplars.exemplar import Exemplar
from ...images.resampling import resized

_WIDTH = 256
_LOWEST = 3  # cycles across the exemplar; slower changes are blotches and lighting
_LINE_HEIGHT = 15  # times the median around it: noise gets there once in 30,000 frequencies
_REGULAR_SHARE = 0.12
_CELLS_PER_REPEAT = 5.5
_CELLS_PER_ROOT_CYCLE = 20
_FINEST_WAVE = 0.34  # cycles a cell
_CELL_RANGE = (60, 128)

Waves = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Structure:
    cells_across: int  # enough to draw its features, and few enough for cells to agree on them
    repeats: Waves = ()  # up to two, in cycles an exemplar's width, x, y

    @property
    def regular(self) -> bool:
        """Whether the exemplar has rows or repeats, as bricks and knitting do."""
        return bool(self.repeats)

    def waves(self, cells_across: int) -> Waves:
        """The repeats that so many cells can carry, in cycles a cell."""
        waves = ((x / cells_across, y / cells_across) for x, y in self.repeats)
        return tuple(wave for wave in waves if np.hypot(*wave) < _FINEST_WAVE)


def _power(image: Floats, tiles: bool) -> Floats:
    image = image - image.mean((0, 1))
    if not tiles:
        image = image * np.outer(*map(np.hanning, image.shape[:2]))[..., None]
    return (np.abs(np.fft.fft2(image, axes=(0, 1))) ** 2).sum(-1)


def _repeats(lines: Floats, x: Floats, y: Floats) -> Waves:
    """The slowest strong line of a spectrum, and the strongest that runs across it."""
    cycles = np.hypot(x, y)
    first = np.where(lines > 0.15 * lines.max(), cycles, np.inf).argmin()
    across = np.abs(x * y.flat[first] - y * x.flat[first]) > 0.4 * cycles * cycles.flat[first]
    others = lines * across * (cycles < 2 * cycles.flat[first])
    chosen = [first, others.argmax()] if others.max() > 0.02 * lines.max() else [first]
    return tuple((float(x.flat[index]), float(y.flat[index])) for index in chosen)


def structure_of(exemplar: Exemplar) -> Structure:
    rows = int(np.clip(round(_WIDTH * exemplar.aspect), 8, 4 * _WIDTH))
    x, y = np.meshgrid(np.fft.fftfreq(_WIDTH) * _WIDTH, np.fft.fftfreq(rows) * -_WIDTH)
    cycles = np.hypot(x, y)
    power = np.full(cycles.shape, 1e-20)
    for name in {"albedo", "height"} & exemplar.maps.keys():
        image = resized(exemplar.maps[name], _WIDTH, rows)
        own = _power(image, exemplar.tiles) * (cycles >= _LOWEST)
        power += own / (own.sum() + 1e-6)

    around = sliding_window_view(np.pad(power, 3, mode="wrap"), (7, 7)).reshape(rows, _WIDTH, -1)
    lines = power * (power > _LINE_HEIGHT * np.median(around, axis=-1))
    typical = np.exp(np.average(np.log(np.maximum(cycles, 1)), weights=power))
    cells = _CELLS_PER_ROOT_CYCLE * np.sqrt(typical)
    repeats: Waves = ()
    if (lines * cycles).sum() > _REGULAR_SHARE * (power * cycles).sum():
        repeats = _repeats(lines, x, y)
        cells = max(0.75 * cells, _CELLS_PER_REPEAT * np.hypot(*repeats[0]))
    return Structure(4 * round(float(np.clip(cells, *_CELL_RANGE)) / 4), repeats)


def fitting_sides(image: Tensor, axis: int, sides: range) -> list[int]:
    """`sides`, from the one that best fits the repeats of `image` (C, H, W; a pixel a cell).

    A tile that holds a whole number of repeats can be drawn without a flaw.
    """
    spectrum = torch.fft.fft2(image.cpu()).abs().square().sum(0)
    likeness = torch.fft.ifft2(spectrum).real.amax(1 - axis)
    return sorted(sides, key=lambda side: -float(likeness[side % len(likeness)]))
