"""Where a surface texture's cells are, and the form in which the .blend keeps that.

The rest mesh is kept with them, so that drawing a frame never has to evaluate an object.
"""

import io
import json
import zipfile
from dataclasses import asdict, dataclass

import numpy as np

from ...nca_engine.arrays import Floats
from ...nca_engine.errors import UserError
from ...nca_engine.lattices.surface import Surface
from ...nca_engine.meshes.mesh import Mesh
from ...nca_engine.model import Model
from ...nca_engine.placement.surfaces import Placement, Spacing, place
from ...nca_engine.progress import Progress
from .rest_mesh import RestMesh


@dataclass(frozen=True, eq=False, kw_only=True)
class Cells(Placement):
    """A placement that knows how its triangles lie in the object."""

    rest: RestMesh


def no_mesh() -> RestMesh:
    """What stands in for the mesh under World mapping, which never reads it."""
    corners = np.array([[0, 1, 2]], np.int32)
    return RestMesh(Mesh(np.eye(3), corners), corners, np.eye(4))


def _cells(model: Model, spacing: Spacing, surface: Surface | None, rest: RestMesh) -> Cells:
    return Cells(model, spacing, None if spacing.tiles else rest.mesh, surface, rest=rest)


def _lie_alike(cells: Cells, rest: RestMesh, spacing: Spacing) -> bool:
    is_even = cells.surface is not None and cells.surface.grades is None
    return is_even and cells.spacing == spacing and cells.rest.mesh.digest == rest.mesh.digest


def place_cells(
    model: Model,
    rest: RestMesh,
    spacing: Spacing,
    progress: Progress | None = None,
    *,
    grades: Floats | None = None,
    earlier: Cells | None = None,
) -> Cells:
    """Where only the model differs from `earlier`, its cells and texels are used again."""
    if earlier and grades is None and _lie_alike(earlier, rest, spacing):
        cells = _cells(model, spacing, earlier.surface, rest)
        cells.share_texels(earlier)
        return cells
    surface = place(model, rest.mesh, spacing, progress, grades).surface
    return _cells(model, spacing, surface, rest)


def cells_bytes(cells: Cells) -> bytes:
    buffer = io.BytesIO()
    np.savez(
        buffer,
        layout_spacing=np.array(json.dumps(asdict(cells.spacing))),
        layout_loops=cells.rest.loops,
        layout_matrix=cells.rest.matrix,
        **cells.rest.mesh.to_arrays(),
        **(cells.surface.to_arrays() if cells.surface else {}),
    )
    return buffer.getvalue()


def cells_from_bytes(model: Model, data: bytes) -> Cells:
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            loops, matrix = arrays["layout_loops"], arrays["layout_matrix"]
            rest = RestMesh(Mesh.from_arrays(arrays), loops, matrix, is_fresh=False)
            spacing = Spacing(**json.loads(str(arrays["layout_spacing"])))
            surface = Surface.from_arrays(arrays, rest.mesh) if spacing.has_surface else None
            return _cells(model, spacing, surface, rest)
    except (zipfile.BadZipFile, EOFError, LookupError, OSError, TypeError, ValueError) as error:
        raise UserError(f"The cells in this file are damaged ({error}). Apply again.") from error
