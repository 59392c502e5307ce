"""Apply. Everything that can fail is worked out for every object before the scene is changed."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial

import bpy
from bpy.types import Object
from mathutils import Matrix, Vector

from ...nca_engine.arrays import Floats
from ...nca_engine.baking.layers import DEPTH_PER_SCALE
from ...nca_engine.errors import UserError
from ...nca_engine.lattices.canvas import is_decal
from ...nca_engine.model import Model
from ...nca_engine.timeline.looks import check_look
from ...nca_engine.timeline.player import Player
from ...nca_engine.volumes.block import is_solid
from ...shader_nodes.principled import set_look
from ..library.catalogue import title
from ..library.models import named_model
from ..live.edits import attempt, follow_stacks, redraw_texture
from ..live.housekeeping import keep_up_with
from ..live.hurrying import first_size, refine_soon
from ..live.orders import SurfaceOrder
from ..live.records import record_of
from ..live.shots import shot_of
from ..live.surfaces import commit_cells, real_scale, show_preview, spacing_of, stored_scale
from ..live.tracks import check_reach
from ..live.worlds import pass_on
from ..materials.hosts import dismiss_flattened, is_copy, let_go
from ..materials.surfaces import look_of, separate, take_slots
from ..properties.changes import quietly
from ..properties.texture import TextureSettings
from ..scene.cells import Cells, no_mesh, place_cells
from ..scene.generated import has_instances
from ..scene.masks import size_grades
from ..scene.rest_mesh import check_editable, linear_part, object_mode
from ..scene.roster import own_slots, slots_holding
from ..scene.uv_maps import NeedsCopy, Unwrapped, unwrapped
from .copies import applied_copy, discard_copy, take_place
from .sharing import can_join, join, share_layers
from .slot_textures import drop_covered, make_room, texture_for
from .steps import Steps, off_thread
from .suggestions import (
    artists_scale,
    choose,
    set_for_now,
    suggested_scale,
    suggested_sizes,
    suggested_values,
    usual_sizes,
)

_PLACING_SHARE = 0.3
_MOST_SCALE_RATIO = 16  # in a script, an object this much smaller keeps a scale of its own


@dataclass(frozen=True)
class ApplyOptions:
    model: str = ""  # a preset's name or a file; see `named_model`
    slot_only: bool = False
    as_copy: bool = False  # put the texture on a mesh copy, with the modifiers applied
    is_click: bool = False  # start from the model's suggestions, with one scale for all
    is_rough: bool = False  # show a coarse picture at once, which is refined on another thread


@dataclass
class _Plan:
    original: Object
    settings: TextureSettings  # the original's, or those of a copy that is in no scene yet
    name: str  # the model's, as it was asked for
    model: Model
    unwrapped: Unwrapped
    slots: list[int] | None
    notes: list[str]
    emission_before: float
    order: SurfaceOrder | None = None
    pixels: dict[str, Floats] = field(default_factory=dict)


def _read(
    original: Object,
    options: ApplyOptions,
    is_world: bool,
    earlier: Sequence[_Plan],
    on_failure: ExitStack,
) -> _Plan:
    check_editable(original)
    keep_up_with(original)
    obj, active = original, original.nca.active
    has_slots = options.slot_only and len(obj.material_slots) > 1
    slots = [obj.active_material_index] if has_slots else None
    if options.as_copy and active.is_living:
        slots = own_slots(active)
    name, model = named_model(options.model, active)
    if model.kind == "volume" and not is_solid(model):
        raise UserError(f"{name} is a volume model. Use Add Volume for it.")
    unwrap = partial(unwrapped, matrix=linear_part(obj), slots=slots, decal=is_decal(model))
    twins = (plan.unwrapped.new_uvs for plan in earlier if plan.settings.id_data.data == obj.data)
    pending = next((uvs for uvs in twins if uvs is not None), None)

    fresh, notes = None, []
    try:
        if not options.as_copy:
            fresh = Unwrapped(no_mesh(), "") if is_world else unwrap(obj, pending=pending)
    except NeedsCopy as reason:
        notes.append(f"The texture is on a mesh copy and the original is hidden, since {reason}.")
    if has_instances(obj):
        fix = "Add a Realize Instances node to cover them."
        if fresh is None:
            raise UserError(f"{obj.name} needs a mesh copy, which would lose its instances. {fix}")
        notes.append(f"The instances of {obj.name} keep their own materials. {fix}")
    if fresh is None:
        obj = applied_copy(original)
        on_failure.callback(discard_copy, obj)
        fresh = unwrap(obj)
    is_in_place = options.is_click or options.as_copy
    settings = texture_for(obj, slots, on_failure) if is_in_place else obj.nca
    if settings.is_world != is_world:
        set_for_now(on_failure, settings, mapping="WORLD" if is_world else "SURFACE")
    notes += fresh.notes
    return _Plan(original, settings, name, model, fresh, slots, notes, settings.emission_strength)


def _choose_for_world(plan: _Plan, is_click: bool, on_failure: ExitStack) -> None:
    settings = plan.settings
    if not (artists_scale(settings, plan.model, no_mesh().mesh) if is_click else settings.scale):
        choose(on_failure, settings, scale=real_scale(plan.model))
    if is_click:
        values = suggested_values(settings, plan.model) | usual_sizes(settings)
        choose(on_failure, settings, **values)


def _choose_settings(plans: Sequence[_Plan], is_click: bool, on_failure: ExitStack) -> None:
    """Objects that get one model at once get one scale, unless a script has set theirs."""
    for plan in (each for each in plans if each.settings.is_world):
        _choose_for_world(plan, is_click, on_failure)
    plans = [plan for plan in plans if not plan.settings.is_world]
    for name, model in {plan.name: plan.model for plan in plans}.items():
        alike = [plan for plan in plans if plan.name == name]
        alike.sort(key=lambda plan: plan.original != bpy.context.object)
        meshes = [plan.unwrapped.rest.mesh for plan in alike]
        if not is_click:
            scales = [stored_scale(model, mesh) for mesh in meshes]
            for plan, fitting in zip(alike, scales, strict=True):
                if not plan.settings.scale:
                    is_dwarfed = fitting * _MOST_SCALE_RATIO < max(scales)
                    choose(on_failure, plan.settings, scale=fitting if is_dwarfed else max(scales))
            continue
        typed = (artists_scale(p.settings, model, p.unwrapped.rest.mesh) for p in alike)
        own, (scale, note) = next(filter(None, typed), None), suggested_scale(model, meshes)
        for plan in alike:
            choose(on_failure, plan.settings, scale=scale, **suggested_values(plan.settings, model))
            if own:
                set_for_now(on_failure, plan.settings, scale=own)
            choose(
                on_failure,
                plan.settings,
                **suggested_sizes(plan.settings, plan.unwrapped.rest.mesh),
            )
        alike[0].notes += [note] if note and not own else []


def _fit_look(plan: _Plan, is_click: bool, on_failure: ExitStack) -> None:
    """A click may try any model. A script that asks for the scan look gets it, or an error."""
    if plan.settings.look == "SCAN" and is_click and plan.model.scan is None:
        set_for_now(on_failure, plan.settings, look="GROWN")
        plan.notes.append(f"The Look is now Grown, since {title(plan.name)} carries no scan.")
    check_look(plan.settings.look.lower(), plan.model)


def _start_from_present_axes(settings: TextureSettings, on_failure: ExitStack) -> None:
    if (axes := settings.axes_at_apply.copy()).is_identity:
        return
    for dab in settings.damage.dabs:
        set_for_now(on_failure, dab, location=axes.inverted_safe() @ Vector(dab.location))
    set_for_now(on_failure, settings, axes_at_apply=Matrix())


def _grow(plan: _Plan, index: int, count: int, *, is_rough: bool) -> Steps[None]:
    settings, scene, rest = plan.settings, bpy.context.scene, plan.unwrapped.rest
    frame, origin = scene.frame_current, plan.original.matrix_world.translation[:]
    check_reach(settings, frame)
    spacing, grades = (
        spacing_of(settings, plan.model, rest.mesh, origin),
        None if settings.is_world else size_grades(settings, rest),
    )
    earlier = cells if isinstance(cells := record_of(settings).cells, Cells) else None
    place = partial(place_cells, plan.model, rest, spacing, grades=grades, earlier=earlier)
    cells = yield from off_thread(place, index, count, _PLACING_SHARE)
    player = Player(shot_of(settings, cells, max(frame, scene.frame_end)))
    size = first_size(settings.image_size(), will_play=is_rough and settings.playback)
    plan.order = SurfaceOrder(cells, player, frame, size)
    draw = plan.order.draw if size == settings.image_size() else plan.order.draw_glimpse
    plan.pixels = yield from off_thread(draw, index + _PLACING_SHARE, count, 1 - _PLACING_SHARE)


def _carry_out(plan: _Plan) -> None:
    settings, obj, order = plan.settings, plan.settings.id_data, plan.order
    assert order
    if override := plan.original.override_library:
        override.is_system_override = False  # as Make Editable does, or Blender would not save it
    if obj != plan.original:
        take_place(obj, plan.original)
    indices = plan.slots or list(range(len(obj.material_slots) or 1))
    dismiss_flattened(obj)
    copies = {slot.material for slot in obj.material_slots if is_copy(slot.material)}
    make_room(settings, indices)
    if settings.material:
        is_same = settings.model == plan.name and slots_holding(obj, settings.material) == indices
        separate(settings, from_any_wearer=settings.is_frozen or not is_same)
    take_slots(settings, indices, f"{title(plan.name)} ({obj.name})")
    drop_covered(obj)
    commit_cells(settings, order.cells, plan.unwrapped)
    with quietly():
        settings.model, settings.slot_only = plan.name, plan.slots is not None
        settings.playback |= settings.baked
        if not settings.is_property_set("displacement_depth"):
            settings.displacement_depth = DEPTH_PER_SCALE * settings.scale
    show_preview(settings, plan.pixels)
    if settings.emission_strength != plan.emission_before and "emission" in plan.pixels:
        set_look(settings.material, look_of(settings), ["emission_strength"])
    pass_on(settings)
    record = record_of(settings)
    record.player, record.read_to, record.shown = order.player, None, order.as_shown(settings)
    record.is_packed_rough = order.size != settings.image_size()
    for other in obj.nca.textures_and_layers if obj != plan.original else ():
        if other != settings and other.is_playing:  # its cells are still the original's
            attempt(partial(redraw_texture, reread=True), other)
    follow_stacks(obj, is_changed=True)
    plan.notes += [note for copy in copies for note in let_go(copy)]


def _wishes(obj: Object, options: ApplyOptions) -> TextureSettings:
    return obj.nca.active if options.is_click or options.as_copy else obj.nca


def _followers(objects: Sequence[Object], first: Object, options: ApplyOptions) -> list[Object]:
    """Those that are to share the World material of `first`. A script's must ask for the same."""

    def asked(obj: Object) -> tuple[object, ...]:
        own = _wishes(obj, options)
        return own.mapping, own.scale, own.seed, own.look, options.model or own.model

    if not _wishes(first, options).is_world:
        return []
    others = (obj for obj in objects if obj != first and can_join(obj, first))
    return [obj for obj in others if options.is_click or asked(obj) == asked(first)]


def apply_model(
    objects: Sequence[Object], options: ApplyOptions
) -> Steps[tuple[list[Object], list[str]]]:
    """Grow a model over `objects`. Returns those that now show it, and notes for the user.

    An object that can hold no UV map is stood in for by a mesh copy.
    """
    plans: list[_Plan] = []
    first = bpy.context.object if bpy.context.object in objects else objects[0]
    followers = _followers(objects, first, options)
    with object_mode():
        bpy.context.view_layer.update()  # a script may have only just moved an object
        with ExitStack() as on_failure:
            for obj in (each for each in objects if each not in followers):
                is_world = _wishes(first if options.is_click else obj, options).is_world
                plans.append(_read(obj, options, is_world, plans, on_failure))
            _choose_settings(plans, options.is_click, on_failure)
            for plan in plans:
                _fit_look(plan, options.is_click, on_failure)
                _start_from_present_axes(plan.settings, on_failure)
            for index, plan in enumerate(plans):
                yield from _grow(plan, index, len(plans), is_rough=options.is_rough)
            on_failure.pop_all()
        shown = [plan.settings.id_data for plan in plans]
        for plan in plans:
            _carry_out(plan)
        if followers:
            leader = next(plan.settings for plan in plans if plan.original == first)
            for obj in followers:
                join(obj, leader, slot_only=options.slot_only)
            share_layers(leader)
    if options.is_rough:
        refine_soon()
    return [*shown, *followers], [note for plan in plans for note in plan.notes]
