"""The rows and repeats of a regular scan, as waves that keep all its pieces in step."""

import numpy as np

from ..arrays import Floats, Ints
from ..lattices.base import Lattice
from ..lattices.waves import plane_waves

_LEVELS = 64  # of a wave, as whole numbers
_WEIGHT = 0.9  # from those to traits


def _levels(waves: Floats) -> Ints:
    """Complex (..., W) as (..., W, 2), rounded so that every maths library agrees."""
    return np.rint(_LEVELS * np.stack([waves.real, waves.imag], axis=-1)).astype(np.int64)


def _content(traits: Ints, wave: Floats) -> list[complex]:
    """How much of `wave` (M,) each of the `traits` (M, T) holds, and at which phase."""
    centred = traits.astype(np.int64) - traits.sum(axis=0, dtype=np.int64) // len(traits)
    return [complex(x, -y) for x, y in (centred.T @ _levels(wave)).tolist()]  # whole, so exact


class Courses:
    """`traits` (H, W, T) are the whole scan's, which is `size` cells wide and high."""

    def __init__(self, frequencies: Floats, traits: Ints, size: tuple[float, float]) -> None:
        self._frequencies, self._size = frequencies, size
        flat = traits.reshape(-1, traits.shape[2])
        waves = self._on_scan(*traits.shape[:2]).reshape(len(flat), -1).T
        self._contents = [_content(flat, wave) for wave in waves]
        self._third_is_sum = len(waves) == 2 and self._strength(
            flat, waves[0] * waves[1]
        ) > self._strength(flat, waves[0] * waves[1].conj())

    @staticmethod
    def _strength(traits: Ints, wave: Floats) -> float:
        return sum(part.real * part.real + part.imag * part.imag for part in _content(traits, wave))

    def _on_scan(self, rows: int, columns: int) -> Floats:
        x = (np.arange(columns)[:, None] + 0.5) * (self._size[0] / columns) * self._frequencies[:, 0]
        y = (np.arange(rows)[:, None] + 0.5) * (self._size[1] / rows) * self._frequencies[:, 1]
        return np.asarray(np.exp(2j * np.pi * x) * np.exp(2j * np.pi * y)[:, None])

    def _traits(self, waves: Floats) -> Ints:
        """Two waves get a third, since a wall's courses are the difference of its diagonals."""
        if waves.shape[-1] == 2:
            second = waves[..., 1:] if self._third_is_sum else waves[..., 1:].conj()
            waves = np.concatenate([waves, waves[..., :1] * second], axis=-1)
        return (128 + _levels(_WEIGHT * waves)).reshape(*waves.shape[:-1], -1).astype(np.uint8)

    def of_scan(self, rows: int, columns: int) -> Ints:
        return self._traits(self._on_scan(rows, columns))

    def of_cells(self, lattice: Lattice, traits: Ints) -> Ints:
        """On a turned `lattice`, in step with the automaton's own rows, which `traits` show."""
        waves = plane_waves(lattice, self._frequencies, np.zeros(2))
        for wave, scans in zip(waves.T, self._contents, strict=True):
            pairs = zip(_content(traits, wave), scans, strict=True)
            shift = sum(own * other.conjugate() for own, other in pairs) or 1
            wave *= shift / abs(shift)
        return self._traits(waves)
