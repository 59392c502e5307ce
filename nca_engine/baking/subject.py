"""What a bake draws on: a flat tile, or a mesh with a sound UV map."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from ..lattices.base import Lattice
from ..lattices.canvas import adapted_lattice, flat_canvas, is_decal
from ..lattices.scale import check_has_area, default_scale
from ..lattices.surface import scattered_surface
from ..lattices.vertices import vertex_surface
from ..meshes.mesh import Mesh
from ..meshes.unwrapping import unwrapped
from ..meshes.uv_check import PROBLEMS, udim_tiles, uv_problem
from ..meshes.uv_raster import FIRST_TILE
from ..model import Model
from ..volumes.block import DEFAULT_SCALE, block_grid
from ..volumes.solid import slice_texels, solid_texels, upright
from .settings import BakeSettings
from .texels import Texels, canvas_texels, mesh_texels

_GRAIN_SIZE = 1024  # a smaller tile has texels coarser than a model's grain, which would sparkle
_KEPT_TEXELS = 2 * 2048**2  # a sequence locates up to this many once, and more for every frame


@dataclass(frozen=True, eq=False)
class Subject:
    lattice: Lattice
    texels: Callable[[int | None], Texels]  # of one of `tiles`
    tiles: tuple[int | None, ...] = (None,)  # UDIM numbers, or None for a plain image
    mesh: Mesh | None = None  # with the UV map that the images fit
    scale: float | None = None
    notes: tuple[str, ...] = ()


def _keeps_texels(settings: BakeSettings, tiles: int = 1) -> bool:
    return len(settings.frames or ()) > 1 and tiles * settings.size**2 <= _KEPT_TEXELS


def _with_sound_uvs(mesh: Mesh, glb: bool) -> tuple[Mesh, tuple[str, ...]]:
    problem = uv_problem(mesh)
    if problem is None:
        return mesh, ()
    where = "It is in mesh.glb" if glb else "Bake with mesh.glb to get it"
    note = f"The mesh {PROBLEMS[problem]}, so the images fit a new one. {where}."
    return unwrapped(mesh), (note,)


def _flat_subject(model: Model, mesh: Mesh | None, settings: BakeSettings) -> Subject:
    canvas = flat_canvas(model, seed=settings.seed)
    smooth = model.kind == "surface" and bool(model.decoder.grain) and settings.size < _GRAIN_SIZE
    texels = canvas_texels(canvas, settings.size, keep=_keeps_texels(settings), smooth=smooth)
    if mesh is None:
        return Subject(canvas.lattice, lambda _: texels)
    check_has_area(mesh)
    mesh, notes = _with_sound_uvs(mesh, settings.glb)
    return Subject(canvas.lattice, lambda _: texels, mesh=mesh, notes=notes)


def _solid_subject(model: Model, mesh: Mesh | None, settings: BakeSettings) -> Subject:
    """The default scale ignores the mesh's size, or the pieces of one object would not match."""
    lattice, size = block_grid(model).lattice, settings.size
    if mesh is None:
        return Subject(lattice, lambda _: slice_texels(model, settings.slice_axis or "y", size))
    check_has_area(mesh)
    mapped, notes = _with_sound_uvs(mesh, settings.glb)
    tiles, scale = udim_tiles(mapped) or (None,), settings.scale or DEFAULT_SCALE
    keep = _keeps_texels(settings, len(tiles))

    @lru_cache(len(tiles) if keep else 0)
    def texels(tile: int | None) -> Texels:
        number = tile or FIRST_TILE
        return solid_texels(model, upright(mapped), size, scale=scale, tile=number, keep=keep)

    return Subject(lattice, texels, tiles, mapped, scale, notes)


def prepare_subject(
    model: Model, mesh: Mesh | None, settings: BakeSettings, progress: Callable[[float], None]
) -> Subject:
    """Place the cells. A decal grows on its own square, which then lies over the UV map."""
    if model.kind == "volume":
        return _solid_subject(model, mesh, settings)
    if mesh is None or is_decal(model):
        return _flat_subject(model, mesh, settings)
    if settings.own_vertices:
        surface = vertex_surface(mesh)
        scale = surface.cell_size * model.cells_across
    else:
        scale = settings.scale or default_scale(mesh)
        surface = scattered_surface(
            mesh,
            scale=scale,
            cells_across=model.cells_across,
            seed=settings.seed,
            progress=progress,
        )
    mapped, notes = _with_sound_uvs(mesh, settings.glb)
    tiles = udim_tiles(mapped) or (None,)
    keep = _keeps_texels(settings, len(tiles))
    remembered: dict[int | None, Texels] = {}

    def texels(tile: int | None) -> Texels:
        if tile not in remembered:
            if not keep:
                remembered.clear()
            number = tile or FIRST_TILE
            remembered[tile] = mesh_texels(surface, settings.size, mapped, tile=number, keep=keep)
        return remembered[tile]

    lattice = adapted_lattice(model.rule, surface.lattice, surface.cloud.positions)
    return Subject(lattice, texels, tiles, mapped, scale, notes)
