"""Filling the whole background from the nearest island, so that no mipmap level shows it.

In `owners` (H, W) a covered texel holds its triangle. An empty one holds ~(row << 16 | column)
of the covered texel that it copies.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..meshes.uv_raster import EMPTY
from ..native import library
from ..native.rows import over_rows


def _adopt(row: Ints, y: int, offers: Ints) -> None:
    """Give each empty texel of row `y` the source on offer, if that is nearer than its own."""

    def remoteness(codes: Ints) -> Ints:
        down, across = np.divmod(~codes.astype(np.int64), 1 << 16)
        return (down - y) ** 2 + (across - np.arange(len(row))) ** 2

    np.copyto(row, offers, where=(row < 0) & (remoteness(offers) < remoteness(row)))


def find_sources(owners: Ints) -> None:
    """Point each EMPTY texel at a covered one that is about nearest. There must be one."""
    height, width = owners.shape
    if library.available():
        library.call("texels_find_sources", owners, width, height)
        return
    columns = np.arange(width, dtype=np.int32)
    for y, row in enumerate(owners):
        if len(covered := columns[row >= 0]):
            after = np.searchsorted(covered, columns)
            for side in (after - 1, after):
                _adopt(row, y, ~(y << 16 | covered.take(side, mode="clip")))
    sweeps = [(y, y - 1) for y in range(1, height)] + [(y, y + 1) for y in range(height - 1)][::-1]
    for y, other in sweeps:
        offers = np.where(owners[other] >= 0, ~(other << 16 | columns), owners[other])
        offers = np.pad(offers, 1, constant_values=EMPTY)
        for shift in range(3):
            _adopt(owners[y], y, offers[shift : shift + width])


def fill(image: Floats, owners: Ints) -> None:
    """Copy each empty texel of `image` (H, W, C) from its source."""
    if image.shape[:2] != owners.shape:
        raise ValueError("the image does not fit the texels")
    if library.available():
        height, width = owners.shape
        over_rows("texels_fill", height, owners, image, width, image[0, 0].nbytes, grain=64)
        return
    for row, codes in zip(image, owners, strict=True):
        row[codes < 0] = image[np.divmod(~codes[codes < 0], 1 << 16)]
