"""Reading an exemplar's feature size and regularity from its spectrum."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats
from ..exemplars.exemplar import Exemplar
from ..images.resampling import resized

_WIDTH = 256
_LOWEST = 3  # cycles across the exemplar; slower changes are blotches and lighting
_LINE_HEIGHT = 15  # times the median around it: noise gets there once in 30,000 frequencies
_REGULAR_SHARE = 0.12
_CELLS_PER_REPEAT = 5.5
_CELLS_PER_ROOT_CYCLE = 16
_CELL_RANGE = (40, 128)


@dataclass(frozen=True)
class Structure:
    regular: bool  # it has rows or repeats, as bricks and knitting do
    cells_across: int  # enough to draw its features, and few enough for cells to agree on them


def _power(image: Floats, tiles: bool) -> Floats:
    image = image - image.mean((0, 1))
    if not tiles:
        image = image * np.outer(*map(np.hanning, image.shape[:2]))[..., None]
    power: Floats = (np.abs(np.fft.fft2(image, axes=(0, 1))) ** 2).sum(-1)
    return power


def structure_of(exemplar: Exemplar) -> Structure:
    rows = int(np.clip(round(_WIDTH * exemplar.aspect), 8, 4 * _WIDTH))
    cycles = np.hypot(np.fft.fftfreq(_WIDTH), np.fft.fftfreq(rows)[:, None]) * _WIDTH
    power = np.full(cycles.shape, 1e-20)
    for name in {"albedo", "height"} & exemplar.maps.keys():
        own = _power(resized(exemplar.maps[name], _WIDTH, rows), exemplar.tiles) * (
            cycles >= _LOWEST
        )
        power += own / (own.sum() + 1e-6)

    around = sliding_window_view(np.pad(power, 3, mode="wrap"), (7, 7)).reshape(rows, _WIDTH, -1)
    edges = power * cycles
    lines = edges * (power > _LINE_HEIGHT * np.median(around, axis=-1))
    regular = bool(lines.sum() > _REGULAR_SHARE * edges.sum())
    typical = np.exp(np.average(np.log(np.maximum(cycles, 1)), weights=power))
    cells = _CELLS_PER_ROOT_CYCLE * np.sqrt(typical)
    if regular:
        strong = (lines > 0) & (power > 0.15 * power[lines > 0].max())
        cells = max(0.75 * cells, _CELLS_PER_REPEAT * cycles[strong].min())
    return Structure(regular, 4 * round(float(np.clip(cells, *_CELL_RANGE)) / 4))
