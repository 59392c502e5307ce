"""Solid textures: a surface shows whatever the block holds at its points."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Ints
from ..drawing.normals import HeightSteps
from ..drawing.texels import Band, Texels, check_size
from ..lattices.grid import CubeGrid
from ..meshes.barycentrics import blended
from ..meshes.mesh import Y_UP, Mesh
from ..meshes.tangents import uv_tangents
from ..meshes.uv_raster import FIRST_TILE
from ..model import Model
from ..vectors import flattened, unit
from ..volumes.block import block_grid, cells_a_metre
from .texels import UvLayout

SLICE_PLANES = {"x": (1, 2), "y": (0, 2), "z": (0, 1)}  # the image's right and up
_SLOPE_STEP = 0.125  # cells between the heights that give a slope
_DEFAULT_DEPTH = 0.01  # exemplar widths from height 0 to 1

_Patch = tuple[Ints, Floats, Floats, Floats]  # pixels (M,); points in cells, right and up (M, 3)


def upright(mesh: Mesh) -> Mesh:
    """`mesh` with z up, as Blender would import it."""
    if mesh.up != Y_UP:
        return mesh
    return mesh.transformed(np.array([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]))


def _height_depth(model: Model) -> float:
    """The cells from height 0 to 1, which training measures from the exemplar's normal map."""
    depth = model.training.get("relief")  # the key's name is part of the file format
    known = isinstance(depth, float) and 0 < depth <= 1
    return model.cells_across * (depth if known and depth else _DEFAULT_DEPTH)


def _locator(
    model: Model, grid: CubeGrid, patch: Callable[[int, int], _Patch], *, keep: bool
) -> Callable[[int, int], Band]:
    """Points are kept rather than their 27 cells, which are quick to find and large to hold."""
    kept: dict[int, _Patch] = {}

    def locate_rows(start: int, stop: int) -> Band:
        pixels, points, right, up = located = kept.get(start) or patch(start, stop)
        if keep:
            kept[start] = located
        steps = None
        if "height" in model.decoder.maps:
            beside = [grid.locate(points + _SLOPE_STEP * way) for way in (right, up)]
            steps = HeightSteps(beside[0], beside[1], gain=_height_depth(model) / _SLOPE_STEP)
        return Band(pixels, grid.locate(points), height_steps=steps)

    return locate_rows


def solid_texels(
    model: Model,
    mesh: Mesh,
    size: int,
    *,
    scale: float,
    origin: tuple[float, float, float] = (0, 0, 0),
    tile: int = FIRST_TILE,
    keep: bool = True,
) -> Texels:
    """One UV square of a mesh with z up, whose own origin is at `origin` in the block."""
    grid, layout = block_grid(model), UvLayout(mesh, size, tile)
    corners = (mesh.vertices[mesh.triangles] + origin) * cells_a_metre(model, scale)
    # Whole blocks are taken off, since single precision would blur a mesh far from the origin.
    corners -= corners[:, :1] // model.cells_across * model.cells_across
    corners, (tangents, handedness) = corners.astype(np.float32), uv_tangents(mesh)

    def patch(start: int, stop: int) -> _Patch:
        pixels, triangles, weights = layout.points(start, stop)
        normal = unit(blended(mesh.corner_normals, triangles, weights))
        right = unit(flattened(blended(tangents, triangles, weights), normal))
        up = np.cross(normal, right) * handedness[triangles, None]
        return pixels, blended(corners, triangles, weights), right, up

    locate_rows = _locator(model, grid, patch, keep=keep)
    return Texels(size, size, locate_rows, owners=layout.owners, keep=False)


def slice_texels(model: Model, axis: str, size: int) -> Texels:
    """A seamless cut through the whole block, at right angles to the `axis` x, y or z."""
    check_size(size)
    right, up = np.eye(3)[list(SLICE_PLANES[axis])]
    centres = (np.arange(size) + 0.5) * (model.cells_across / size)

    def patch(start: int, stop: int) -> _Patch:
        points = centres[start:stop, None, None] * up + centres[:, None] * right
        pixels = np.arange(start * size, stop * size, dtype=np.int32)
        return pixels, points.reshape(-1, 3), right, up

    return Texels(size, size, _locator(model, block_grid(model), patch, keep=False), keep=False)
