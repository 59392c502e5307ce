"""Telling that a mesh which was read again is the one that has the cells, but for rounding.

The automaton is chaotic: cells that moved by a last bit would grow another picture.
"""

from dataclasses import replace

import numpy as np

from ...nca_engine.arrays import Floats
from ...nca_engine.meshes.mesh import Mesh
from .rest_mesh import RestMesh

_ROUNDING = 2e-5  # of the farthest coordinate, after a few transforms in single precision


def _are_close(old: Floats, new: Floats) -> bool:
    return old.shape == new.shape and np.allclose(old, new, 0, _ROUNDING * np.abs(old).max())


def _corners(mesh: Mesh) -> Floats:
    """Each corner's vertex and UV, (3 T, 3)."""
    assert mesh.uvs is not None
    return np.column_stack([mesh.triangles.ravel(), mesh.uvs.reshape(-1, 2)])


def _rewound(old: RestMesh, new: RestMesh) -> RestMesh | None:
    """A mirroring or a stretch may make Blender turn its faces over, or split them another way."""
    kinds = np.unique(
        np.vstack([_corners(old.mesh), _corners(new.mesh)]), axis=0, return_inverse=True
    )
    old_kinds, new_kinds = kinds[1].reshape(2, -1)
    loops = np.full(len(kinds[0]), -1, np.int32)
    loops[new_kinds] = new.loops.ravel()
    return replace(old, loops=loops[old_kinds].reshape(-1, 3)) if loops.min() >= 0 else None


def carried_over(old: RestMesh, new: RestMesh, *, was_transformed: bool) -> RestMesh | None:
    """`new` on the very vertices of `old`, perhaps `old` itself; None for another surface."""
    a, b = old.mesh, new.mesh
    if a.triangles.shape != b.triangles.shape or a.uvs is None or b.uvs is None:
        return None
    if not _are_close(a.vertices[a.triangles], b.vertices[b.triangles]):
        return (
            _rewound(old, new) if was_transformed and _are_close(a.vertices, b.vertices) else None
        )
    if np.array_equal(a.uvs, b.uvs) and np.allclose(a.corner_normals, b.corner_normals, 0, 1e-3):
        return old if np.array_equal(old.loops, new.loops) else replace(old, loops=new.loops)
    return replace(old, mesh=replace(a, uvs=b.uvs, normals=b.normals), loops=new.loops)
