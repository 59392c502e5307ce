"""The tangent frames of a UV map, by MikkTSpace's rules, which renderers and game engines share."""

from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Floats, Ints
from ..threads import in_blocks
from ..vectors import dot, flattened, perpendicular, unit
from .mesh import Mesh
from .topology import key_groups
from .uv_raster import signed_uv_areas

_known: WeakKeyDictionary[Mesh, tuple[Floats, Floats]] = WeakKeyDictionary()


def _row_keys(*columns: Floats) -> Ints:
    """A 64-bit hash of each row of the tables, which have as many rows as the first."""
    keys = np.zeros(len(columns[0]), np.uint64)
    tables = [table.reshape(len(keys), -1) for table in columns]

    def mix(rows: slice) -> None:
        own = keys[rows]
        for column in (column for table in tables for column in table[rows].T):
            own ^= (column.astype(np.float32) + np.float32(0)).view(np.uint32)  # −0 + 0 is 0
            own *= np.uint64(0x9E3779B97F4A7C15)
            own ^= own >> np.uint64(29)

    in_blocks(mix, len(keys))
    return keys


def equal_rows(*columns: Floats) -> tuple[Ints, Ints]:
    """The first row of each group of rows that agree in all `columns`, and each row's group."""
    _, first, groups = np.unique(_row_keys(*columns), return_index=True, return_inverse=True)
    return first, groups


def affine_maps(uvs: Floats, values: Floats) -> Floats:
    """Each triangle's a, b, c, (T, 3, 3), such that a·u + b·v + c gives its corners' `values`."""
    uvs, values = uvs.astype(np.float64), values.astype(np.float64)
    (u1, v1), (u2, v2) = ((uvs[:, corner] - uvs[:, 0]).T[..., None] for corner in (1, 2))
    first, second = values[:, 1] - values[:, 0], values[:, 2] - values[:, 0]
    determinant = u1 * v2 - u2 * v1
    determinant[determinant == 0] = np.inf
    a, b = (first * v2 - second * v1) / determinant, (second * u1 - first * u2) / determinant
    return np.stack([a, b, values[:, 0] - a * uvs[:, 0, :1] - b * uvs[:, 0, 1:]], axis=1)


def _angle(cosine: Floats) -> Floats:
    """arccos to within 0.005, in arithmetic that every CPU rounds alike."""
    size = np.minimum(np.abs(cosine), 1)
    acute = np.sqrt(1 - size) * (np.float32(np.pi / 2) - np.float32(0.1686) * size)
    return np.where(cosine < 0, np.float32(np.pi) - acute, acute)


def uv_tangents(mesh: Mesh) -> tuple[Floats, Floats]:
    """Each corner's unit tangent (T, 3, 3), and each triangle's handedness (T,).

    The bitangent is handedness · normal × tangent.
    """
    if mesh not in _known:  # every image size, UDIM tile and GLB file asks again
        _known[mesh] = _worked_out(mesh)
    return _known[mesh]


def _shares(corners: Floats, normals: Floats, uvs: Floats, areas: Floats) -> Floats:
    """What each corner adds to its vertex's tangent."""
    edges = corners[:, [1, 2, 0]] - corners
    rises = uvs[:, [1, 2, 0], 1:] - uvs[:, :, 1:]
    along_u = unit(edges[:, 0] * rises[:, 1] - edges[:, 1] * rises[:, 0])
    along_u *= np.sign(areas, dtype=np.float32)[:, None]
    leaving, arriving = (unit(flattened(e, normals)) for e in (edges, edges[:, [2, 0, 1]]))
    return unit(flattened(along_u[:, None], normals)) * _angle(-dot(leaving, arriving))[..., None]


def _worked_out(mesh: Mesh) -> tuple[Floats, Floats]:
    if (uvs := mesh.uvs) is None:
        raise ValueError("the mesh has no UV map")
    low, high = mesh.bounds
    vertices = ((mesh.vertices - low) / max((high - low).max(), 1e-30)).astype(np.float32)
    corners, normals, areas = (
        vertices.take(mesh.triangles, 0),
        mesh.corner_normals,
        signed_uv_areas(uvs),
    )
    handedness = np.where(areas < 0, -1, 1).astype(np.float32)
    groups = key_groups(_row_keys(corners.reshape(-1, 3), normals, uvs, np.repeat(handedness, 3)))
    vectors = np.empty(normals.shape, np.result_type(corners, normals, uvs))

    def share(rows: slice) -> None:
        vectors[rows] = _shares(corners[rows], normals[rows], uvs[rows], areas[rows])

    def gather(rows: slice) -> None:
        vectors[rows] = perpendicular(summed.take(groups.reshape(-1, 3)[rows], 0), normals[rows])

    in_blocks(share, len(corners))
    sums = np.stack([np.bincount(groups, axis) for axis in vectors.reshape(-1, 3).T], axis=1)
    summed = unit(sums).astype(np.float32)
    in_blocks(gather, len(corners))
    return vectors, handedness
