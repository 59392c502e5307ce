"""Cells on a mesh's own vertices, as in MeshNCA. The pattern's size follows the edges' length."""

import math

import numpy as np

from ..arrays import Floats, Ints
from ..errors import UserError
from ..meshes.mesh import Mesh
from ..meshes.topology import face_sides, welded
from ..vectors import length, perpendicular, unit
from .base import Lattice
from .cloud import Cloud
from .directions import upright_tangents
from .grid import HEX_SPACING
from .scale import MAX_CELLS, check_has_area
from .stencils import REACH, in_frames, least_squares_stencils, unfolded
from .surface import Surface, mesh_centre

_MOST_NEIGHBOURS = 12
_LEAST_WEIGHT = 0.1


def _edge_neighbours(triangles: Ints, count: int) -> Ints:
    """The far ends of each vertex's edges, padded with itself. A pole keeps an even choice."""
    a, b = triangles.ravel().astype(np.int64), triangles[:, [1, 2, 0]].ravel().astype(np.int64)
    start, end = np.divmod(np.unique(np.concatenate([a * count + b, b * count + a])), count)
    start, end = start[start != end], end[start != end]
    valence = np.bincount(start, minlength=count)
    width = int(np.clip(valence.max(), 1, _MOST_NEIGHBOURS))
    rank = np.arange(len(start)) - (np.cumsum(valence) - valence)[start]
    slot = rank * np.minimum(valence, width)[start] // valence[start]
    kept = np.diff(start * width + slot, prepend=-1) > 0
    neighbours = np.repeat(np.arange(count, dtype=np.int32)[:, None], width, axis=1)
    neighbours[start[kept], slot[kept]] = end[kept]
    return neighbours


def _lattice(cells: Cloud, neighbours: Ints, tangents: Floats) -> Lattice:
    """Each vertex measures in units that make its own edges as long as an even lattice's."""
    offsets, squares = unfolded(cells, slice(None), neighbours)
    lengths = np.sqrt(squares)
    joined = lengths > 0
    mean = np.cumsum(lengths, axis=1)[:, -1] / np.maximum(joined.sum(axis=1), 1)
    zoom = (HEX_SPACING / np.maximum(mean, 1e-12)).astype(np.float32)[:, None]
    weights = np.maximum(1 - np.square(lengths * zoom / REACH), _LEAST_WEIGHT) * joined
    x, y = in_frames(offsets * zoom[..., None], cells.normals, tangents)
    places = np.stack([x, y], axis=-1).astype(np.float16)
    return Lattice(neighbours, least_squares_stencils(x, y, weights), places)


def vertex_surface(mesh: Mesh) -> Surface:
    """One cell on each welded vertex, with the mesh's edges between neighbours."""
    check_has_area(mesh)
    vertices, triangles = welded(mesh)
    count = len(vertices)
    if count > MAX_CELLS:
        raise UserError(
            f"The mesh has {count:,} vertices, and the limit is {MAX_CELLS:,} cells. "
            "Decimate it, or let the cells be scattered instead."
        )
    low, high = mesh.bounds
    size = max(math.sqrt(mesh.area / count), float((high - low).max()) * 1e-6)
    sides = face_sides(mesh)
    pulls = np.repeat(mesh.face_normals * (sides * mesh.areas / mesh.area)[:, None], 3, axis=0)
    normals = unit(np.stack([np.bincount(triangles.ravel(), axis) for axis in pulls.T], axis=1))
    cancelled = length(normals) < 0.5
    normals[cancelled] = perpendicular(normals[cancelled], normals[cancelled])
    cells = Cloud((vertices - mesh_centre(mesh)) / size, normals)
    neighbours = _edge_neighbours(triangles, count)
    tangents = upright_tangents(cells.normals, neighbours, mesh.up)
    lattice = _lattice(cells, neighbours, tangents)
    triangle, corner = np.divmod(np.unique(triangles, return_index=True)[1].astype(np.int32), 3)
    weights = np.eye(3, dtype=np.float32)[corner]
    return Surface(mesh, size, sides, cells, tangents, lattice, triangle, weights, triangles)
