"""A stack as one set of maps: its base, its layers and their adjustments, on one layout."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...nca_engine.adjustments import UNADJUSTED, Strengths
from ...nca_engine.arrays import Floats
from ...nca_engine.drawing.stacking import Underlay
from ...nca_engine.errors import UserError
from ...nca_engine.timeline.shot import Shot
from ...nca_engine.timeline.styles import Levels, levelled
from ...shader_nodes.layers import is_displaced
from ...shader_nodes.principled import Look
from ...shader_nodes.reading import hand_edits, unmapped_features
from ..live.adjusting import adjustment_keys
from ..live.shots import shot_of
from ..live.surfaces import commit_cells, revision_of
from ..live.surroundings import renew_surroundings
from ..live.tracks import check_reach
from ..properties.texture import TextureSettings
from ..scene.cells import Cells
from ..scene.rest_mesh import RestMesh, check_editable, object_mode
from ..scene.stacks import ORIGINAL, Stack
from ..scene.underlays import MaterialMaps, material_maps, shortcomings, tile_layouts, underlays_of
from ..scene.uv_maps import Unwrapped
from .steps import Steps, off_thread


@dataclass(frozen=True)
class Flattening:
    stack: Stack
    cells: list[Cells]  # of each of the stack's members; its texture's may not be committed yet
    shots: list[Shot]
    rest: RestMesh  # the faces that show the stack, with the UVs of its lowest member
    unwrapped: Unwrapped | None  # its texture's

    @property
    def is_plain(self) -> bool:
        """Whether it is one texture as it grows, whose material can apply its strengths."""
        return not self.stack.layers and self.shots[0].adjustments == UNADJUSTED

    def placements(self, uvs: Floats | None = None) -> list[Cells]:
        """The members' cells, each laid out on the `rest` mesh's UVs, or on `uvs` (T, 3, 2)."""
        own = self.rest.mesh.uvs if uvs is None else uvs
        assert own is not None
        return [_laid_out(cells, self.rest, own) for cells in self.cells]

    def base_maps(self, placement: Cells, size: int) -> dict[int | None, MaterialMaps]:
        """The artist's material on each UV square of one of the `placements`, if it is the base."""
        if self.stack.texture:
            return {}
        obj, material, loops = self.stack.obj, self.stack.live_material, placement.rest.loops
        with object_mode():
            layouts = tile_layouts(placement).items()
            return {tile: material_maps(obj, material, loops, uvs, size) for tile, uvs in layouts}

    def notes(self, *, is_sequence: bool, has_edits: bool = False) -> list[str]:
        """What the render shows and the files will not. They may have the artist's own nodes."""
        material = self.stack.live_material
        if not self.stack.texture:
            name = (material.get(ORIGINAL) or material).name
            return shortcomings(material, name, is_sequence=is_sequence)
        if not (edits := unmapped_features(material) + ([] if has_edits else hand_edits(material))):
            return []
        return [
            f"The baked files leave out your changes to {material.name}: {', '.join(edits)}. "
            "Adjustments and layers are baked, so use those where you can."
        ]


def _laid_out(cells: Cells, rest: RestMesh, uvs: Floats) -> Cells:
    """Faces that are not among the `rest` mesh's shrink to a point."""
    if cells.rest is rest and uvs is rest.mesh.uvs:
        return cells
    count = max(cells.rest.loops.max(), rest.loops.max()) + 1
    by_loop = np.full((count, 2), uvs[0].mean(axis=0), np.float32)
    by_loop[rest.loops] = uvs
    return replace(cells, mesh=replace(cells.rest.mesh, uvs=by_loop[cells.rest.loops]))


def _common_faces(stack: Stack, cells: Sequence[Cells]) -> RestMesh:
    rest = cells[0].rest
    if not stack.layers:
        return rest
    if cells[0].spacing.decal:
        raise UserError(f"The layers of {stack.obj.name} lie on a decal. Hide them to bake it.")
    kept = stack.triangles(rest)
    for other in cells[1:]:
        kept &= np.isin(rest.loops[:, 0], other.rest.loops)
    if kept.all():
        return rest
    if not kept.any():
        raise UserError(f"No face of {stack.obj.name} uses {stack.live_material.name}. Assign it.")
    mesh = rest.mesh
    assert mesh.uvs is not None and mesh.normals is not None
    mesh = replace(
        mesh, triangles=mesh.triangles[kept], uvs=mesh.uvs[kept], normals=mesh.normals[kept]
    )
    return replace(rest, mesh=mesh, loops=rest.loops[kept])


def flattening(stack: Stack, frame: int, last_frame: int) -> Steps[Flattening]:
    """To show `frame`, and play to `last_frame`. A stack with layers stores its cells now."""
    check_editable(stack.obj)
    if stack.has_world:
        raise UserError(
            f"{stack.obj.name} has World mapping, and no images of its own to copy. Use Bake, or "
            "the tileset command for a game engine."
        )
    cells, shots, fresh = [], [], None
    for settings in stack.members:
        check_reach(settings, frame)
        with object_mode():
            revision = revision_of(settings, reread=True)
        cells.append((yield from off_thread(revision.place, share=0)))
        fresh = fresh if settings.is_layer else revision.unwrapped
        with object_mode():
            if stack.layers:
                commit_cells(settings, cells[-1], revision.unwrapped)
            if settings.is_layer:
                renew_surroundings(settings)
        shot = shot_of(settings, cells[-1], last_frame)
        shots.append(replace(shot, adjustments=adjustment_keys(settings, last_frame)))
    with object_mode():
        return Flattening(stack, cells, shots, _common_faces(stack, cells), fresh)


def _strengths(settings: TextureSettings) -> Strengths:
    return Strengths(settings.normal_strength, settings.ao_strength, settings.emission_strength)


def folded(flats: Sequence[Flattening], bases: Sequence[MaterialMaps]) -> tuple[list[Shot], Look]:
    """Their shots, with the strengths in the maps, and the look that then shows those maps."""
    members = [settings for flat in flats for settings in flat.stack.members]
    shots = [shot for flat in flats for shot in flat.shots]
    shots = [replace(s, strengths=_strengths(m)) for s, m in zip(shots, members, strict=True)]
    emission, height = (max([0, *(b.peak(name) for b in bases)]) for name in ("emission", "height"))
    depths = [settings.displacement_depth for settings in members]
    shots, levels = levelled(shots, depths, Levels(emission, 2 * height))
    displaces = any(settings.use_displacement for settings in members) or any(
        not flat.stack.texture and is_displaced(flat.stack.live_material) for flat in flats
    )
    return shots, Look(1, 1, levels.emission, displaces, levels.height)


def underlays(
    bases: Mapping[int | None, MaterialMaps], look: Look | None
) -> dict[int | None, Underlay]:
    """For files that `look` shows."""
    if look is None:
        return {}
    return underlays_of(bases, brightest=look.emission_strength, height=look.displacement_depth)
