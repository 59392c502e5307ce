"""Add Volume. If anything fails, the scene is left as it was."""

from contextlib import ExitStack

import bpy
from bpy.types import Object

from ...nca_engine.errors import UserError
from ...nca_engine.model import Model
from ...nca_engine.volumes.block import DEFAULT_SCALE, block_grid
from ...shader_nodes.volume import build_volume_material, set_volume_look
from ..library.catalogue import title
from ..library.models import named_model, store_model
from ..live.edits import redraw_texture
from ..live.players import cells_of
from ..properties.changes import quietly
from ..properties.objects import ObjectSettings
from ..scene.fillings import shape_bytes
from ..scene.rest_mesh import engine_mesh, evaluated_rest, linear_part, object_mode
from ..scene.storage import discard, store
from ..scene.units import metres_a_unit

_DEFAULT_MODEL = "smoke"
_SCALES_A_SPAN = 0.5, 2.5  # a suggestion stays within these, or it would repeat or blur


def _volume_model(name: str, notes: list[str]) -> tuple[str, Model]:
    """With no name: the gallery's model if that is a volume, or else a preset."""
    chosen, model = named_model(name)
    if not name and model.kind != "volume":
        notes.append(f"{title(chosen)} is no volume model, so {title(_DEFAULT_MODEL)} was added.")
        chosen, model = named_model(_DEFAULT_MODEL)
    block_grid(model)  # refuses other kinds
    return chosen, model


def _shape_of(container: Object) -> bytes:
    with object_mode():
        bpy.context.view_layer.update()  # a script may have only just moved it
        with evaluated_rest(container) as twin:
            mesh, _ = engine_mesh(twin.data, linear_part(container), "", None)
    if mesh is None:
        raise UserError(f"{container.name} has no faces to fill. Deselect it to add a box.")
    return shape_bytes(mesh)


def _new_object(name: str, on_failure: ExitStack) -> Object:
    material = bpy.data.materials.new(name)
    on_failure.callback(bpy.data.materials.remove, material)
    build_volume_material(material)
    data = bpy.data.volumes.new(name)
    on_failure.callback(bpy.data.volumes.remove, data)  # which takes its object with it
    data.materials.append(material)
    data.display.wireframe_type = "BOUNDS"
    obj = bpy.data.objects.new(name, data)
    obj.nca.volume.material = material
    return obj


def _take_suggestions(settings: ObjectSettings, model: Model) -> None:
    suggested = model.suggestions
    settings.volume.form = (suggested.form or "fill").upper()
    for name in ("scale", "speed", "glow", "density", "softness"):
        if (value := getattr(suggested, name)) is not None:
            setattr(settings if name in ("scale", "speed") else settings.volume, name, value)
    if (metres := metres_a_unit(bpy.context.scene)) != 1:
        settings.volume.size = [side / metres for side in settings.volume.size]
        settings.scale /= metres if model.suggestions.scale else 1
    region = cells_of(settings).region
    least, most = (share * region.span for share in _SCALES_A_SPAN)
    if suggested.form and suggested.scale:  # a form grows with its box, and so must its pattern
        least = most = suggested.scale * region.span / DEFAULT_SCALE
    settings.scale = float(f"{min(max(settings.scale, least), most):.2g}")
    settings.drift.mode, settings.drift.direction = "DIRECTION", (0, 0, 1)
    settings.drift.speed = float(f"{(suggested.rise or 0) * (region.high - region.low)[2]:.2g}")


def _enter_scene(obj: Object, container: Object | None, notes: list[str]) -> None:
    context = bpy.context
    obj.location = (
        container.matrix_world.translation if container else context.scene.cursor.location
    )
    if container and container.is_editable:
        container.hide_render, container.display_type = True, "WIRE"
        notes.append(f"{container.name} is left out of renders, or it would hide what fills it.")
    collection = context.collection if context.collection.is_editable else context.scene.collection
    collection.objects.link(obj)
    if context.mode == "OBJECT" and obj.name in context.view_layer.objects:
        for other in context.selected_objects:
            other.select_set(False)
        obj.select_set(True)
        context.view_layer.objects.active = obj


def _sharpen_eevee(notes: list[str]) -> None:
    """At its usual eighth of the picture's size, EEVEE would draw a flame as blocks."""
    scene = bpy.context.scene
    if scene.is_editable and scene.eevee.volumetric_tile_size == "8":
        scene.eevee.volumetric_tile_size = "2"
        notes.append("EEVEE's volume Resolution is now 1:2. It is in the Volume panel too.")


def add_volume(name: str, container: Object | None, *, use_suggestions: bool) -> list[str]:
    """Add a living Volume that fills `container` as it is now, or else a box at the 3D cursor.

    Returns notes for the user.
    """
    notes: list[str] = []
    name, model = _volume_model(name, notes)
    shape = _shape_of(container) if container else None
    with ExitStack() as on_failure, quietly():
        blocks = store_model(model), store("shape", shape) if shape else None
        for block in blocks:
            on_failure.callback(discard, block)
        obj = _new_object(title(name), on_failure)
        settings, own = obj.nca, obj.nca.volume
        settings.model, settings.stored_model, own.stored_mesh = name, *blocks
        settings.scale = float(f"{cells_of(settings).scale:.2g}") if shape else DEFAULT_SCALE
        if use_suggestions:
            _take_suggestions(settings, model)
        set_volume_look(own.material, density=own.density, glow=own.glow)
        redraw_texture(settings)
        on_failure.pop_all()
    _enter_scene(obj, container, notes)
    if use_suggestions and model.suggestions.form:
        _sharpen_eevee(notes)
    return notes
