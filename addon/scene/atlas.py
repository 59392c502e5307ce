"""Laying the textured faces of several meshes out in one UV square, at one texel density."""

from collections.abc import Sequence

import bpy
import numpy as np

from ...nca_engine.arrays import Floats, Ints
from ...nca_engine.meshes.uv_check import uv_problem
from .rest_mesh import RestMesh, engine_mesh, read_array
from .uv_maps import ISLAND_MARGIN, edited_uvs, sound_uvs

Part = tuple[bpy.types.Mesh, Floats, RestMesh]
"""A mesh, its object's rotation and scale, and the rest mesh of some of its faces."""


def _faces(part: Part) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """The part's loops in turn, each face's size, each loop's point and UV, and the points."""
    data, matrix, rest = part
    assert rest.mesh.uvs is not None
    sizes = read_array(data.polygons, "loop_total", np.int32, 1)[:, 0]
    faces, uvs = np.repeat(np.arange(len(sizes)), sizes), np.zeros((len(data.loops), 2), np.float32)
    uvs[rest.loops] = rest.mesh.uvs
    is_used = np.isin(np.arange(len(sizes)), faces[rest.loops[:, 0]])
    # A mirrored half shares its UVs and its middle vertices with the other, and needs its own.
    a, b, c = np.moveaxis(rest.mesh.uvs @ np.array([1, 1j]), 1, 0)
    is_mirrored = (
        np.bincount(faces[rest.loops[:, 0]], ((b - a).conj() * (c - a)).imag, len(sizes)) < 0
    )
    points = read_array(data.vertices, "co", np.float32, 3) @ matrix[:3, :3].T
    corners = (
        read_array(data.loops, "vertex_index", np.int32, 1)[:, 0] + len(points) * is_mirrored[faces]
    )
    loops = np.flatnonzero(is_used[faces])
    return loops, sizes[is_used], corners[loops], uvs[loops], np.vstack([points, points])


def _pack() -> None:
    bpy.ops.uv.average_islands_scale()
    bpy.ops.uv.pack_islands(
        udim_source="ACTIVE_UDIM",
        shape_method="AABB",
        margin_method="SCALED",
        margin=ISLAND_MARGIN,
    )


def atlas_uvs(parts: Sequence[Part]) -> list[Floats]:
    """Each part's new UVs, (T, 3, 2) as in its rest mesh. The islands are kept if they will do."""
    loops, sizes, corners, uvs, points = zip(*map(_faces, parts), strict=True)
    firsts = np.cumsum([0, *map(len, points)])
    corner_points = np.concatenate([each + at for each, at in zip(corners, firsts, strict=False)])
    faces = np.split(corner_points, np.cumsum(np.concatenate(sizes))[:-1])
    joined = bpy.data.meshes.new("Atlas")
    try:
        joined.from_pydata(np.concatenate(points).tolist(), [], [face.tolist() for face in faces])
        layer = joined.uv_layers.new(do_init=False)
        layer.uv.foreach_set("vector", np.concatenate(uvs).ravel())
        layer.uv.foreach_set("vector", (packed := edited_uvs(joined.copy(), _pack)).ravel())
        mesh, _ = engine_mesh(joined, np.eye(4), layer.name, None)
        if mesh and uv_problem(mesh):
            packed = sound_uvs(joined, np.eye(4))
    finally:
        bpy.data.meshes.remove(joined)
    shares = np.split(packed, np.cumsum([*map(len, loops)])[:-1])
    return [
        share[np.searchsorted(own, rest.loops)]
        for share, own, (_, _, rest) in zip(shares, loops, parts, strict=True)
    ]
