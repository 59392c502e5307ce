"""From models and settings to placed cells and their shots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..arrays import Floats
from ..drawing.painting import stacked_maps
from ..errors import UserError
from ..lattices.canvas import is_decal
from ..meshes.mesh import Mesh
from ..meshes.unwrapping import unwrapped
from ..meshes.uv_check import PROBLEMS, uv_problem
from ..model import Model
from ..placement.fillings import Filling, bakes_voxels
from ..placement.solid import upright
from ..placement.surfaces import Placement, automatic_scale, place, spacing_for
from ..progress import Progress, part_of
from ..timeline.looks import check_look
from ..timeline.shot import Cue, Shot
from ..timeline.snapshot import shot_maps
from ..volumes.block import DEFAULT_SCALE, is_solid
from ..volumes.region import Region
from .settings import BakeSettings

LayerSettings = tuple[Model, BakeSettings, Floats | None]
"""A model, how it grows, and its mask (V,) over the mesh's vertices."""


@dataclass(frozen=True, eq=False)
class PlacedLayers:
    """Layers that are ready to play, lowest first. A filling is always alone."""

    shots: tuple[Shot, ...]
    placements: tuple[Placement, ...] = ()
    filling: Filling | None = None
    uv_problem: str | None = None  # why the mesh was given a new UV map

    @property
    def maps(self) -> tuple[str, ...]:
        return stacked_maps([*map(shot_maps, self.shots)], self.placements[0].mask is not None)

    def notes(self, *, has_glb: bool) -> tuple[str, ...]:
        if self.uv_problem is None:
            return ()
        where = "It is in mesh.glb" if has_glb else "Bake with mesh.glb to get it"
        return (f"The mesh {PROBLEMS[self.uv_problem]}, so the images fit a new one. {where}.",)


def check_volume_settings(model: Model, mesh: Mesh | None, settings: BakeSettings) -> None:
    if settings.slice_axis and (mesh or not is_solid(model)):
        raise UserError("Only a solid volume model with no mesh can be sliced. Leave --slice out.")
    if model.kind == "volume" and (settings.direction or settings.own_vertices):
        raise UserError(
            "A volume's cells fill space and do not follow a surface. "
            "Leave --direction and --own-vertices out."
        )


def cue_of(settings: BakeSettings) -> Cue:
    return Cue(speed=settings.speed, angle=settings.direction, variation=settings.variation)


def _shot(cells: Placement | Filling, settings: BakeSettings) -> Shot:
    frames = cells.cell_frames if settings.look == "scan" and isinstance(cells, Placement) else None
    return Shot(
        cells.model,
        cells.lattice,
        settings.seed,
        (cue_of(settings),),
        grow_from_seed=settings.grow,
        look=settings.look,
        cell_frames=frames,
    )


def fill_volume(model: Model, mesh: Mesh | None, settings: BakeSettings) -> PlacedLayers:
    """Fill the inside of `mesh`, or a seamless cube one exemplar wide."""
    side = settings.scale or DEFAULT_SCALE
    region = Region.filling(upright(mesh)) if mesh else Region.box((side, side, side))
    filling = Filling(model, region, settings.scale or region.span)
    return PlacedLayers((_shot(filling, settings),), filling=filling)


def _placement(layer: LayerSettings, mesh: Mesh | None, progress: Progress) -> Placement:
    model, settings, mask = layer
    scale = settings.scale or automatic_scale(model, mesh)
    spacing = spacing_for(model, scale, settings.seed, settings.own_vertices)
    corners = mask[mesh.triangles] if mesh and mask is not None else None
    placement = place(model, mesh, spacing, progress)
    return replace(placement, mask=corners, slice_axis=settings.slice_axis or "y")


def place_layers(
    layers: Sequence[LayerSettings], mesh: Mesh | None, progress: Progress | None = None
) -> PlacedLayers:
    """Check the layers, and place them as their kind asks."""
    for model, settings, mask in layers:
        cue_of(settings)  # refuses before any long work
        check_look(settings.look, model)
        if settings.variation != 1 and model.rule.guide is None:
            raise UserError(
                f"{model.name or 'This model'} has no guide, so its variation is fixed. Leave the "
                "variation at 1, or train a surface model from its exemplar again."
            )
        check_volume_settings(model, mesh, settings)
        has_voxels = bakes_voxels(model, has_mesh=bool(mesh), slice_axis=settings.slice_axis)
        if (len(layers) > 1 or mask is not None) and (not mesh or has_voxels or is_decal(model)):
            raise UserError(
                "Masks and further layers need a mesh, and models that grow on its surface. "
                "Give a tile, a decal or a cloud a texture of its own."
            )
        if has_voxels:
            return fill_volume(model, mesh, settings)
    return cover_surface(layers, mesh, progress)


def cover_surface(
    layers: Sequence[LayerSettings], mesh: Mesh | None, progress: Progress | None = None
) -> PlacedLayers:
    """Place each layer on `mesh`, which is unwrapped if its UV map will not do."""
    parts = [part_of(progress, index, len(layers)) for index in range(len(layers))]
    placements = [_placement(layer, mesh, part) for layer, part in zip(layers, parts, strict=True)]
    problem = uv_problem(mesh) if mesh else None
    if mesh and problem:
        mapped = unwrapped(mesh)
        placements = [replace(placement, mesh=mapped) for placement in placements]
    shots = [_shot(each, layer[1]) for each, layer in zip(placements, layers, strict=True)]
    return PlacedLayers(tuple(shots), tuple(placements), uv_problem=problem)
