"""Finding points of a mesh by their UVs, which survive modifiers and posing."""

import numpy as np
from mathutils.bvhtree import BVHTree

from ...nca_engine.arrays import Floats, Ints
from ...nca_engine.errors import UserError
from ...nca_engine.meshes.barycentrics import nearest_weights
from ...nca_engine.meshes.mesh import Mesh


def _flat(uvs: Floats) -> Floats:
    return np.concatenate([uvs, np.zeros_like(uvs[..., :1])], axis=-1, dtype=np.float32)


def corner_uvs(mesh: Mesh) -> Floats:
    if mesh.uvs is None:
        raise UserError("The cells in this file have no UV map. Apply the texture again.")
    return mesh.uvs


class UvLookup:
    def __init__(self, uvs: Floats) -> None:
        """`uvs` is (T, 3, 2)."""
        self._corners = _flat(uvs)
        triangles = np.arange(3 * len(uvs)).reshape(-1, 3).tolist()
        corners = self._corners.reshape(-1, 3).tolist()
        self._tree = BVHTree.FromPolygons(corners, triangles, all_triangles=True)

    def find(self, uvs: Floats) -> tuple[Ints, Floats]:
        """The nearest triangle (M,) to each of `uvs` (M, 2), and its corners' weights (M, 3)."""
        points = _flat(uvs)
        nearest = (self._tree.find_nearest(point)[2] or 0 for point in points.tolist())
        triangles = np.fromiter(nearest, np.int32, len(points))
        return triangles, nearest_weights(self._corners, triangles, points)
