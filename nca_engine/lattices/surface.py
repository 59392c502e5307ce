"""Cells on a mesh. They are scattered over its triangles and never depend on its UV map."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Self

import numpy as np

from ..arrays import Floats, Ints
from ..meshes.mesh import Mesh
from ..meshes.topology import face_sides
from .base import CellFrames, Lattice, Samples
from .cloud import Cloud
from .directions import smoothed_normals, upright_tangents
from .graded_sowing import sow_graded
from .grading import grades_at, levels, shrunk, sizes_of
from .interpolation import CELLS_PER_SAMPLE, locate
from .scale import cell_size
from .scale import default_scale as default_scale
from .sowing import Faces, sow
from .stencils import find_neighbours, scattered_lattice


def mesh_centre(mesh: Mesh) -> Floats:
    """The origin of the cells' positions, which keeps float32 exact enough far from the world's."""
    low, high = mesh.bounds
    return (low + high) / 2


def _faces(mesh: Mesh, size: float, sides: Ints) -> Faces:
    vertices = ((mesh.vertices - mesh_centre(mesh)) / size).astype(np.float32)
    return Faces(vertices.take(mesh.triangles, axis=0), mesh.face_normals * sides[:, None])


@dataclass(frozen=True, eq=False)
class Surface:
    mesh: Mesh
    cell_size: float  # metres
    sides: Ints  # (T,): −1 where a triangle is wound against its neighbours, else 1
    cloud: Cloud  # the cells, in cells from the mesh's centre
    tangents: Floats  # (N, 3): the exemplar's right; its up is normal × tangent
    lattice: Lattice
    cell_triangles: Ints  # (N,): the triangle that each cell lies on
    cell_barycentrics: Floats  # (N, 3): and where
    corner_cells: Ints | None = None  # (T, 3), when the cells are the mesh's own vertices
    grades: Floats | None = None  # (T, 3), when the cells' size varies; see `grading`

    def __post_init__(self) -> None:
        cells, triangles = self.lattice.cells, len(self.mesh.triangles)
        per_cell = (self.cloud.positions, self.tangents, self.cell_barycentrics)
        if self.sides.shape != (triangles,) or any(a.shape != (cells, 3) for a in per_cell):
            raise ValueError("the cells do not fit the mesh")

    @cached_property
    def positions(self) -> Floats:
        """(N, 3), in metres, in the mesh's own space."""
        return (self.cloud.positions * self.cell_size + mesh_centre(self.mesh)).astype(np.float32)

    @property
    def normals(self) -> Floats:
        return self.cloud.normals

    @cached_property
    def faces(self) -> Faces:
        return _faces(self.mesh, self.cell_size, self.sides)

    @cached_property
    def frames(self) -> CellFrames:
        """Larger cells have shorter axes, so that their grit is larger too."""
        right = self.tangents if self.grades is None else self.tangents / self.sizes[:, None]
        axes = (self.cloud.positions, right, np.cross(self.normals, right))
        return CellFrames(np.stack(axes, axis=1, dtype=np.float32))

    @cached_property
    def sizes(self) -> Floats:
        """Each cell's width over `cell_size`, (N,)."""
        if self.grades is None:
            return np.ones(self.lattice.cells, np.float32)
        return sizes_of(grades_at(self.grades, self.cell_triangles, self.cell_barycentrics))

    @cached_property
    def _clouds(self) -> Callable[[float], Cloud]:
        return cache(partial(shrunk, self.cloud))

    def _locate_graded(self, points: Cloud, grades: Floats) -> Samples:
        cells = np.empty((len(points), CELLS_PER_SAMPLE), np.int32)
        weights = np.empty(cells.shape, np.float32)
        for size, rows in levels(grades):
            own = locate(self._clouds(size), shrunk(points[rows], size))
            cells[rows], weights[rows] = own.cells, own.weights
        return Samples(cells, weights, self.lattice.cells, None, self.frames, points.positions)

    def at_cells(self, corner_values: Floats) -> Floats:
        """Values on the triangles' corners (T, 3, ...), at the cells (N, ...)."""
        values = np.moveaxis(corner_values[self.cell_triangles], (0, 1), (-1, 0))
        _, b, c = self.cell_barycentrics.T
        mixed = values[0] + b * (values[1] - values[0]) + c * (values[2] - values[0])
        return np.ascontiguousarray(np.moveaxis(mixed, -1, 0), np.float32)

    def locate(self, triangles: Ints, barycentrics: Floats) -> Samples:
        """Points of the mesh, given as triangles (M,) and weights of their corners (M, 3)."""
        points = self.faces.points(triangles, barycentrics)
        if self.grades is not None:
            return self._locate_graded(points, grades_at(self.grades, triangles, barycentrics))
        if self.corner_cells is None:
            return locate(self.cloud, points, self.frames)
        cells = self.corner_cells.take(triangles, 0)
        return Samples(cells, barycentrics, self.lattice.cells, None, self.frames, points.positions)

    def to_arrays(self) -> dict[str, Floats]:
        """All but the mesh, under names that its own arrays do not use."""
        optional = {"corner_cells": self.corner_cells, "offsets": self.lattice.offsets}
        optional["grades"] = self.grades
        return {
            "cell_size": np.array(self.cell_size),
            "sides": self.sides,
            "cell_positions": self.cloud.positions,
            "cell_normals": self.normals,
            "cell_tangents": self.tangents,
            "neighbours": self.lattice.neighbours,
            "stencils": self.lattice.stencils,
            "cell_triangles": self.cell_triangles,
            "cell_barycentrics": self.cell_barycentrics,
        } | {name: array for name, array in optional.items() if array is not None}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Floats], mesh: Mesh) -> Self:
        return cls(
            mesh,
            float(arrays["cell_size"]),
            arrays["sides"],
            Cloud(arrays["cell_positions"], arrays["cell_normals"]),
            arrays["cell_tangents"],
            Lattice(arrays["neighbours"], arrays["stencils"], arrays.get("offsets")),
            arrays["cell_triangles"],
            arrays["cell_barycentrics"],
            arrays.get("corner_cells"),
            arrays.get("grades"),
        )


def _crowdedness(mesh: Mesh, grades: Floats | None) -> float:
    """At most how many times more cells the `grades` ask for."""
    if grades is None or not mesh.area:
        return 1.0
    return float((mesh.areas / sizes_of(grades.min(axis=1)) ** 2).sum() / mesh.area)


def scattered_surface(
    mesh: Mesh,
    *,
    scale: float,
    cells_across: int,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
    grades: Floats | None = None,
) -> Surface:
    """Evenly spaced cells, `cells_across` to `scale` metres, unless `grades` (T, 3) vary that."""
    size = cell_size(mesh, scale, cells_across, _crowdedness(mesh, grades))
    sides, progress = face_sides(mesh), progress or (lambda _: None)
    faces = _faces(mesh, size, sides)
    areas = mesh.areas / (size * size)
    if grades is None:
        (triangles, weights), own = sow(faces, areas, seed=seed, progress=progress), None
    else:
        triangles, weights = sow_graded(faces, areas, grades, seed=seed, progress=progress)
        own = grades_at(grades, triangles, weights)
    faceted = faces.points(triangles, weights)
    neighbours = find_neighbours(faceted, own)
    cells = Cloud(faceted.positions, smoothed_normals(faceted.normals, neighbours))
    tangents = upright_tangents(cells.normals, neighbours, mesh.up)
    lattice = scattered_lattice(cells, neighbours, tangents, own)
    return Surface(mesh, size, sides, cells, tangents, lattice, triangles, weights, None, grades)
