"""A triangle mesh as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Floats, Ints, arrays_digest
from ..errors import UserError
from ..threads import in_blocks
from ..vectors import dot, length, unit

MAX_TRIANGLES = 10_000_000
Y_UP, Z_UP = (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)

_FARTHEST = 1e12  # metres, or UV units; past it, areas overflow


def check_triangle_count(count: int) -> None:
    if count > MAX_TRIANGLES:
        raise UserError(
            f"The mesh has {count:,} triangles, and the limit is {MAX_TRIANGLES:,}. "
            "Decimate it, or split it into several objects."
        )


def _is_sound(values: Floats) -> bool:
    return bool(np.min(values) > -_FARTHEST and np.max(values) < _FARTHEST)


def _turned(normals: Floats, cofactors: Floats) -> Floats:
    turned = np.empty_like(normals)

    def turn(rows: slice) -> None:
        turned[rows] = unit(dot(normals[rows, :, None], cofactors))

    in_blocks(turn, len(normals))
    return turned


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles in metres, with any UV map and shading normals."""

    vertices: Floats  # float64 (V, 3), in metres
    triangles: Ints  # (T, 3)
    uvs: Floats | None = None  # (T, 3, 2), with v up
    normals: Floats | None = None  # (T, 3, 3) for shading; None is flat
    up: tuple[float, float, float] = Z_UP
    exports_y_up: bool = False  # it is in Blender's axes, and a GLB of it is turned into glTF's

    def __post_init__(self) -> None:
        if not len(self.triangles):
            raise UserError("The mesh has no faces. Use a mesh with a surface to grow on.")
        check_triangle_count(len(self.triangles))
        vertices = np.ascontiguousarray(self.vertices, np.float64).reshape(-1, 3)
        triangles = np.asarray(self.triangles).reshape(-1, 3)
        if triangles.min() < 0 or triangles.max() >= len(vertices):
            raise UserError("The mesh has faces whose vertices are missing. Export it again.")
        if not _is_sound(vertices):
            sound = (np.abs(vertices) < _FARTHEST).all(axis=1)
            if not sound[triangles].all():
                raise UserError("Some vertices are infinite or not numbers. Delete them.")
            vertices = np.where(sound[:, None], vertices, 0)
        object.__setattr__(self, "vertices", vertices.copy())
        object.__setattr__(self, "triangles", np.ascontiguousarray(triangles, np.int32))
        for name, width in (("uvs", 2), ("normals", 3)):
            if (values := getattr(self, name)) is not None:
                if not _is_sound(values):
                    values = np.where(np.abs(values) < _FARTHEST, values, 0)
                values = np.array(values, np.float32, order="C")
                object.__setattr__(self, name, values.reshape(len(triangles), 3, width))

    @cached_property
    def _area_vectors(self) -> Floats:
        vectors = np.empty((len(self.triangles), 3))

        def cross(rows: slice) -> None:
            a, b, c = (self.vertices.take(corner, 0) for corner in self.triangles[rows].T)
            vectors[rows] = np.cross(b - a, c - a) / 2

        in_blocks(cross, len(vectors))
        return vectors

    @cached_property
    def areas(self) -> Floats:
        """float64 (T,)."""
        return length(self._area_vectors)

    @cached_property
    def area(self) -> float:
        return float(np.cumsum(self.areas)[-1])  # sum() adds in an order that varies with numpy

    @cached_property
    def face_normals(self) -> Floats:
        """(T, 3), and zero where a triangle has no area."""
        return unit(self._area_vectors).astype(np.float32)

    @cached_property
    def corner_normals(self) -> Floats:
        """The unit normals that shade the mesh, (T, 3, 3)."""
        result, own = np.repeat(self.face_normals[:, None], 3, axis=1), self.normals

        def shade(rows: slice) -> None:
            if own is not None:
                np.copyto(result[rows], unit(own[rows]), where=length(own[rows])[..., None] > 1e-6)

        in_blocks(shade, len(result))
        return result

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lowest and highest corner of the box around the faces."""
        used = np.zeros(len(self.vertices), bool)
        used[self.triangles] = True
        return self.vertices[used].min(axis=0), self.vertices[used].max(axis=0)

    def transformed(self, matrix: Floats) -> Self:
        """After a 4 × 4 matrix. One that mirrors also swaps each triangle's last two corners."""
        matrix = np.asarray(matrix, np.float64)
        linear = matrix[:3, :3]
        cofactors = np.cross(linear[[1, 2, 0]], linear[[2, 0, 1]])
        mirrors = bool(dot(linear[0], cofactors[0]) < 0)
        order = [0, 2, 1] if mirrors else slice(None)
        normals, turn = self.normals, -cofactors if mirrors else cofactors
        if normals is not None:
            normals = _turned(normals[:, order], turn)
        return replace(
            self,
            vertices=dot(self.vertices[:, None], linear) + matrix[:3, 3],
            triangles=self.triangles[:, order],
            uvs=None if self.uvs is None else self.uvs[:, order],
            normals=normals,
        )

    @cached_property
    def digest(self) -> str:
        return arrays_digest(*self.to_arrays().values())

    def to_arrays(self) -> dict[str, Floats]:
        names = ("vertices", "triangles", "uvs", "normals", "up")
        return {n: np.asarray(getattr(self, n)) for n in names if getattr(self, n) is not None}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Floats]) -> Self:
        x, y, z = map(float, arrays["up"])
        optional = (arrays.get("uvs"), arrays.get("normals"))
        return cls(arrays["vertices"], arrays["triangles"], *optional, up=(x, y, z))
