"""A grey image that lies on a mesh, read at any points of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, arrays_digest
from ..meshes.barycentrics import blended

_SMALLEST_BED, _LARGEST_BED = 64, 2048
_TEXELS_A_CELL = 8
_FLAT = 1e-3  # of the range of a height map


@dataclass(frozen=True, eq=False)
class Sheet:
    image: Floats  # (H, W) with row 0 on top, as floats or as bytes for 0 to 1. It repeats
    uvs: Floats  # (T, 3, 2)
    known_as: str = ""  # a digest of both that the caller already has

    @cached_property
    def digest(self) -> str:
        return self.known_as or arrays_digest(self.image.shape, self.image, self.uvs)

    @cached_property
    def _corners(self) -> Floats:
        height, width = self.image.shape
        places = self.uvs * np.array([width, -height], np.float32) - np.float32(0.5)
        return np.pad(places, ((0, 0), (0, 0), (0, 1)))

    def at(self, triangles: Ints, barycentrics: Floats) -> Floats:
        """(M,), filtered between the four nearest pixels."""
        height, width = self.image.shape
        x, y, _ = blended(self._corners, triangles, barycentrics).T
        left, top = np.floor(x), np.floor(y)
        columns = [(left.astype(np.int64) + step) % width for step in (0, 1)]
        rows = [(top.astype(np.int64) + step) % height * width for step in (0, 1)]
        a, b, c, d = (self.image.take(r + c).astype(np.float32) for r in rows for c in columns)
        upper, lower = a + (x - left) * (b - a), c + (x - left) * (d - c)
        values: Floats = upper + (y - top) * (lower - upper)
        return values / np.float32(255) if self.image.dtype == np.uint8 else values


def bed_size(cells: int) -> int:
    """The side of an image that shows what lies under so many cells in enough detail."""
    wanted = 1 << int(_TEXELS_A_CELL * cells**0.5).bit_length()
    return min(max(wanted, _SMALLEST_BED), _LARGEST_BED)


def bed_image(heights: Floats, shown: Floats) -> Floats | None:
    """`heights` (H, W) as bytes, from the lowest ground to the usual level; None if it is flat.

    `shown` are some of the heights, from where the image lies on the mesh.
    """
    low, usual, high = np.sort(shown)[np.array([2, 60, 98]) * len(shown) // 100]
    if high - low < _FLAT:
        return None
    # Joints are a small share of a wall, and the bumps of its bricks should not outweigh them.
    top = max(usual, low + (high - low) / 2)
    return np.rint(((heights - low) / (top - low)).clip(0, 1) * 255).astype(np.uint8)
