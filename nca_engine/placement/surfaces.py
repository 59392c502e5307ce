"""A model's cells on a mesh, a tile, a decal's square or a solid's block."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Floats, arrays_digest
from ..drawing.packing import display_packings
from ..drawing.painting import paint
from ..drawing.pictures import Picture
from ..drawing.texels import Texels
from ..errors import UserError
from ..lattices.base import CellFrames, Lattice
from ..lattices.canvas import Canvas, adapted_lattice, flat_canvas, is_decal
from ..lattices.scale import check_has_area, default_scale
from ..lattices.surface import Surface, scattered_surface
from ..lattices.tileset import ACROSS, tile_set
from ..lattices.vertices import vertex_surface
from ..meshes.mesh import Mesh
from ..meshes.uv_check import udim_tiles, uv_density
from ..meshes.uv_raster import FIRST_TILE
from ..model import Model
from ..progress import Progress
from ..timeline.styles import Styled
from ..volumes.block import DEFAULT_SCALE, block_grid
from .solid import slice_texels, solid_texels, upright
from .texels import canvas_texels, mesh_texels

Point = tuple[float, float, float]

_GRAIN_SIZE = 1024  # a smaller tile has texels coarser than a model's grain, which would sparkle
_LIVE_TEXELS = 6 * 1024**2  # enough for the render's, the preview's and its coarser sizes
_LARGEST_LIVE = 2048  # larger texel maps, at 84 bytes a texel, are not kept


@dataclass(frozen=True)
class Spacing:
    """All that decides the cells, besides the mesh. A .blend stores these fields by name."""

    scale: float  # metres to one exemplar's width
    cells_across: int
    seed: int
    own_vertices: bool
    decal: bool  # it grows on its own canvas, so the mesh gets no cells
    origin: Point | None = None  # a solid's: where the object is in the block that has the cells
    tiles: bool = field(default=False, repr=False)  # a set of them, so the mesh gets no cells

    def __post_init__(self) -> None:
        if self.origin is not None:  # JSON gives a list
            object.__setattr__(self, "origin", tuple(self.origin))

    @property
    def has_surface(self) -> bool:
        return not (self.decal or self.tiles) and self.origin is None


def automatic_scale(model: Model, mesh: Mesh | None) -> float:
    """A solid's scale ignores the mesh, or the pieces of one object would not match."""
    return DEFAULT_SCALE if mesh is None or model.kind == "volume" else default_scale(mesh)


def spacing_for(
    model: Model, scale: float, seed: int, own_vertices: bool, origin: Point | None = None
) -> Spacing:
    """The spacing with only those of the settings that the model's kind heeds."""
    if model.kind == "volume":
        return Spacing(scale, model.cells_across, seed, False, False, origin or (0, 0, 0))
    return Spacing(scale, model.cells_across, seed, own_vertices, is_decal(model))


def tile_spacing(model: Model, scale: float | None, seed: int) -> Spacing:
    """For a set of tiles. With no `scale`, they have the model's real size."""
    scale = scale or model.suggestions.scale or DEFAULT_SCALE
    return Spacing(scale, model.cells_across, seed, own_vertices=False, decal=False, tiles=True)


@dataclass(frozen=True, eq=False)
class Placement:
    """Cells that images can be drawn from."""

    model: Model
    spacing: Spacing
    mesh: Mesh | None  # with the UV map that the images fit; None for a seamless tile
    surface: Surface | None  # None unless the cells lie on the mesh
    slice_axis: str = "y"  # a solid's tile is the cut across this
    _live: dict[int, Texels] = field(default_factory=dict, init=False)

    @cached_property
    def canvas(self) -> Canvas:
        """What a tile or a decal grows on."""
        if self.spacing.origin:
            raise UserError("A solid texture has no cells on the surface. Clear masks and damage.")
        if self.spacing.tiles:
            return tile_set(self.model, self.spacing.seed)
        return flat_canvas(self.model, seed=self.spacing.seed)

    @cached_property
    def lattice(self) -> Lattice:
        """The cells as this model's rule perceives them."""
        if self.spacing.origin:
            return block_grid(self.model).lattice
        if self.surface is None:
            return self.canvas.lattice
        return adapted_lattice(self.model.rule, self.surface.lattice, self.surface.cloud.positions)

    @cached_property
    def cell_frames(self) -> CellFrames:
        """For the scan look."""
        if self.surface and self.surface.grades is not None:
            raise UserError("The scan look cannot follow a size map. Clear one of the two.")
        if self.surface:
            return self.surface.frames
        return CellFrames.flat(self.canvas.positions, (self.canvas.width, self.canvas.height))

    @property
    def scale(self) -> float | None:
        """The metres to one exemplar's width, or None for a tile or a decal."""
        if self.surface and self.spacing.own_vertices:
            return self.surface.cell_size * self.model.cells_across
        return None if self.mesh is None or self.spacing.decal else self.spacing.scale

    @cached_property
    def density(self) -> float:
        """The share of a playing image's side that a metre takes, on average. A decal has none."""
        if self.spacing.tiles:
            return (
                self.canvas.width
                / max(self.canvas.width, self.canvas.height)
                / (ACROSS * self.spacing.scale)
            )
        mesh = self.atlas.mesh
        return 0 if mesh is None or self.spacing.decal else uv_density(mesh)

    @cached_property
    def tiles(self) -> tuple[int, ...]:
        """The UV map's UDIM numbers; none for a plain map."""
        return () if self.mesh is None or self.spacing.decal else udim_tiles(self.mesh)

    @cached_property
    def digest(self) -> str:
        """Equal for two placements of one model only if their texels are."""
        grades = self.surface.grades if self.surface else None
        mesh = "tiles" if self.spacing.tiles else self.mesh and self.mesh.digest
        return arrays_digest(self.spacing, self.slice_axis, grades, mesh)

    def texels(self, size: int, tile: int | None = None, *, keep: bool = False) -> Texels:
        """The texels of one image. `keep` remembers where they lie, for further frames."""
        model, mesh, number = self.model, self.mesh, tile or FIRST_TILE
        if self.surface:
            return mesh_texels(self.surface, size, mesh, tile=number, keep=keep)
        if (origin := self.spacing.origin) is None:
            smooth = model.kind == "surface" and bool(model.decoder.grain) and size < _GRAIN_SIZE
            return canvas_texels(self.canvas, size, keep=keep, smooth=smooth)
        if mesh is None:
            return slice_texels(model, self.slice_axis, size)
        scale, mesh = self.spacing.scale, upright(mesh)
        return solid_texels(model, mesh, size, scale=scale, origin=origin, tile=number, keep=keep)

    @property
    def uv_scale(self) -> tuple[float, float]:
        """What shrinks all the UV map's tiles into the first."""
        places = [divmod(tile - FIRST_TILE, 10) for tile in self.tiles or (FIRST_TILE,)]
        rows, columns = np.max(places, axis=0).tolist()
        return 1 / (columns + 1), 1 / (rows + 1)

    @cached_property
    def atlas(self) -> Self:
        """The same cells with all tiles in one image, since Blender cannot animate a tiled one."""
        if not self.tiles or self.mesh is None or self.mesh.uvs is None:
            return self
        uvs = self.mesh.uvs * np.array(self.uv_scale, np.float32)
        return replace(self, mesh=replace(self.mesh, uvs=uvs))

    def share_texels(self, twin: "Placement") -> None:
        """Take those that `twin` has located. It must have the same surface and UV map."""
        self._live.update(twin._live)

    def live_images(
        self, picture: Picture, size: int, progress: Progress | None = None
    ) -> dict[str, Floats]:
        """The images of a playing material, (H, W, 4) with row 0 on top."""
        packings = display_packings(picture.maps)
        if isinstance(picture, Styled) and picture.shot.spread:  # whose albedo's alpha is enough
            packings = tuple(each for each in packings if each.name != "opacity")
            if picture.snapshot is None:
                return {each.name: np.zeros((1, 1, 4), np.float32) for each in packings}
        if (texels := self._live.get(size)) is None:
            while self._live and sum(each**2 for each in (size, *self._live)) > _LIVE_TEXELS:
                self._live.pop(max(self._live), None)
            largest = _LARGEST_LIVE // (2 if self.spacing.tiles else 1)  # which seldom play
            texels = self._live[size] = self.atlas.texels(size, keep=size <= largest)
        return paint(picture, texels, packings, progress=progress)


def place(
    model: Model,
    mesh: Mesh | None,
    spacing: Spacing,
    progress: Progress | None = None,
    grades: Floats | None = None,
) -> Placement:
    """Place the model's cells on `mesh`, or on a seamless tile without one.

    `grades` (T, 3) are a size map: 0 halves the scale, and 1 doubles it.
    """
    if grades is not None and not (mesh and spacing.has_surface and not spacing.own_vertices):
        raise UserError("A size map needs cells that are scattered over a mesh. Clear the map.")
    surface = None
    if mesh and not spacing.has_surface:
        check_has_area(mesh)
    elif mesh and spacing.own_vertices:
        surface = vertex_surface(mesh)
    elif mesh:
        scale, across, seed = spacing.scale, spacing.cells_across, spacing.seed
        surface = scattered_surface(
            mesh, scale=scale, cells_across=across, seed=seed, progress=progress, grades=grades
        )
    return Placement(model, spacing, mesh, surface)
