"""From a UV coordinate to the exact point of the rest mesh, and to the cells around it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..drawing.margins import fill
from ..drawing.normals import Frames
from ..errors import UserError
from ..lattices.base import Samples
from ..lattices.surface import Surface
from ..meshes.mesh import Mesh
from ..meshes.tangents import affine_maps
from ..meshes.uv_raster import signed_uv_areas
from ..placement.texels import UvLayout
from .patches import Patches
from .tables import MOST_RECORDS, references, table

PERIOD = 16.0
"""Positions are kept modulo this many cells, so that 16 bits resolve them finely on a mesh of any
size. Only offsets to cells that are known to be near are ever needed."""

_SIZES = (256, 512, 1024, 2048, 4096)
_WANTED_DENSITY, _LEAST_DENSITY = 6.0, 1.5  # texels along a cell
_BAND = 1 << 17


@dataclass(frozen=True, eq=False)
class Lookup:
    """RGBA images with row 0 at the bottom. The maps lie over the UV square; the rest are tables.

    A triangle's record is the vectors a, b, c of the point a·u + b·v + c, in periods.
    Where the cells are the mesh's vertices, that point is instead the weights of its three corners.
    """

    triangle_map: Ints  # alpha: 0 where the UV map is mirrored, else 255
    patch_map: Ints  # alpha: the angle from u to the exemplar's right, in 256ths of a turn
    triangles: Floats
    patches: Ints
    own_vertices: bool


def _map_size(surface: Surface, uvs: Floats) -> int:
    """Enough texels for all but the tenth of the surface that the UV map squeezes most."""
    cells = surface.mesh.areas / surface.cell_size**2
    squeeze = np.abs(signed_uv_areas(uvs)) / np.maximum(cells, 1e-30)
    order = np.argsort(squeeze, kind="stable")
    shares = np.cumsum(cells[order])
    cell_width = math.sqrt(squeeze[order[np.searchsorted(shares, shares[-1] / 10)]])
    if _SIZES[-1] * cell_width < _LEAST_DENSITY or len(uvs) > MOST_RECORDS:
        raise UserError(
            "The pattern or the mesh is too fine for shader nodes on this UV map. "
            "Use a larger scale, fewer faces or larger UV islands, or bake it."
        )
    return next((size for size in _SIZES if size * cell_width >= _WANTED_DENSITY), _SIZES[-1])


def _angles(turns: Floats, flow: Floats | None, samples: Samples) -> Ints:
    radians = np.arctan2(turns[:, 1], turns[:, 0])
    if flow is not None:
        cosine, sine = samples.interpolate(flow).T
        radians += np.arctan2(sine, cosine)
    return np.asarray(np.rint(radians * (256 / math.tau)).astype(np.int32) % 256)


def surface_lookup(
    surface: Surface, mesh: Mesh, flow: Floats | None, progress: Callable[[float], None]
) -> Lookup:
    """`mesh` has the surface's triangles, with UVs in 0 to 1. `flow` (N, 2) turned the cells."""
    if mesh.uvs is None:
        raise UserError("The mesh has no UV map. Unwrap it first.")
    size, corner_cells = _map_size(surface, mesh.uvs), surface.corner_cells
    layout, frames = UvLayout(mesh, size), Frames(surface, mesh)
    patches = Patches(surface) if corner_cells is None else None
    maps = np.zeros((2, size, size, 4), np.uint8)
    triangle_pixels, patch_pixels = maps.reshape(2, -1, 4)
    rows = max(_BAND // size, 1)
    for start in range(0, size, rows):
        pixels, triangles, barycentrics = layout.points(start, min(start + rows, size))
        if len(pixels):
            samples = surface.locate(triangles, barycentrics)
            turns = frames.turns(triangles, barycentrics, samples)
            points = surface.faces.points(triangles, barycentrics)
            owners = patches.add(points, samples) if patches else triangles
            triangle_pixels[pixels] = references(triangles, 255 * (turns[:, 2] > 0))
            patch_pixels[pixels] = references(owners, _angles(turns, flow, samples))
        progress(start / size)
    for image in maps:
        fill(image, layout.owners)

    if patches:
        corners, lists = surface.faces.corners / PERIOD, patches.records()
    else:
        assert corner_cells is not None
        corners = np.broadcast_to(np.eye(3), (len(corner_cells), 3, 3))
        lists = references(corner_cells, np.array(255))
    affine = np.ones((len(corners), 3, 4), np.float32)
    affine[..., :3] = affine_maps(mesh.uvs, corners)
    return Lookup(maps[0], maps[1], table(affine), table(lists), own_vertices=patches is None)
