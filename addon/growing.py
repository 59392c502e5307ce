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
from .current_frame import preview_now
from .dressing import separate, show_preview
from .layouts import Spacing, lay_out, layout_bytes, mesh_digest
from .living import Living, living, remember, store_model
from .properties import quietly
from .slots import slots_holding
from .storage import discard, store
from .timers import redraw, start_timer
from .uv_maps import NeedsCopy, Unwrapped, add_uv_map, unwrapped

_SECONDS_OF_CALM = 0.25

_waiting: dict[int, set[Callable[[Object], object]]] = {}  # by the object's session_uid


def spacing_for(obj: Object, model: Model, mesh: Mesh) -> Spacing:
    settings = obj.nca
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
    spacing = spacing_for(obj, found.model, mesh)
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


def _show(obj: Object, *, reread: bool) -> None:
    found, fresh = up_to_date(obj, reread=reread)
    pixels = found.paint(preview_now(found, bpy.context.scene), obj.nca.preview_size)
    settle(found, fresh)
    show_preview(found, pixels)


def regrow(obj: Object) -> None:
    """Show the present settings on the stored mesh, in the place of any bake."""
    _show(obj, reread=False)


def refresh(obj: Object) -> None:
    """Follow any change to the mesh or the settings. A bake is left as it is."""
    if not obj.nca.baked:
        _show(obj, reread=not obj.data.is_editmode)


def _attempt(action: Callable[[Object], object], obj: Object) -> None:
    """No operator is running that could report, so the panel shows what went wrong."""
    if not (obj.nca.is_living and obj.is_editable):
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
        actions = _waiting.pop(obj.session_uid)
        if refresh in actions and not obj.nca.baked:
            actions.discard(regrow)
        for action in actions:
            _attempt(action, obj)
    _waiting.clear()
    redraw()
    return None


def _soon(action: Callable[[Object], object], obj: Object) -> None:
    """Dragging a slider calls this for every value passed, so wait until it stops."""
    if bpy.app.background:
        _attempt(action, obj)
    else:
        _waiting.setdefault(obj.session_uid, set()).add(action)
        start_timer(_catch_up, _SECONDS_OF_CALM)


def regrow_soon(obj: Object) -> None:
    _soon(regrow, obj)


def refresh_soon(obj: Object) -> None:
    _soon(refresh, obj)
