"""Giving each kind of model the lattice that it expects."""

from typing import Protocol

import numpy as np

from ..arrays import Floats
from ..errors import UserError
from ..model import Decoder, Model, Rule
from .base import Lattice, Samples
from .grid import HEX_ROW_HEIGHT, HEX_SPACING, CubeGrid, HexGrid, SquareGrid
from .scale import MAX_CELLS
from .tile import SMALLEST_SIDE, periodic_tile
from .triangles import as_triangles, first_ring, harmonic_stencils, world_lattice

_CELL_CENTRE = {"square": (0, 0), "waves": (0, 0, 1, 1)}


class Canvas(Protocol):
    """A flat lattice that repeats. Lengths are in cells, with y up from the bottom left."""

    @property
    def width(self) -> float: ...
    @property
    def height(self) -> float: ...
    @property
    def positions(self) -> Floats: ...
    @property
    def lattice(self) -> Lattice: ...
    def locate(self, points: Floats, /) -> Samples: ...


class _WorldPlane(HexGrid):
    """A regular triangulation of the plane z = 0, as a MeshNCA rule perceives it."""

    @property
    def lattice(self) -> Lattice:  # type: ignore[override]
        edges = np.pad(self.directions, ((0, 0), (0, 1)))[None]
        return Lattice(super().lattice.neighbours, harmonic_stencils(edges, mean=True))


def is_decal(model: Model) -> bool:
    """A decal is one picture with alpha. It grows on its flat canvas, never on a mesh's cells."""
    return model.rule.living >= 0


def _is_smooth(decoder: Decoder) -> bool:
    """An LPPN that has no local coordinates could not hide the creases of linear interpolation."""
    return decoder.coordinates in ("none", "grit") and len(decoder.weights) > 1


def flat_canvas(
    model: Model, width: float | None = None, height: float | None = None, *, seed: int = 0
) -> Canvas:
    """The seamless tile that a model grows on, about `width` × `height` cells.

    The default is one exemplar. A decal always gets the square that it was trained on.
    """
    if model.kind == "volume":
        raise UserError(f"{model.name or 'This'} is a volume model. Add or bake it as a volume.")
    decoder = model.decoder
    width = width or model.cells_across
    height = height or width * model.aspect
    if is_decal(model):
        width = height = model.cells_across
    if width * height > MAX_CELLS:
        raise UserError(
            f"A tile of {width:,.0f} × {height:,.0f} cells is over the limit of {MAX_CELLS:,}. "
            "Bake onto a mesh, or train with fewer cells or a squarer crop."
        )
    if model.kind == "surface" and model.rule.perception == "gradients":
        return periodic_tile(max(width, SMALLEST_SIDE), max(height, SMALLEST_SIDE), seed=seed)
    if model.kind == "surface" or model.grid == "hex":
        grid = HexGrid if model.rule.perception == "gradients" else _WorldPlane
        rows = 2 * max(round(height / HEX_ROW_HEIGHT / 2), 2)
        return grid(max(round(width / HEX_SPACING), 3), rows, decoder.coordinates)
    columns, rows = max(round(width), 3), max(round(height), 3)
    return SquareGrid(columns, rows, decoder.coordinates, _is_smooth(decoder))


def volume_grid(model: Model, shape: tuple[int, int, int] | None = None) -> CubeGrid:
    """The seamless block that a volume model grows in; by default a cube one exemplar wide."""
    side, decoder = model.cells_across, model.decoder
    return CubeGrid(shape or (side, side, side), decoder.coordinates, _is_smooth(decoder))


def adapted_lattice(rule: Rule, lattice: Lattice, positions: Floats) -> Lattice:
    """A surface's lattice as `rule` perceives it. `positions` (N, 3) are the cells'."""
    if rule.perception == "gradients":
        return lattice
    ring = first_ring(lattice.neighbours, positions)
    return world_lattice(ring, positions, mean=rule.perception == "world_mean")


def adapted_samples(decoder: Decoder, samples: Samples) -> Samples:
    """Points located on a surface, with the local coordinates that `decoder` asks for.

    A mesh has no square cells, so a decoder trained on them draws every point as a cell's centre.
    """
    if decoder.coordinates in ("none", "grit") or samples.coordinates is not None:
        return samples
    if decoder.coordinates == "barycentric":
        return as_triangles(samples)
    centre = np.tile(np.array(_CELL_CENTRE[decoder.coordinates], np.float32), (len(samples), 1))
    return Samples(samples.cells, samples.weights, samples.lattice_cells, centre)


def pixel_centres(canvas: Canvas, columns: int, rows: int, band: slice = slice(None)) -> Floats:
    """The points of an image of the whole canvas, row 0 on top, or of a `band` of its rows."""
    x = (np.arange(columns) + 0.5) * (canvas.width / columns)
    y = (rows - 0.5 - np.arange(rows)[band]) * (canvas.height / rows)
    return np.stack(np.meshgrid(x, y), axis=-1, dtype=np.float32).reshape(-1, 2)
