"""Whether a UV map gives every part of the surface texels of its own."""

import numpy as np

from ..arrays import Floats, Ints
from .mesh import Mesh
from .topology import welded
from .uv_raster import EMPTY, FIRST_TILE, rasterise, signed_uv_areas, texel_corners, triangle_tiles

PROBLEMS = {
    "missing": "has no UV map",
    "collapsed": "has a UV map that squeezes faces to almost nothing",
    "overlap": "has a UV map that overlaps itself",
    "tiling": "has a UV map that runs outside 0 to 1",
}
MAX_TILES = 100

_OVERHANG = 2e-3  # of a tile's width
_LEAST_COVER = 0.01  # of the UV square
_SQUEEZED = 1e-3  # of the mean texel density
_TOLERATED = 2e-3  # the share of the surface that may be squeezed, or of the texels overlap
_PROBE_SIZE = 512
_PROBE_SHIFT = np.array([0.000371, 0.000613])  # so that no probe lies exactly on a tidy edge


def _crosses_tiles(mesh: Mesh, uvs: Floats, tiles: Ints) -> bool:
    """Whether an island goes on from one UV square to the next, as a repeating texture's does."""
    within = uvs - tiles[:, None]
    if within.min() < -_OVERHANG or within.max() > 1 + _OVERHANG:
        return True
    triangle, corner = np.nonzero((np.abs(within - 0.5) > 0.5 - _OVERHANG).any(axis=2))
    if not len(triangle) or (tiles == tiles[0]).all():
        return False
    vertex = welded(mesh)[1][triangle, corner]
    seen = np.column_stack([vertex, np.rint(uvs[triangle, corner] / _OVERHANG), tiles[triangle]])
    return len(np.unique(seen, axis=0)) > len(np.unique(seen[:, :3], axis=0))


def _layout(mesh: Mesh, uvs: Floats) -> Ints | None:
    """Each triangle's UDIM tile, or None if the map does not keep to tiles."""
    if uvs.min() >= -_OVERHANG and uvs.max() <= 1 + _OVERHANG:
        return np.full(len(uvs), FIRST_TILE)
    tiles = triangle_tiles(uvs)
    if tiles.min() < 0 or (tiles >= (10, MAX_TILES // 10)).any():
        return None
    return None if _crosses_tiles(mesh, uvs, tiles) else FIRST_TILE + tiles @ np.array([1, 10])


def _overlaps(uvs: Floats, triangles: Ints) -> bool:
    """Drawn forwards and backwards, a map differs just where it overlaps."""
    uvs = uvs.take(triangles, 0)
    low = np.stack([uvs[..., axis].min() for axis in (0, 1)])
    u, v = _PROBE_SHIFT
    corners = texel_corners((uvs - low) / (uvs - low).max(), _PROBE_SIZE, (u, v))
    forwards, backwards = np.full((2, _PROBE_SIZE, _PROBE_SIZE), EMPTY, np.int32)
    rasterise(forwards, corners, np.arange(len(uvs)))
    rasterise(backwards, corners, np.arange(len(uvs))[::-1])
    return bool((forwards != backwards).sum() > _TOLERATED * (forwards != EMPTY).sum())


def uv_problem(mesh: Mesh) -> str | None:
    """A key of PROBLEMS, or None for a map that can be baked to."""
    if mesh.uvs is None:
        return "missing"
    areas = np.abs(signed_uv_areas(mesh.uvs))
    squeezed = areas * mesh.area <= _SQUEEZED * areas.sum() * mesh.areas
    if areas.sum() < _LEAST_COVER or mesh.areas[squeezed].sum() > _TOLERATED * mesh.area:
        return "collapsed"
    tiles = _layout(mesh, mesh.uvs)
    if tiles is None:
        return "tiling"
    drawn = (np.flatnonzero((tiles == tile) & (areas > 0)) for tile in np.unique(tiles[areas > 0]))
    return "overlap" if any(_overlaps(mesh.uvs, triangles) for triangles in drawn) else None


def udim_tiles(mesh: Mesh) -> tuple[int, ...]:
    """The UDIM tiles that the UV map uses, or none if it is not laid out in tiles."""
    if mesh.uvs is None or (tiles := _layout(mesh, mesh.uvs)) is None:
        return ()
    used = tuple(np.unique(tiles[signed_uv_areas(mesh.uvs) != 0]).tolist())
    return () if used == (FIRST_TILE,) else used


def uv_density(mesh: Mesh) -> float:
    """The length on the UV map of one metre of the surface, on average."""
    area = 0 if mesh.uvs is None else np.abs(signed_uv_areas(mesh.uvs)).sum()
    return float(np.sqrt(area / mesh.area)) if mesh.area else 0.0
