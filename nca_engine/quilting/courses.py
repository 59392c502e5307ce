"""The rows and repeats of a regular scan, as three waves that keep all its pieces in step."""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..native.library import call_allocating
from .ground import Ground
from .traits import averaged

# The cosine and sine of each phase, of which a turn has as many as a byte.
_TURN = np.arange(256) * (2 * np.pi / 256)
_CIRCLE = np.rint(58 * np.stack([np.cos(_TURN), np.sin(_TURN)], axis=1)).astype(np.int64)

_PERIODS = 2.0  # over which the scan's own phase is found
_NOISE = 6  # phases; a smaller bend comes from the shades of the stones


def _centred(traits: Ints) -> Ints:
    flat = traits.reshape(-1, traits.shape[-1])
    return np.asarray(traits - flat.sum(axis=0, dtype=np.int64) // len(flat))


def _content(traits: Ints, phases: Ints) -> Ints:
    """How much of a wave's cosine and sine each of the `traits` (..., T) holds, (2, T)."""
    return np.asarray(_CIRCLE[phases.ravel()].T @ _centred(traits).reshape(phases.size, -1) >> 10)


def _bends(local: Ints) -> Ints:
    """How far a scan's own rows are ahead of straight waves, since real ones sag; (H, W, waves)."""
    x, y = local
    pull = int(np.abs(x).sum()) // (4 * x.size)  # it decides where the scan shows no such rows
    bends = np.rint(np.arctan2(y, x + pull) * (128 / np.pi)).astype(np.int64)
    return np.asarray(bends - bends.clip(-_NOISE, _NOISE))


def _traits(waves: Ints) -> Ints:
    return np.asarray(128 + waves, np.uint8).reshape(*waves.shape[:-2], -1)


class Courses:
    """`traits` (H, W, T) are the whole scan's, which is `size` cells wide and high.

    Two `repeats` get the stronger of their sum and difference as a third, since a wall's courses
    are the sum of its diagonals. One is used three times.
    """

    def __init__(self, repeats: Floats, traits: Ints, size: tuple[float, float]) -> None:
        def content(wave: Floats) -> Ints:
            return _content(traits, self._on_scan(wave, *traits.shape[:2]))

        self._size, (first, second) = size, repeats[[0, -1]]
        powers = {sign: np.square(content(first + sign * second)).sum() for sign in (1, -1)}
        self._sign = max(powers, key=powers.__getitem__) if len(repeats) == 2 else 0
        self._waves = np.array([first, second, first + self._sign * second], np.float32)
        self._contents = [content(wave) for wave in (first, second)]
        self._bends = _bends(np.stack([self._local(wave, traits) for wave in self._waves], axis=-1))

    def _local(self, wave: Floats, traits: Ints) -> Ints:
        """How much the scan is in step with `wave` near each pixel, and ahead of it; (2, H, W)."""
        phases = self._on_scan(wave, *traits.shape[:2])
        cosine, sine = np.moveaxis(_CIRCLE[phases], 2, 0)
        x, y = np.moveaxis(_centred(traits) @ _content(traits, phases).T >> 8, 2, 0)
        period = traits.shape[1] / self._size[0] / math.sqrt(sum(k * k for k in wave.tolist()))
        parts = (x * cosine + y * sine, y * cosine - x * sine)
        return np.stack([averaged(part, _PERIODS * period) for part in parts])

    def _on_scan(self, wave: Floats, rows: int, columns: int) -> Ints:
        x = (np.arange(columns) + 0.5) * (self._size[0] / columns * float(wave[0]))
        y = (np.arange(rows) + 0.5) * (self._size[1] / rows * float(wave[1]))
        return np.asarray(np.floor(256 * (x + y[:, None])), np.int64) % 256

    def of_scan(self, rows: int, columns: int) -> Ints:
        """The six traits of a chart."""
        sides = zip((rows, columns), self._bends.shape, strict=False)
        down, across = ((2 * np.arange(new) + 1) * old // (2 * new) for new, old in sides)
        phases = np.dstack([self._on_scan(wave, rows, columns) for wave in self._waves])
        return _traits(_CIRCLE[(phases + self._bends[down][:, across]) % 256])

    def of_cells(self, ground: Ground, directions: Floats, traits: Ints) -> Ints:
        """Those of the cells, in step with the automaton's own rows, which `traits` show."""
        fine = np.zeros((ground.cells, 3), np.uint32)
        call_allocating("courses_spread", ground.packed, directions, self._waves, fine, len(fine))
        phases, shifts = (fine >> 24).astype(np.int64), []
        for wave, (cosines, sines) in enumerate(self._contents):
            x, y = _content(traits, phases[:, wave])
            shifts.append((_CIRCLE @ (x @ cosines + y @ sines, x @ sines - y @ cosines)).argmax())
        phases += (*shifts, shifts[0] + self._sign * shifts[1])
        return _traits(_CIRCLE[phases % 256])
