"""Apply. Everything that can fail is worked out for every object before anything is changed."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import bpy
from bpy.types import Object

from ..nca_engine.arrays import Floats
from ..nca_engine.errors import UserError
from ..nca_engine.lattices.canvas import is_decal
from ..nca_engine.model import Model
from ..nca_engine.presets import find_model
from ..nca_engine.volumes.block import is_solid
from ..shader_nodes.material import image_nodes
from .copies import applied_copy, discard_copy, take_place
from .current_frame import picture_now
from .dressing import new_material, separate, show_preview
from .growing import keep, spacing_for, take_uvs
from .layouts import lay_out
from .living import Living, stored_model
from .paths import expanded
from .properties import quietly
from .rest_mesh import check_editable, linear_part, object_mode
from .slots import slots_holding
from .thumbnails import title
from .uv_maps import NeedsCopy, Unwrapped, unwrapped

_DEPTH_PER_SCALE = 0.03


@dataclass(frozen=True)
class _Plan:
    original: Object
    name: str  # the model's, as it was asked for
    living: Living  # its object is the original, or a copy that is in no scene yet
    unwrapped: Unwrapped
    slots: list[int] | None
    pixels: dict[str, Floats]
    notes: tuple[str, ...]


def named_model(name: str, obj: Object | None = None) -> tuple[str, Model]:
    """The model that `name` means. With no name: the object's own, or else the panel's."""
    if not name and obj is not None and (obj.nca.is_living or obj.nca.is_frozen):
        return obj.nca.model, stored_model(obj.nca.stored_model)
    name = name or (obj.nca.model if obj else "") or bpy.context.window_manager.nca_model
    return name, find_model(expanded(name))


def _plan(
    original: Object,
    model_name: str,
    *,
    slot_only: bool,
    as_copy: bool,
    earlier: Sequence[_Plan],
    on_failure: ExitStack,
    progress: Callable[[float], None],
) -> _Plan:
    check_editable(original)
    name, model = named_model(model_name, original)
    if model.kind == "volume" and not is_solid(model):
        raise UserError(f"{name} is a volume model. Use Add Volume for it.")
    obj, matrix, decal = original, linear_part(original), is_decal(model)
    slots = [obj.active_material_index] if slot_only and len(obj.material_slots) > 1 else None
    if as_copy and obj.nca.is_living and obj.nca.slot_only:
        slots = slots_holding(obj, obj.nca.material)
    twins = (plan.unwrapped.new_uvs for plan in earlier if plan.living.object.data == obj.data)
    pending = next((uvs for uvs in twins if uvs is not None), None)

    found, notes = None, []
    try:
        found = None if as_copy else unwrapped(obj, matrix, slots, decal=decal, pending=pending)
    except NeedsCopy as reason:
        notes.append(f"The texture is on a mesh copy and the original is hidden, since {reason}.")
    if found is None:
        obj = applied_copy(original)
        on_failure.callback(discard_copy, obj)
        found = unwrapped(obj, matrix, slots, decal=decal)

    spacing = spacing_for(obj, model, found.mesh, original.matrix_world.translation[:])
    layout = lay_out(found.mesh, found.loops, matrix, spacing, lambda part: progress(part / 3))
    living = Living(obj, model, layout)
    picture = picture_now(living, bpy.context.scene, lambda part: progress((1 + part) / 3))
    pixels = living.paint(picture, obj.nca.preview_size, lambda part: progress((2 + part) / 3))
    return _Plan(original, name, living, found, slots, pixels, (*notes, *found.notes))


def _carry_out(plan: _Plan) -> None:
    living, obj = plan.living, plan.living.object
    settings = obj.nca
    if obj != plan.original:
        take_place(obj, plan.original)
    indices = plan.slots or list(range(len(obj.material_slots) or 1))
    is_same = settings.is_living and settings.model == plan.name and image_nodes(settings.material)
    if is_same and slots_holding(obj, settings.material) == indices:
        separate(obj)
    else:
        new_material(obj, f"{title(plan.name)} ({obj.name})", indices)
    with quietly():
        settings.model, settings.slot_only = plan.name, plan.slots is not None
        settings.playback |= settings.baked
        if not settings.is_property_set("displacement_depth"):
            settings.displacement_depth = _DEPTH_PER_SCALE * living.layout.spacing.scale
    take_uvs(obj, plan.unwrapped)
    keep(living)
    show_preview(living, plan.pixels)


def apply_model(
    objects: Sequence[Object],
    model: str = "",
    *,
    slot_only: bool = False,
    as_copy: bool = False,
    progress: Callable[[float], None] = lambda _: None,
) -> tuple[list[Object], list[str]]:
    """Grow a preset or file over `objects`. Returns those that now show it, and notes for the user.

    An object is stood in for by a mesh copy if `as_copy` says so, or if it can hold no UV map.
    """
    plans: list[_Plan] = []

    def report(fraction: float) -> None:
        progress((len(plans) + fraction) / len(objects))

    with object_mode():
        bpy.context.view_layer.update()  # a script may have only just moved an object
        with ExitStack() as on_failure:
            for obj in objects:
                options = {"slot_only": slot_only, "as_copy": as_copy}
                plans.append(
                    _plan(
                        obj, model, **options, earlier=plans, on_failure=on_failure, progress=report
                    )
                )
            on_failure.pop_all()
        for plan in plans:
            _carry_out(plan)
    return [plan.living.object for plan in plans], [note for plan in plans for note in plan.notes]
