"""From models and settings to placed cells and their shots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ..adjustments import UNADJUSTED
from ..arrays import Floats
from ..drawing.stacking import stacked_maps
from ..errors import UserError
from ..lattices.canvas import is_decal
from ..meshes.mesh import Mesh
from ..meshes.unwrapping import unwrapped
from ..meshes.uv_check import PROBLEMS, uv_problem
from ..model import Model
from ..placement.fillings import Filling, bakes_voxels
from ..placement.solid import upright
from ..placement.surfaces import Placement, automatic_scale, place, spacing_for, tile_spacing
from ..progress import Progress, part_of
from ..spreading.plans import SpreadPlan
from ..spreading.sheets import Sheet, bed_size
from ..timeline.looks import check_look
from ..timeline.player import Player
from ..timeline.shot import Cue, Shot
from ..timeline.styles import Levels, drawn_maps, levelled
from ..volumes.block import DEFAULT_SCALE, is_solid
from ..volumes.region import Region
from .beds import drawn_bed
from .drifts import drifts_by_frame, placed_drift
from .settings import BakeSettings

DEPTH_PER_SCALE = 0.03
"""The usual range of a height map, as a share of the exemplar's width."""

_USUAL_LEVELS = Levels(emission=1, height=0)


class LayerPlan(NamedTuple):
    model: Model
    settings: BakeSettings
    plan: SpreadPlan | None = None  # None covers everything
    size_map: Floats | None = None  # (V,): 0 halves the scale, and 1 doubles it


@dataclass(frozen=True, eq=False)
class PlacedLayers:
    """Layers that are ready to play, lowest first. A filling is always alone."""

    shots: tuple[Shot, ...]
    placements: tuple[Placement, ...] = ()
    filling: Filling | None = None
    uv_problem: str | None = None  # why the mesh was given a new UV map
    levels: Levels = _USUAL_LEVELS

    @property
    def maps(self) -> tuple[str, ...]:
        return stacked_maps([*map(drawn_maps, self.shots)])

    def notes(self, *, has_glb: bool) -> tuple[str, ...]:
        notes = []
        if self.uv_problem:
            where = "It is in mesh.glb" if has_glb else "Bake with mesh.glb to get it"
            notes += [
                f"The mesh {PROBLEMS[self.uv_problem]}, so the images fit a new one. {where}."
            ]
        if self.levels.emission > 1:
            notes += [f"Give the emission map a strength of {self.levels.emission:.3g}."]
        if any(shot.spread and shot.spread.habit.thickness for shot in self.shots):
            notes += [f"The height map spans {self.levels.height:.3g} m."]
        return tuple(notes)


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
        tuple(replace(cue_of(settings), drift=each) for each in drifts_by_frame(settings)),
        grow_from_seed=settings.grow,
        shade=np.full(cells.lattice.cells, settings.shade, np.float32) if settings.shade else None,
        look=settings.look,
        cell_frames=frames,
        adjustments=settings.adjustments,
        drift=placed_drift(settings.drift, cells) if settings.drift else None,
    )


def fill_volume(model: Model, mesh: Mesh | None, settings: BakeSettings) -> PlacedLayers:
    """Fill the inside of `mesh`, or a seamless cube one exemplar wide."""
    if settings.adjustments != UNADJUSTED:
        raise UserError("Adjustments change a surface's maps, not voxels. Leave them out.")
    side = settings.scale or DEFAULT_SCALE
    region = Region.filling(upright(mesh)) if mesh else Region.box((side, side, side))
    filling = Filling(model, region, settings.scale or region.span, settings.form)
    return PlacedLayers((_shot(filling, settings),), filling=filling)


def _placement(layer: LayerPlan, mesh: Mesh | None, progress: Progress) -> Placement:
    model, settings, _, size_map = layer
    scale = settings.scale or automatic_scale(model, mesh)
    spacing = spacing_for(model, scale, settings.seed, settings.own_vertices)
    grades = size_map[mesh.triangles] if mesh and size_map is not None else size_map
    placement = place(model, mesh, spacing, progress, grades)
    return replace(placement, slice_axis=settings.slice_axis or "y")


def _check(model: Model, settings: BakeSettings) -> None:
    cue_of(settings)  # refuses before any long work
    check_look(settings.look, model)
    if (settings.variation != 1 or settings.shade) and model.rule.guide is None:
        raise UserError(
            f"{model.name or 'This model'} has no guide, so its variation is fixed. Leave the "
            "variation at 1 and the shade at 0, or train it again as a surface model."
        )


def tiled(layer: LayerPlan) -> PlacedLayers:
    """The layer on a set of tiles that join in any order."""
    model, settings, *_ = layer
    _check(model, settings)
    placement = place(model, None, tile_spacing(model, settings.scale, settings.seed))
    shots, levels = levelled([_shot(placement, settings)], [0], _USUAL_LEVELS)
    return PlacedLayers(tuple(shots), (placement,), levels=levels)


def place_layers(
    layers: Sequence[LayerPlan], mesh: Mesh | None, progress: Progress | None = None
) -> PlacedLayers:
    """Check the layers, and place them as their kind asks."""
    for model, settings, plan, _ in layers:
        _check(model, settings)
        check_volume_settings(model, mesh, settings)
        has_voxels = bakes_voxels(model, has_mesh=bool(mesh), slice_axis=settings.slice_axis)
        if settings.form != "fill" and not has_voxels:
            raise UserError("Only voxels have a form. Leave it out, or choose a volume model.")
        is_flat = not mesh or has_voxels or is_decal(model)
        if (len(layers) > 1 and is_flat) or (plan and (is_flat or is_solid(model))):
            raise UserError(
                "Masks and further layers need a mesh, and models that grow on its surface. "
                "Give a tile, a decal or a volume a texture of its own."
            )
        if plan and mesh:
            plan.check(mesh)
        if has_voxels:
            return fill_volume(model, mesh, settings)
    return cover_surface(layers, mesh, progress)


def _bed(placement: Placement, shot: Shot, size: int) -> Sheet | None:
    image = drawn_bed(placement, Player(shot, memory=0).snapshot(shot.start_frame), size)
    mesh = placement.atlas.mesh
    return None if image is None or mesh is None or mesh.uvs is None else Sheet(image, mesh.uvs)


def _spread_shots(
    layers: Sequence[LayerPlan], placements: Sequence[Placement], depth: float
) -> list[Shot]:
    """A layer follows the ground of the highest one beneath it that covers everything."""
    shots: list[Shot] = []
    beneath, bed_of = None, cache(_bed)
    for (_, settings, plan, _), placement in zip(layers, placements, strict=True):
        shot, surface = _shot(placement, settings), placement.surface
        if plan and surface:
            size = bed_size(surface.lattice.cells)
            bed = bed_of(*beneath, size) if beneath and plan.needs_bed else None
            shot = replace(shot, spread=plan.on(surface, seed=shot.seed, bed=bed, depth=depth))
        beneath = (placement, shot) if not plan or plan.covers_all else beneath
        shots.append(shot)
    return shots


def cover_surface(
    layers: Sequence[LayerPlan], mesh: Mesh | None, progress: Progress | None = None
) -> PlacedLayers:
    """Place each layer on `mesh`, which is unwrapped if its UV map will not do."""
    parts = [part_of(progress, index, len(layers)) for index in range(len(layers))]
    placements = [_placement(layer, mesh, part) for layer, part in zip(layers, parts, strict=True)]
    problem = uv_problem(mesh) if mesh else None
    if mesh and problem:
        mapped = unwrapped(mesh)
        placements = [replace(placement, mesh=mapped) for placement in placements]
    depth = DEPTH_PER_SCALE * (placements[0].scale or 0)
    shots = _spread_shots(layers, placements, depth)
    shots, levels = levelled(shots, [depth] * len(shots), _USUAL_LEVELS)
    return PlacedLayers(tuple(shots), tuple(placements), uv_problem=problem, levels=levels)
