"""Locating the texels of a flat canvas or of a UV map among the cells."""

import math
from functools import cache, partial
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Floats, Ints
from ..drawing.margins import find_sources
from ..drawing.normals import Frames
from ..drawing.slopes import Slopes, mesh_slopes, texels_beside, uv_axes
from ..drawing.texels import Band, Texels, check_size
from ..errors import UserError
from ..lattices.base import Samples
from ..lattices.canvas import Canvas
from ..lattices.grading import grades_at, sizes_of
from ..lattices.surface import Surface
from ..meshes.barycentrics import blended, nearest_weights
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

_LAYOUTS_KEPT = 3  # for each mesh
_FRINGE = 1.0  # texels that bilinear filtering reads beyond a triangle


def canvas_texels(canvas: Canvas, size: int, *, keep: bool = True, smooth: bool = False) -> Texels:
    """The whole of a flat canvas, `size` pixels along its longer side.

    `smooth` makes each texel the mean of its four quarters.
    """
    check_size(size)
    zoom = size / max(canvas.width, canvas.height)
    width, height = (max(round(side * zoom), 1) for side in (canvas.width, canvas.height))
    return stretched_texels(canvas, width, height, keep=keep, smooth=smooth)


def stretched_texels(
    canvas: Canvas, width: int, height: int, *, keep: bool = False, smooth: bool = False
) -> Texels:
    """The whole of a flat canvas as `width` × `height` pixels, whatever its own shape."""
    fine = 2 if smooth else 1
    columns = fine * width
    across, up = canvas.width / columns, canvas.height / (fine * height)

    def locate(rows: Ints) -> Samples:
        points = np.empty((len(rows), columns, 2), np.float32)
        points[..., 0], points[..., 1] = (
            (np.arange(columns) + 0.5) * across,
            (rows[:, None] + 0.5) * up,
        )
        return canvas.locate(points.reshape(-1, 2)).as_texels(math.sqrt(across * up))

    def slopes(rows: Ints) -> Slopes:
        """The rim's upper row follows the band, so rows wrap round to find it, as columns do."""
        numbers = np.arange((len(rows) + 2) * columns, dtype=np.int32).reshape(-1, columns)
        sides = [np.roll(numbers, shift, axis)[:-2] for axis in (1, 0) for shift in (1, -1)]
        beside = np.stack(sides, axis=-1).reshape(-1, 4)
        matrix = np.diag([0.5 / across, 0.5 / up]).astype(np.float32)
        rim = locate(np.array([rows[-1] + 1, rows[0] - 1]))
        return Slopes(rim, beside, np.tile(matrix, (len(beside), 1, 1)))

    def locate_rows(start: int, stop: int) -> Band:
        pixels = np.arange(start * width, stop * width, dtype=np.int32)
        rows = np.arange(fine * start, fine * stop)
        return Band(pixels, locate(rows), slopes=cache(partial(slopes, rows)), quartered=smooth)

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


_layouts: WeakKeyDictionary[Mesh, dict[tuple[int, int], UvLayout]] = WeakKeyDictionary()


def _kept_layout(mesh: Mesh, size: int, tile: int) -> UvLayout:
    """It outlasts the cells, which a new seed or scale replaces."""
    kept = _layouts.setdefault(mesh, {})
    layout = kept.pop((size, tile), None) or UvLayout(mesh, size, tile)
    _layouts[mesh] = dict([*kept.items(), ((size, tile), layout)][-_LAYOUTS_KEPT:])
    return layout


def texel_widths(surface: Surface, uvs: Floats, size: int) -> Floats:
    """The side of a texel on each triangle, in cells; (T,)."""
    texels = np.maximum(np.abs(signed_uv_areas(uvs)) * size * size, 1e-12)
    return (np.sqrt(surface.mesh.areas / texels) / surface.cell_size).astype(np.float32)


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
    layout, frames = (_kept_layout if keep else UvLayout)(mesh, size, tile), Frames(surface, mesh)
    assert mesh.uvs is not None
    widths = texel_widths(surface, mesh.uvs, size)
    axes = cache(partial(uv_axes, surface.faces.corners, mesh.uvs, size))

    def with_rim(start: int, stop: int) -> tuple[Ints, Samples, Ints, Floats]:
        spans = (start, stop), (max(start - 1, 0), start), (stop, min(stop + 1, size))
        parts = [layout.points(*span) for span in spans]
        pixels, triangles, barycentrics = map(np.concatenate, zip(*parts, strict=True))
        count = len(parts[0][0])
        rim = surface.locate(triangles[count:], barycentrics[count:])
        return pixels, rim, triangles, barycentrics

    def spots(start: int, stop: int) -> tuple[Samples, Ints, Floats]:
        return with_rim(start, stop)[1:]

    def slopes(start: int, stop: int) -> Slopes:
        pixels, rim, triangles, barycentrics = with_rim(start, stop)
        beside = texels_beside(pixels, len(pixels) - len(rim), size)
        points = blended(surface.faces.corners, triangles, barycentrics)
        return mesh_slopes(rim, beside, points, triangles, axes())

    def locate_rows(start: int, stop: int) -> Band:
        pixels, triangles, barycentrics = layout.points(start, stop)
        own = widths.take(triangles)
        if surface.grades is not None:
            own /= sizes_of(grades_at(surface.grades, triangles, barycentrics))
        samples = surface.locate(triangles, barycentrics).as_texels(own)
        turns = frames.turns(triangles, barycentrics, samples)
        later = cache(partial(slopes, start, stop))
        return Band(pixels, samples, turns, slopes=later, spots=partial(spots, start, stop))

    return Texels(size, size, locate_rows, owners=layout.owners, keep=keep)
