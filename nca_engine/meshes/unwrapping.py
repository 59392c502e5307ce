"""Giving a mesh a new UV map with xatlas."""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import UserError
from .mesh import Mesh
from .topology import face_sides, welded

_PIECE = 1500  # triangles; xatlas's time for each one grows with the size of its piece
_SIDE = 1000.0  # the mesh is resized to this square's area, since xatlas has fixed tolerances
_RESOLUTION, _PADDING = 1024, 3


def _pieces(centres: Floats, triangles: Ints) -> list[Ints]:
    """`triangles`, halved along their longest extent until each piece is small."""
    if len(triangles) <= _PIECE:
        return [triangles]
    own = centres[triangles]
    order = np.argsort(own[:, np.ptp(own, axis=0).argmax()], kind="stable")
    halves = np.array_split(triangles[order], 2)
    return [piece for half in halves for piece in _pieces(centres, np.sort(half))]


def unwrapped(mesh: Mesh) -> Mesh:
    """The same triangles with UV islands that do not overlap, all at one texel density."""
    try:
        import xatlas
    except ImportError as error:
        raise UserError(
            "The mesh needs a new UV map, and xatlas is not installed. "
            "Install it with pip, or unwrap the mesh yourself."
        ) from error
    vertices, triangles = welded(mesh)
    flipped = face_sides(mesh) < 0
    triangles[flipped] = triangles[flipped, ::-1]
    vertices = vertices * (_SIDE / math.sqrt(mesh.area))
    pieces = _pieces(vertices[triangles].sum(axis=1), np.flatnonzero(mesh.areas > 0))

    atlas = xatlas.Atlas()
    for piece in pieces:
        used, local = np.unique(triangles[piece].ravel(), return_inverse=True)
        positions = (vertices[used] - vertices[used[0]]).astype(np.float32)
        atlas.add_mesh(positions, local.reshape(-1, 3).astype(np.uint32))
    packing = xatlas.PackOptions()
    packing.resolution, packing.padding = _RESOLUTION, _PADDING
    atlas.generate(pack_options=packing)

    sides = np.array([atlas.width, atlas.height])
    uvs = np.zeros((len(triangles), 3, 2), np.float32)
    for index, piece in enumerate(pieces):
        _, corners, points = atlas[index]
        uvs[piece] = points[corners] * (sides / max(sides.max(), 1))
    uvs[flipped] = uvs[flipped, ::-1]
    return replace(mesh, uvs=uvs)
