"""To Shader Nodes. Every texture's frame is worked out before anything in the scene changes."""

from collections.abc import Sequence
from functools import partial

import bpy
from bpy.types import Image

from ...nca_engine.errors import UserError
from ...nca_engine.freezing.frozen import Frozen, freeze
from ...nca_engine.images.exr_writer import exr_bytes
from ...nca_engine.images.png import png_bytes
from ...nca_engine.progress import Progress, part_of
from ...nca_engine.timeline.player import Player
from ...shader_nodes.frozen_material import freeze_material
from ...shader_nodes.material import material_images
from ..live.edits import redraw_texture
from ..live.players import player_of
from ..live.records import player_lock, records
from ..live.surfaces import commit_cells, revision_of
from ..materials.images import discard_images, packed_bytes
from ..materials.surfaces import look_of, rename, separate
from ..properties.changes import quietly
from ..properties.texture import TextureSettings
from ..scene.cells import Cells
from ..scene.paths import plain_name
from ..scene.rest_mesh import check_editable, object_mode
from ..scene.roster import slots_holding
from ..scene.storage import discard
from .steps import Steps, off_thread


def _check(settings: TextureSettings, cells: Cells) -> None:
    obj = settings.id_data
    if cells.spacing.tiles:
        raise UserError(f"{obj.name} has World mapping, which is stock nodes already.")
    if cells.surface is None:
        raise UserError(
            f"{obj.name} wears a decal or a solid texture, and shader nodes draw only patterns "
            "that grow on a surface. Bake it instead."
        )
    if cells.surface.grades is not None:
        raise UserError(f"Shader nodes cannot follow the size map of {obj.name}. Bake it instead.")
    if not slots_holding(obj, settings.material):
        raise UserError(f"No slot of {obj.name} holds its living material. Apply it again.")


def _frozen(cells: Cells, player: Player, frame: int, progress: Progress) -> Frozen:
    assert cells.surface and cells.atlas.mesh
    with player_lock:
        snapshot = player.snapshot(frame, part_of(progress, 0, 2))
    return freeze(snapshot, cells.surface, cells.atlas.mesh, part_of(progress, 1, 2))


def _images(title: str, frozen: Frozen) -> dict[str, Image]:
    lookup = frozen.lookup
    files = {
        "triangle map": (".png", png_bytes(lookup.triangle_map[::-1])),
        "patch map": (".png", png_bytes(lookup.patch_map[::-1])),
        "triangles": (".exr", exr_bytes(lookup.triangles[::-1], half=False)),
        "patches": (".png", png_bytes(lookup.patches[::-1])),
        "cells": (".png", png_bytes(frozen.cells[::-1])),
    }
    if frozen.normals is not None:
        files["normal map"] = (".png", png_bytes(frozen.normals))
    for number, tile in enumerate(frozen.grit.images if frozen.grit else (), 1):
        files[f"grit {number}"] = (".png", png_bytes(tile[::-1]))
    images = {}
    for name, (suffix, data) in files.items():
        images[name] = packed_bytes(name, f"{plain_name(title)} {name}", suffix, data)
        images[name].use_half_precision = False  # or EEVEE would round the tables
    return images


def _carry_out(settings: TextureSettings, cells: Cells, frozen: Frozen) -> None:
    separate(settings, from_any_wearer=True)
    name, material = settings.id_data.name, settings.material
    model_title = plain_name(cells.model.name or "Living Texture").title()
    rename(material, f"{model_title} Nodes ({name})")
    replaced = material_images(material).values()
    freeze_material(
        material,
        frozen,
        _images(name, frozen),
        model_title=model_title,
        uv_map=settings.uv_map,
        uv_scale=cells.uv_scale,
        look=look_of(settings),
    )
    discard_images(replaced)
    # Without its cells the texture is no longer living. Its model stays, for Apply to start from.
    stored, settings.stored_surface = settings.stored_surface, None
    discard(stored)
    records.pop(settings.key, None)
    with quietly():
        settings.playback |= settings.baked
        settings.baked = False


def freeze_textures(textures: Sequence[TextureSettings]) -> Steps[list[str]]:
    """Put the current frame into the materials as stock nodes. Returns notes for the user."""
    scene, plans = bpy.context.scene, []
    with object_mode():
        for index, settings in enumerate(textures):
            check_editable(settings.id_data)
            if settings.flattened:  # its nodes have the bake's strengths, and none of the layers
                redraw_texture(settings)
            revision = revision_of(settings, reread=True)
            cells = yield from off_thread(revision.place, index, len(textures), 0)
            _check(settings, cells)
            work = partial(_frozen, cells, player_of(settings, cells, scene), scene.frame_current)
            frozen = yield from off_thread(work, index, len(textures))
            plans.append((settings, cells, revision.unwrapped, frozen))
        for settings, cells, fresh, frozen in plans:
            commit_cells(settings, cells, fresh)
            _carry_out(settings, cells, frozen)
    return [note for _, _, fresh, _ in plans if fresh for note in fresh.notes]
