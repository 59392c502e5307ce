"""Where each pixel of an image lies among the cells. Rows count from the bottom, as v does."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import UserError
from ..lattices.base import Samples
from ..lattices.canvas import Canvas
from ..lattices.surface import Surface
from ..meshes.barycentrics import nearest_weights
from ..meshes.mesh import Mesh
from ..meshes.uv_raster import (
    EMPTY,
    FIRST_TILE,
    rasterise,
    signed_uv_areas,
    texel_corners,
    tile_origin,
    triangle_tiles,
)
from .margins import find_sources
from .normals import Frames, Relief
from .settings import check_size

_BAND = 1 << 17  # texels at a time, so that their arrays stay in the processor's cache
_FRINGE = 1.0  # texels that bilinear filtering reads beyond a triangle


@dataclass(frozen=True, eq=False)
class Band:
    """The texels of some rows."""

    pixels: Ints  # (M,): row · width + column
    samples: Samples
    turns: Floats | None = None  # (M, 3), from the cells' frames to the image's
    relief: Relief | None = None  # a solid's normals come from its heights
    more: tuple[Samples, ...] = ()  # other points in each texel, to average with `samples`


class Texels:
    """An image's texels, located band by band. `keep` remembers them, at 80 bytes each."""

    def __init__(
        self,
        width: int,
        height: int,
        locate_rows: Callable[[int, int], Band],
        *,
        owners: Ints | None = None,
        keep: bool = True,
    ) -> None:
        self.width, self.height = width, height
        self.owners = owners  # as `margins` describes; None when the image has no background
        self._locate_rows, self._keep = locate_rows, keep
        self._kept: dict[int, Band] = {}

    def bands(self) -> Iterator[tuple[float, Band]]:
        """Each band, after the share of the image that is done with it."""
        step = max(_BAND // self.width, 1)
        for start in range(0, self.height, step):
            stop = min(start + step, self.height)
            band = self._kept.get(start) or self._locate_rows(start, stop)
            if self._keep:
                self._kept[start] = band
            yield stop / self.height, band


def canvas_texels(canvas: Canvas, size: int, *, keep: bool = True, smooth: bool = False) -> Texels:
    """The whole of a flat canvas, `size` pixels along its longer side.

    `smooth` makes each texel the mean of its four quarters.
    """
    check_size(size)
    zoom = size / max(canvas.width, canvas.height)
    width, height = (max(round(side * zoom), 1) for side in (canvas.width, canvas.height))
    places = (0.25, 0.75) if smooth else (0.5,)

    def locate(start: int, stop: int, x: float, y: float) -> Samples:
        points = np.empty((stop - start, width, 2), np.float32)
        points[..., 0] = (np.arange(width) + x) * (canvas.width / width)
        points[..., 1] = (np.arange(start, stop)[:, None] + y) * (canvas.height / height)
        return canvas.locate(points.reshape(-1, 2))

    def locate_rows(start: int, stop: int) -> Band:
        first, *more = (locate(start, stop, x, y) for x in places for y in places)
        return Band(np.arange(start * width, stop * width, dtype=np.int32), first, more=tuple(more))

    return Texels(width, height, locate_rows, keep=keep)


class UvLayout:
    """Which point of a mesh each texel of one UV square shows. On an overlap the last face wins."""

    def __init__(self, mesh: Mesh, size: int, tile: int = FIRST_TILE) -> None:
        check_size(size)
        if mesh.uvs is None:
            raise UserError("The mesh has no UV map. Unwrap it first.")
        origin = tile_origin(tile)
        self._corners = texel_corners(mesh.uvs, size, origin)
        drawn = np.flatnonzero(signed_uv_areas(mesh.uvs))
        own = drawn[(triangle_tiles(mesh.uvs[drawn]) == origin).all(axis=1)]
        self.owners = np.full((size, size), EMPTY, np.int32)
        rasterise(self.owners, self._corners, own, margin=_FRINGE)
        rasterise(self.owners, self._corners, drawn)
        if self.owners.max() == EMPTY:
            raise UserError("The UV map covers no part of the image. Unwrap the mesh again.")
        find_sources(self.owners)

    def points(self, start: int, stop: int) -> tuple[Ints, Ints, Floats]:
        """The covered pixels (M,) of some rows, their triangles (M,) and barycentrics (M, 3)."""
        owners = self.owners[start:stop]
        covered, size = owners >= 0, owners.shape[1]
        pixels = np.flatnonzero(covered).astype(np.int32) + np.int32(start * size)
        centres = np.zeros((len(pixels), 3), np.float32)
        rows = np.repeat(np.arange(start, stop, dtype=np.int32), np.count_nonzero(covered, axis=1))
        centres[:, 0], centres[:, 1] = pixels - rows * size, rows
        triangles = owners[covered]
        return pixels, triangles, nearest_weights(self._corners, triangles, centres)


def mesh_texels(
    surface: Surface,
    size: int,
    mesh: Mesh | None = None,
    *,
    tile: int = FIRST_TILE,
    keep: bool = True,
) -> Texels:
    """One square of the UV map of `mesh`: the surface's own, or one with the same triangles."""
    mesh = mesh or surface.mesh
    if len(mesh.triangles) != len(surface.mesh.triangles):
        raise ValueError("the mesh is not the one that the cells were placed on")
    layout, frames = UvLayout(mesh, size, tile), Frames(surface, mesh)

    def locate_rows(start: int, stop: int) -> Band:
        pixels, triangles, barycentrics = layout.points(start, stop)
        samples = surface.locate(triangles, barycentrics)
        return Band(pixels, samples, frames.turns(triangles, barycentrics, samples))

    return Texels(size, size, locate_rows, owners=layout.owners, keep=keep)
