"""Reading an object's settings, keyframes and painting into the engine's shot."""

from collections import defaultdict
from typing import Any

import numpy as np
from bpy.types import Object, PropertyGroup
from mathutils import Matrix

from ...nca_engine.arrays import Floats
from ...nca_engine.baking.settings import MAX_FRAME
from ...nca_engine.model import Model
from ...nca_engine.timeline.damage import EVERYTHING, Wipe
from ...nca_engine.timeline.shot import MAX_SPEED, Cue, Graft, Shot
from ...nca_engine.vectors import dot
from ..applying import named_model
from ..living import Living, stored_model
from .curves import held
from .flow import flow_of
from .painted import cell_positions, mask_at_cells
from .tracks import DAMAGE, frames_to, histories

_THINNEST = 0.05  # of its longest side: the least thickness of a damage object, such as a plane


def _partner(settings: PropertyGroup) -> Model | None:
    if settings.stored:
        return stored_model(settings.stored)
    return named_model(settings.model)[1] if settings.model else None


def _mask(living: Living, name: str) -> Floats | None:
    return mask_at_cells(living, name) if name else None


def _into_unit_bounds(damager: Object) -> Matrix:
    corners = np.array(damager.bound_box)
    centre, radii = (corners.max(axis=0) + corners.min(axis=0)) / 2, np.ptp(corners, axis=0) / 2
    if damager.type == "EMPTY" or not radii.any():
        centre, radii = np.zeros(3), np.full(3, damager.empty_display_size)
    radii = np.maximum(radii, _THINNEST * radii.max())
    return Matrix.Diagonal((*1 / radii, 1)) @ Matrix.Translation(-centre)


def _object_wipes(living: Living, matrices: list[Any]) -> list[tuple[Wipe, ...]]:
    damage = living.object.nca.damage
    if not damage.object:
        return [()]
    outer = _into_unit_bounds(damage.object)
    inner = Matrix(living.layout.matrix.tolist()).inverted_safe()

    def wipe(numbers: list[float]) -> Wipe:
        matrix = outer @ Matrix([numbers[at : at + 4] for at in range(0, 16, 4)]) @ inner
        return Wipe((*matrix[0], *matrix[1], *matrix[2]), box=damage.shape == "BOX")

    return [(wipe(numbers),) if numbers else () for numbers in matrices]


def _brush_wipes(living: Living) -> dict[int, list[Wipe]]:
    """By frames since the start frame."""
    settings, wipes = living.object.nca, defaultdict(list)
    for dab in settings.damage.dabs:
        if dab.frame - settings.start_frame > MAX_FRAME:
            continue
        centre = dot(np.array(dab.location), living.layout.matrix[:3, :3]).tolist()
        wipes[max(dab.frame - settings.start_frame, 0)].append(Wipe.ball(centre, dab.radius))
    return wipes


def _cues(living: Living, found: dict[str, list[Any]]) -> tuple[Cue, ...]:
    swept, brushed = _object_wipes(living, found[DAMAGE]), _brush_wipes(living)
    growing = [bool(value) for value in found["nca.grow_from_seed"]]
    for index in range(1, len(growing)):
        if growing[index] and not growing[index - 1]:
            brushed[index].append(EVERYTHING)

    def within(path: str, index: int, most: float) -> float:
        return float(min(max(held(found[path], index), 0), most))

    # One cue follows the last dab, since the last cue holds.
    count = max(*map(len, found.values()), max(brushed, default=-1) + 2)
    cues = [
        Cue(
            speed=within("nca.speed", index, MAX_SPEED),
            angle=held(found["nca.direction"], index),
            morph=within("nca.morph.factor", index, 1),
            genome_blend=within("nca.genome.blend", index, 1),
            wipes=(*held(swept, index), *brushed.get(index, ())),
        )
        for index in range(count)
    ]
    while len(cues) > 1 and cues[-1] == cues[-2]:
        cues.pop()
    return tuple(cues)


def shot_of(living: Living, last_frame: int) -> Shot:
    """The object's shot, right up to `last_frame`. It does not depend on the current frame."""
    obj, settings = living.object, living.object.nca
    start = settings.start_frame
    found = histories(obj, frames_to(obj, last_frame))
    cues = _cues(living, found)
    rates = _mask(living, settings.speed_map.mask)
    genome, has_genomes = settings.genome, len(living.model.exemplars) > 1
    grafts = [(_partner(graft), graft.mask) for graft in settings.grafts if graft.mask]
    return Shot(
        living.model,
        living.lattice,
        seed=settings.seed,
        cues=cues,
        start_frame=start,
        grow_from_seed=bool(found["nca.grow_from_seed"][0]),
        flow=flow_of(living),
        rates=1 - rates if rates is not None and settings.speed_map.invert else rates,
        grafts=tuple(Graft(model, mask_at_cells(living, name)) for model, name in grafts if model),
        morph_target=_partner(settings.morph),
        detail=_partner(settings.mix),
        genomes=(genome.first, genome.second) if has_genomes else None,
        genome_mask=_mask(living, genome.mask) if has_genomes else None,
        positions=cell_positions(living) if any(cue.wipes for cue in cues) else None,
    )
