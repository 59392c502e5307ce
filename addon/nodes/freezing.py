"""To Shader Nodes. Every object's frame is worked out before anything in the scene changes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import bpy
from bpy.types import Image, Object

from ...nca_engine.errors import UserError
from ...nca_engine.freezing.frozen import Frozen, freeze
from ...nca_engine.images.exr import exr_bytes
from ...nca_engine.images.png import png_bytes
from ...shader_nodes.frozen_material import build_frozen_material
from ..current_frame import picture_now
from ..dressing import look_of, new_material
from ..growing import settle, up_to_date
from ..images import packed_bytes
from ..library import plain_name
from ..living import Living, forget
from ..properties import quietly
from ..rest_mesh import check_editable, object_mode
from ..slots import slots_holding
from ..storage import discard
from ..uv_maps import Unwrapped


@dataclass(frozen=True)
class _Plan:
    living: Living
    unwrapped: Unwrapped | None
    frozen: Frozen


def _plan(obj: Object, progress: Callable[[float], None]) -> _Plan:
    check_editable(obj)
    found, fresh = up_to_date(obj, reread=True)
    if found.surface is None:
        raise UserError(
            f"{obj.name} wears a decal or a solid texture, and shader nodes draw only patterns "
            "that grow on a surface. Bake it instead."
        )
    if not slots_holding(obj, obj.nca.material):
        raise UserError(f"No slot of {obj.name} holds its living material. Apply it again.")
    picture = picture_now(found, bpy.context.scene, lambda part: progress(part / 2))
    mesh = found.live_mesh()
    frozen = freeze(picture, found.surface, mesh, lambda part: progress((1 + part) / 2))
    return _Plan(found, fresh, frozen)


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
    images = {}
    for name, (suffix, data) in files.items():
        images[name] = packed_bytes(name, f"{plain_name(title)} {name}", suffix, data)
        images[name].use_half_precision = False  # or EEVEE would round the tables
    return images


def _carry_out(plan: _Plan) -> None:
    found, obj = plan.living, plan.living.object
    settings = obj.nca
    settle(found, plan.unwrapped)
    model_title = plain_name(found.model.name or "Living Texture").title()
    colour = tuple(settings.material.diffuse_color)
    new_material(obj, f"{model_title} Nodes ({obj.name})", slots_holding(obj, settings.material))
    settings.material.diffuse_color = colour
    build_frozen_material(
        settings.material,
        plan.frozen,
        _images(obj.name, plan.frozen),
        model_title=model_title,
        uv_map=settings.uv_map,
        uv_scale=found.uv_scale,
        look=look_of(obj),
    )
    # Without its cells the object is no longer living. Its model stays, for Apply to start from.
    cells, settings.stored_surface = settings.stored_surface, None
    discard(cells)
    forget(obj)
    with quietly():
        settings.playback |= settings.baked
        settings.baked = False


def freeze_objects(
    objects: Sequence[Object], progress: Callable[[float], None] = lambda _: None
) -> list[str]:
    """Give living objects node materials of the current frame. Returns notes for the user."""
    plans: list[_Plan] = []

    def report(fraction: float) -> None:
        progress((len(plans) + fraction) / len(objects))

    with object_mode():
        for obj in objects:
            plans.append(_plan(obj, report))
        for plan in plans:
            _carry_out(plan)
    return [note for plan in plans if plan.unwrapped for note in plan.unwrapped.notes]
