"""Reading an exemplar's feature size and regularity from its spectrum."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from ...exemplars.exemplar import Exemplar
from ...exemplars.repeats import LOWEST, Waves, frequencies, power_of, repeats_of
from ...images.resampling import resized

_WIDTH = 256
_CELLS_PER_REPEAT = 5.5
_CELLS_PER_ROOT_CYCLE = 20
_FINEST_WAVE = 0.34  # cycles a cell
_CELL_RANGE = (60, 128)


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


def _typical_cycles(exemplar: Exemplar) -> float:
    """How many of its usual features lie across the exemplar."""
    rows = int(np.clip(round(_WIDTH * exemplar.aspect), 8, 4 * _WIDTH))
    cycles = np.linalg.norm(frequencies(rows, _WIDTH), axis=2)
    power = np.full(cycles.shape, 1e-20)
    for name in {"albedo", "height"} & exemplar.maps.keys():
        image = resized(exemplar.maps[name], _WIDTH, rows)
        own = power_of(image, exemplar.tiles) * (cycles >= LOWEST)
        power += own / (own.sum() + 1e-6)
    return float(np.exp(np.average(np.log(np.maximum(cycles, 1)), weights=power)))


def structure_of(exemplar: Exemplar) -> Structure:
    cells = _CELLS_PER_ROOT_CYCLE * np.sqrt(_typical_cycles(exemplar))
    if repeats := repeats_of(exemplar):
        cells = max(0.75 * cells, _CELLS_PER_REPEAT * np.hypot(*repeats[0]))
    return Structure(4 * round(float(np.clip(cells, *_CELL_RANGE)) / 4), repeats)


def fitting_sides(image: Tensor, axis: int, sides: range) -> list[int]:
    """`sides`, from the one that best fits the repeats of `image` (C, H, W; a pixel a cell).

    A tile that holds a whole number of repeats can be drawn without a flaw.
    """
    spectrum = torch.fft.fft2(image.cpu()).abs().square().sum(0)
    likeness = torch.fft.ifft2(spectrum).real.amax(1 - axis)
    return sorted(sides, key=lambda side: -float(likeness[side % len(likeness)]))
