"""Keeping a living object's cells and preview in step with its settings and its mesh."""

from collections.abc import Callable

import bpy
import numpy as np
from bpy.types import Object

from ..nca_engine.errors import UserError
from ..nca_engine.lattices.canvas import is_decal
from ..nca_engine.lattices.surface import default_scale
from ..nca_engine.meshes.mesh import Mesh
from ..nca_engine.model import Model
from ..nca_engine.volumes.block import DEFAULT_SCALE, is_solid
from .current_frame import preview_now
from .dressing import separate, show_preview
from .layouts import Point, Spacing, lay_out, layout_bytes, mesh_digest
from .living import Living, living, remember, store_model
from .properties import quietly
from .slots import slots_holding
from .storage import discard, store
from .timers import redraw, start_timer
from .uv_maps import NeedsCopy, Unwrapped, add_uv_map, unwrapped

_SECONDS_OF_CALM = 0.25

_waiting: dict[int, Callable[[Object], object]] = {}  # by the object's session_uid
_drawn_with: dict[int, tuple[float, ...]] = {}  # likewise; undo does not bring back pixels


def spacing_for(obj: Object, model: Model, mesh: Mesh, origin: Point | None) -> Spacing:
    """`origin` is where the object stood at Apply, which only a solid heeds."""
    settings = obj.nca
    if is_solid(model):  # its default ignores the mesh, or the pieces of a whole would not match
        scale = settings.scale or DEFAULT_SCALE
        return Spacing(scale, model.cells_across, settings.seed, False, False, origin)
    # Rounded as the property will round it.
    scale = settings.scale or float(np.float32(default_scale(mesh)))
    return Spacing(scale, model.cells_across, settings.seed, settings.own_vertices, is_decal(model))


def take_uvs(obj: Object, found: Unwrapped) -> None:
    if found.new_uvs is not None:
        add_uv_map(obj.data, found.new_uvs)
    obj.nca.uv_map, obj.nca.copies_repeat = found.uv_map, found.copies_repeat


def keep(found: Living) -> None:
    """Store the model and the cells on their object."""
    settings = found.object.nca
    before = (settings.stored_model, settings.stored_surface)
    settings.stored_model = store_model(found.model)
    settings.stored_surface = store("cells", layout_bytes(found.layout))
    for block in before:
        discard(block)
    with quietly():
        settings.scale, settings.problem = found.layout.spacing.scale, ""
    remember(found)


def _reread(found: Living) -> Unwrapped:
    obj = found.object
    slots = slots_holding(obj, obj.nca.material) if obj.nca.slot_only else None
    try:
        return unwrapped(obj, found.layout.matrix, slots, decal=found.layout.spacing.decal)
    except NeedsCopy as reason:
        raise UserError(f"Apply the texture again, since {reason}.") from reason


def up_to_date(obj: Object, *, reread: bool) -> tuple[Living, Unwrapped | None]:
    """The cells for the present settings, and with `reread` the present mesh. Changes nothing.

    The object's rotation and scale stay as they were at Apply, so that animating them does not
    change the pattern. Pass both results to `settle`.
    """
    found = living(obj)
    layout, fresh = found.layout, _reread(found) if reread else None
    mesh, loops = layout.mesh, layout.loops
    if fresh and mesh_digest(fresh.mesh) != mesh_digest(mesh):
        mesh, loops = fresh.mesh, fresh.loops
    spacing = spacing_for(obj, found.model, mesh, layout.spacing.origin)
    if mesh is not layout.mesh or spacing != layout.spacing:
        found = Living(obj, found.model, lay_out(mesh, loops, layout.matrix, spacing))
    return found, fresh


def settle(found: Living, fresh: Unwrapped | None) -> None:
    obj = found.object
    separate(obj)
    if fresh:
        take_uvs(obj, fresh)
    if not all(found.key) or not obj.nca.scale:
        keep(found)
    obj.nca.problem = ""


def _pattern(obj: Object) -> tuple[float, ...]:
    names = ("scale", "seed", "direction", "own_vertices", "preview_size")
    return tuple(getattr(obj.nca, name) for name in names)


def _show(obj: Object, *, reread: bool) -> None:
    found, fresh = up_to_date(obj, reread=reread)
    pixels = found.paint(preview_now(found, bpy.context.scene), obj.nca.preview_size)
    settle(found, fresh)
    show_preview(found, pixels)
    _drawn_with[obj.session_uid] = _pattern(obj)


def regrow(obj: Object) -> None:
    """Show the present settings on the stored mesh, in the place of any bake."""
    _show(obj, reread=False)


def refresh(obj: Object) -> None:
    """Follow any change to the mesh or the settings. A bake is left as it is."""
    if not obj.nca.baked:
        _show(obj, reread=not obj.data.is_editmode)


def _attempt(action: Callable[[Object], object], obj: Object) -> None:
    """No operator is running that could report, so the panel shows what went wrong."""
    if not (obj.nca.is_grown and obj.is_editable):
        return
    try:
        action(obj)
    except UserError as error:
        obj.nca.problem = str(error)
        if bpy.app.background:
            print(f"Living Textures: {obj.name}: {error}")


def _catch_up() -> float | None:
    if bpy.app.is_job_running("RENDER"):
        return _SECONDS_OF_CALM
    for obj in [obj for obj in bpy.data.objects if obj.session_uid in _waiting]:
        _attempt(_waiting.pop(obj.session_uid), obj)
    _waiting.clear()
    redraw()
    return None


def _soon(action: Callable[[Object], object], obj: Object) -> None:
    """Dragging a slider calls this for every value passed, so wait until it stops."""
    if bpy.app.background:
        _attempt(action, obj)
    else:
        _waiting[obj.session_uid] = action
        start_timer(_catch_up, _SECONDS_OF_CALM)


def regrow_soon(obj: Object) -> None:
    from .volume.showing import show  # which imports this module, through the timeline

    _soon(show if obj.nca.is_volume else regrow, obj)


def regrow_undone() -> None:
    """An undo step is recorded as a setting changes, and so holds the cells from before it."""
    for obj in bpy.data.objects:
        if obj.session_uid in _drawn_with and obj.nca.is_living and not obj.nca.baked:
            _attempt(_regrow_if_stale, obj)


def _regrow_if_stale(obj: Object) -> None:
    found = living(obj)
    layout = found.layout
    spacing = spacing_for(obj, found.model, layout.mesh, layout.spacing.origin)
    if spacing != layout.spacing or _drawn_with[obj.session_uid] != _pattern(obj):
        regrow_soon(obj)
