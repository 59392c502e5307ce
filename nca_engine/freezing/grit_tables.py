"""A decoder's grit as images, and what each cell needs in order to show its piece."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..grit import PLACES, piece_places
from ..images.png import quantised
from ..lattices.surface import Surface

PIECE_PIXELS = 2

_DIRECTION_LEVELS = 1023  # finer would not show, and would not compress


@dataclass(frozen=True, eq=False)
class GritImages:
    """The tile's channels in fours, as 16-bit fractions of `span` about a half. Row 0 is lowest.

    They are for cubic interpolation. With linear, EEVEE would pick a mipmap by how fast the
    coordinate changes, and draw a line wherever one patch's list of cells gives way to the next.
    """

    images: Ints  # (2, 2T, 2T, 4)
    span: float


def grit_images(tile: Floats) -> GritImages:
    """`tile` at twice its size, sharpened by as much as a cubic blurs beyond a linear filter."""
    for axis in (0, 1):
        doubled = tile.repeat(2, axis)
        tile = (doubled + np.roll(doubled, -1, axis)) / 2
    gain = np.sinc(np.fft.fftfreq(len(tile))) ** -2
    waves = np.fft.fft2(tile, axes=(0, 1)) * np.outer(gain, gain)[..., None]
    sharp = np.fft.ifft2(waves, axes=(0, 1)).real
    span = 2 * float(np.abs(sharp).max()) + 1e-6
    return GritImages(np.stack(np.split(quantised(sharp / span + 0.5, 16), 2, axis=2)), span)


def piece_records(surface: Surface, turns: Floats | None) -> Ints:
    """Each cell's right and up from 0 to 1, each with its piece's place along it; (N, 8)."""
    axes = surface.frames.rows[:, 1:]
    if turns is not None:
        cosine, sine = turns.T[..., None, None]
        axes = cosine * axes + sine * axes[:, ::-1] * np.array([[1], [-1]])
    axes = np.rint((axes + 1) / 2 * _DIRECTION_LEVELS) / _DIRECTION_LEVELS
    places = piece_places(len(axes))[..., None] / (PLACES - 1)
    return quantised(np.concatenate([axes, places], axis=2), 16).reshape(len(axes), -1)
