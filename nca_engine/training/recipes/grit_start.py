"""The grit that training starts from: the fine detail of a typical patch of the exemplar.

From plain noise, a decoder takes minutes to find normals that belong to bumps.
"""

import numpy as np

from ...arrays import Floats
from ...model import GRIT_CHANNELS

_BLUR = 0.55  # in cells; anything wider is the cells' to draw
_SIDE, _OVERLAP, _BLOCK = 64, 16, 8  # texels
_CANDIDATES = 96
_MOST_STRENGTH = 1.5  # times the usual; more is an edge that no patch was free of


def _blurred(image: Floats, spread: float) -> Floats:
    y, x = np.fft.fftfreq(image.shape[0])[:, None], np.fft.rfftfreq(image.shape[1])
    gain = np.exp(-2 * (np.pi * spread) ** 2 * (x * x + y * y))[..., None]
    return np.fft.irfft2(np.fft.rfft2(image, axes=(0, 1)) * gain, image.shape[:2], axes=(0, 1))


def _wrapping(patch: Floats) -> Floats:
    """`patch`, with its last `_OVERLAP` rows and columns faded into its first."""
    turn = (np.arange(_OVERLAP)[:, None, None] + 0.5) * (np.pi / 2 / _OVERLAP)
    for _ in range(2):
        joined = np.sin(turn) * patch[:_OVERLAP] + np.cos(turn) * patch[-_OVERLAP:]
        patch = np.concatenate([joined, patch[_OVERLAP:-_OVERLAP]]).swapaxes(0, 1)
    return patch


def first_grit(image: Floats, zoom: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A tile (T, T, GRIT_CHANNELS) with unit spread, and the matrix from it to the maps' detail.

    `image` (H, W, outputs) is the exemplar, at `zoom` pixels along a cell.
    """
    detail, side = image - _blurred(image, _BLUR * zoom), _SIDE + _OVERLAP
    size = np.array(image.shape[:2])[:, None]
    corners = rng.random((_CANDIDATES, 2, 1)) * np.maximum(size - side, 0)
    places = (corners.astype(int) + np.arange(side)) % size
    patches = detail[places[:, 0, ::-1, None], places[:, 1, None]]  # a tile's row 0 is lowest
    blocks = patches.reshape(_CANDIDATES, side // _BLOCK, _BLOCK, side // _BLOCK, _BLOCK, -1)
    powers = np.log(np.square(blocks).mean((2, 4)) + 1e-4)
    # The most evenly typical patch has the fewest edges, which are the cells' to draw too.
    misses = np.square(powers - np.median(powers, (0, 1, 2))).mean((1, 2, 3))
    patch, usual = patches[misses.argmin()], np.median(np.square(blocks).mean((2, 4, 5)))
    power = _blurred(np.square(patch).mean(2, keepdims=True), _BLOCK / 3).clip(1e-12)
    patch = patch * np.minimum(_MOST_STRENGTH * np.sqrt(usual / power), 1)
    rows = _wrapping(patch).reshape(_SIDE**2, -1)
    rows = np.hstack([rows - rows.mean(0), rng.normal(0, 1e-3, (len(rows), GRIT_CHANNELS))])
    columns, sizes, axes = np.linalg.svd(rows / _SIDE, full_matrices=False)
    tile = columns[:, :GRIT_CHANNELS].reshape(_SIDE, _SIDE, -1) * _SIDE
    matrix = (sizes[:, None] * axes)[:GRIT_CHANNELS, : image.shape[2]]
    return np.ascontiguousarray(tile, np.float32), matrix.astype(np.float32)
