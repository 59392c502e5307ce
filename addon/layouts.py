"""Where an object's cells are, in the form that is kept in the .blend.

The rest mesh is kept with them, so that drawing a frame never has to evaluate an object.
"""

import hashlib
import io
import json
import zipfile
from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np

from ..nca_engine.arrays import Floats, Ints
from ..nca_engine.errors import UserError
from ..nca_engine.lattices.surface import Surface, scattered_surface
from ..nca_engine.lattices.vertices import vertex_surface
from ..nca_engine.meshes.mesh import Mesh

Point = tuple[float, float, float]


@dataclass(frozen=True)
class Spacing:
    """All that decides the cells, besides the mesh."""

    scale: float
    cells_across: int
    seed: int
    own_vertices: bool
    decal: bool  # it grows on its own canvas, so the mesh gets no cells
    origin: Point | None = None  # a solid's: where the object is in the block that has the cells

    def __post_init__(self) -> None:
        if self.origin is not None:  # JSON gives a list
            object.__setattr__(self, "origin", tuple(self.origin))

    @property
    def has_surface(self) -> bool:
        return not self.decal and self.origin is None


@dataclass(frozen=True, eq=False)
class Layout:
    mesh: Mesh
    loops: Ints  # (T, 3): each corner's loop in `rest_mesh.evaluated_rest`
    matrix: Floats  # (4, 4): the object's rotation and scale when the texture was applied
    spacing: Spacing
    surface: Surface | None


def mesh_digest(mesh: Mesh) -> str:
    digest = hashlib.sha256()
    for array in mesh.to_arrays().values():
        digest.update(np.ascontiguousarray(array).tobytes())
    return digest.hexdigest()


def lay_out(
    mesh: Mesh,
    loops: Ints,
    matrix: Floats,
    spacing: Spacing,
    progress: Callable[[float], None] | None = None,
) -> Layout:
    if not spacing.has_surface:
        surface = None
    elif spacing.own_vertices:
        surface = vertex_surface(mesh)
    else:
        surface = scattered_surface(
            mesh,
            scale=spacing.scale,
            cells_across=spacing.cells_across,
            seed=spacing.seed,
            progress=progress,
        )
    return Layout(mesh, loops, matrix, spacing, surface)


def layout_bytes(layout: Layout) -> bytes:
    buffer = io.BytesIO()
    np.savez(
        buffer,
        layout_spacing=np.array(json.dumps(asdict(layout.spacing))),
        layout_loops=layout.loops,
        layout_matrix=layout.matrix,
        **layout.mesh.to_arrays(),
        **(layout.surface.to_arrays() if layout.surface else {}),
    )
    return buffer.getvalue()


def layout_from_bytes(data: bytes) -> Layout:
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            mesh = Mesh.from_arrays(arrays)
            spacing = Spacing(**json.loads(str(arrays["layout_spacing"])))
            surface = Surface.from_arrays(arrays, mesh) if spacing.has_surface else None
            return Layout(mesh, arrays["layout_loops"], arrays["layout_matrix"], spacing, surface)
    except (zipfile.BadZipFile, EOFError, LookupError, OSError, TypeError, ValueError) as error:
        raise UserError(f"The cells in this file are damaged ({error}). Apply again.") from error
