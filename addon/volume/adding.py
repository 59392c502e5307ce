"""Add Volume. If anything fails, the scene is left as it was."""

from contextlib import ExitStack

import bpy
from bpy.types import Object

from ...nca_engine.errors import UserError
from ...nca_engine.model import Model
from ...nca_engine.volumes.block import DEFAULT_SCALE, block_grid
from ...shader_nodes.volume import build_volume_material
from ..applying import named_model
from ..living import store_model
from ..properties import quietly
from ..rest_mesh import engine_mesh, evaluated_rest, linear_part, object_mode
from ..storage import discard, store
from ..thumbnails import title
from ..timeline.handlers import wake
from .showing import show, update_look
from .subjects import mesh_bytes, subject_of

_DEFAULT_MODEL = "smoke"


def _volume_model(name: str) -> tuple[str, Model]:
    """With no name: the panel's model if that is a volume, or else a preset."""
    found = named_model(name)
    if not name and found[1].kind != "volume":
        found = named_model(_DEFAULT_MODEL)
    block_grid(found[1])  # refuses other kinds
    return found


def _shape_bytes(container: Object) -> bytes:
    with object_mode():
        bpy.context.view_layer.update()  # a script may have only just moved it
        with evaluated_rest(container) as twin:
            mesh, _ = engine_mesh(twin.data, linear_part(container), "", None)
    if mesh is None:
        raise UserError(f"{container.name} has no faces to fill. Deselect it to add a box.")
    return mesh_bytes(mesh)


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


def _enter_scene(obj: Object, container: Object | None) -> None:
    context = bpy.context
    obj.location = (
        container.matrix_world.translation if container else context.scene.cursor.location
    )
    if container and container.is_editable:  # or it would hide what fills it
        container.hide_render, container.display_type = True, "WIRE"
    collection = context.collection if context.collection.is_editable else context.scene.collection
    collection.objects.link(obj)
    if context.mode == "OBJECT" and obj.name in context.view_layer.objects:
        for other in context.selected_objects:
            other.select_set(False)
        obj.select_set(True)
        context.view_layer.objects.active = obj


def add_volume(model: str = "", container: Object | None = None) -> Object:
    """A living Volume that fills `container` as it is now, or else a box at the 3D cursor."""
    name, found = _volume_model(model)
    shape = _shape_bytes(container) if container else None
    with ExitStack() as on_failure, quietly():
        blocks = store_model(found), store("shape", shape) if shape else None
        for block in blocks:
            on_failure.callback(discard, block)
        obj = _new_object(title(name), on_failure)
        settings = obj.nca
        settings.model, settings.stored_model, settings.volume.stored_mesh = name, *blocks
        settings.scale = float(f"{subject_of(obj, 0).scale:.2g}") if shape else DEFAULT_SCALE
        update_look(obj)
        show(obj)
        on_failure.pop_all()
    _enter_scene(obj, container)
    wake()
    return obj
