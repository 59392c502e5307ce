"""Turning decoded normals from the cells' frames into the UV map's."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..lattices.base import Samples
from ..lattices.surface import Surface
from ..meshes.barycentrics import blended
from ..meshes.mesh import Mesh
from ..meshes.tangents import uv_tangents
from ..native import library
from ..native.rows import over_rows
from ..threads import in_blocks
from ..vectors import dot, flattened, transported, unit


class Frames:
    """The frames of a surface's cells, and those of a UV map on the same triangles."""

    def __init__(self, surface: Surface, mesh: Mesh) -> None:
        tangents, handedness = uv_tangents(mesh)
        corner_normals, face_normals = mesh.corner_normals, surface.faces.normals
        self._shading = np.empty((len(handedness), 19), np.float32)

        def fill(rows: slice) -> None:
            normals = corner_normals[rows]
            # A flipped face is shaded from behind the cells, where their frame is left-handed.
            behind = dot(normals[:, 0] + normals[:, 1] + normals[:, 2], face_normals[rows]) < 0
            side = np.where(behind, -1, 1).astype(np.float32)
            parts = (normals * side[:, None, None], tangents[rows], handedness[rows] * side)
            self._shading[rows] = np.hstack([part.reshape(len(side), -1) for part in parts])

        in_blocks(fill, len(handedness))
        self._axes = np.zeros((surface.lattice.cells, 8), np.float32)
        self._axes[:, :3], self._axes[:, 4:7] = surface.tangents, surface.normals

    def turns(self, triangles: Ints, barycentrics: Floats, samples: Samples) -> Floats:
        """The cosine and sine of the cells' x axis in the UV frame, and its handedness; (M, 3)."""
        if library.available():
            turns = np.empty_like(barycentrics)
            taps = (samples.cells, samples.weights, samples.cells.shape[1])
            arrays = (self._shading, triangles, barycentrics, self._axes, *taps, turns)
            over_rows("texels_turns", len(samples), *arrays)
            return turns
        corners = self._shading[:, :18].reshape(-1, 2, 3, 3)
        normal = unit(blended(corners[:, 0], triangles, barycentrics))
        u = flattened(blended(corners[:, 1], triangles, barycentrics), normal)
        axes = samples.interpolate(self._axes)
        cell_normal = unit(axes[:, 4:7])
        x = transported(flattened(axes[:, :3], cell_normal), cell_normal, normal)
        turns = unit(np.stack([dot(x, u), dot(x, np.cross(normal, u)), 0 * x[:, 0]], axis=1))
        turns[:, 2] = self._shading[triangles, 18]
        return turns


@dataclass(frozen=True, eq=False)
class HeightSteps:
    """Texels a short step to the right and up, for a model that has a height but no normal."""

    right: Samples
    up: Samples
    gain: float  # from the rise over that step to a slope

    def normals(self, decode: Callable[[Samples], Floats], column: int, heights: Floats) -> Floats:
        """Encoded normals (M, 3), given the `heights` that `decode` gives in `column`."""
        falls = [
            (heights - decode(beside)[:, column]) * self.gain for beside in (self.right, self.up)
        ]
        return 0.5 + 0.5 * unit(np.stack([*falls, np.ones_like(heights)], axis=1))


def turn_normals(outputs: Floats, column: int, turns: Floats) -> None:
    """Turn the encoded normals that start at `column` of `outputs` (M, O), in place."""
    if len(turns) != len(outputs) or column + 2 > outputs.shape[1]:
        raise ValueError("the turns do not fit the outputs")
    if library.available():
        first = outputs.reshape(-1)[column:]
        over_rows("pixels_turn_normals", len(turns), first, outputs.shape[1], turns, grain=32768)
        return
    (cosine, sine, handedness), (x, y) = turns.T, outputs[:, column : column + 2].T - 0.5
    outputs[:, column] = 0.5 + (cosine * x - sine * y)
    outputs[:, column + 1] = 0.5 + (sine * x + cosine * y) * handedness
