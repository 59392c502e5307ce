"""Choosing the UV map that a texture is baked through, and making one where none will do."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...nca_engine.arrays import Floats
from ...nca_engine.errors import UserError
from ...nca_engine.meshes.uv_check import PROBLEMS, uv_problem
from ...nca_engine.meshes.uv_raster import signed_uv_areas
from .generated import has_foreign_faces
from .rest_mesh import RestMesh, engine_mesh, evaluated_rest, no_faces, read_array
from .roster import OUR_UV_MAP

_NAME = "LivingUV"
_MOST_UV_MAPS = 8
_MOST_RIM = 0.25  # of the surface
ISLAND_MARGIN = 0.004
_ANGLE_LIMITS = (60, 40, 20, 5)  # degrees; each gives more islands, and less chance of an overlap


class NeedsCopy(UserError):
    """The faces that are rendered cannot take their UVs from the object's own data."""


@dataclass(frozen=True)
class Unwrapped:
    rest: RestMesh
    uv_map: str
    new_uvs: Floats | None = None  # to be given to `add_uv_map`
    copies_repeat: bool = False
    notes: tuple[str, ...] = ()


def edited_uvs(data: bpy.types.Mesh, operation: Callable[[], object]) -> Floats:
    """The UVs (loops, 2) after an `operation` in Edit Mode on all of `data`, which is used up."""
    scene, obj = bpy.data.scenes.new("Unwrap"), bpy.data.objects.new("Unwrap", data)
    try:
        scene.collection.objects.link(obj)
        scene.tool_settings.use_uv_select_sync = True
        obj.shape_key_clear()
        layer = scene.view_layers[0]
        layer.objects.active = obj
        members = {"active_object": obj, "object": obj, "edit_object": obj}
        with bpy.context.temp_override(scene=scene, view_layer=layer, **members):
            bpy.ops.object.editmode_toggle()
            bpy.ops.mesh.reveal()
            bpy.ops.mesh.select_all(action="SELECT")
            operation()
            bpy.ops.object.editmode_toggle()
        return read_array(data.uv_layers[0].uv, "vector", np.float32, 2)
    finally:
        bpy.data.batch_remove([obj, data, scene])


def _smart_project(data: bpy.types.Mesh, matrix: Floats, angle_limit: float) -> Floats:
    """Blender's own unwrap of a copy of `data` at its true proportions, (loops, 2)."""
    copy = data.copy()
    while copy.uv_layers:
        copy.uv_layers.remove(copy.uv_layers[0])
    # Smart UV Project skips faces below a fixed area, so it works at a fixed size.
    extent = np.ptp(read_array(copy.vertices, "co", np.float32, 3) @ matrix[:3, :3].T, axis=0)
    copy.transform(Matrix.Scale(100 / (extent.max() or 1), 4) @ Matrix(matrix.tolist()))
    options = {"angle_limit": math.radians(angle_limit), "island_margin": ISLAND_MARGIN}
    return edited_uvs(copy, partial(bpy.ops.uv.smart_project, correct_aspect=False, **options))


def sound_uvs(data: bpy.types.Mesh, matrix: Floats) -> Floats:
    """Projection folds an island over itself where the surface spirals, so check and try again."""
    mesh, loops = engine_mesh(data, matrix, "", None)
    assert mesh is not None
    for angle_limit in _ANGLE_LIMITS:
        uvs = _smart_project(data, matrix, angle_limit)
        if uv_problem(replace(mesh, uvs=uvs[loops])) is None:
            break
    return uvs


def add_uv_map(data: bpy.types.Mesh, uvs: Floats) -> str:
    """Write our own UV map. The user's maps, and which of them is active, stay as they are."""
    layer = data.uv_layers.get(data.get(OUR_UV_MAP, "")) or data.uv_layers.new(
        name=_NAME, do_init=False
    )
    layer.uv.foreach_set("vector", uvs.ravel())
    data[OUR_UV_MAP] = layer.name
    data.update()
    return str(layer.name)


def _read(
    obj: Object, data: bpy.types.Mesh, matrix: Floats, uv_map: str, slots: Sequence[int] | None
) -> RestMesh:
    with evaluated_rest(obj, data) as twin:
        mesh, loops = engine_mesh(twin.data, matrix, uv_map, slots)
    if mesh is None and slots is not None:
        raise UserError(f"No face of {obj.name} uses that material slot. Assign it to some faces.")
    if mesh is None:
        raise no_faces(obj)
    return RestMesh(mesh, loops, matrix)


def _has_only_rims(obj: Object, rest: RestMesh) -> bool:
    """Solidify gives its narrow rims no UV area, and they take the colours of the edge."""
    assert rest.mesh.uvs is not None
    squeezed = rest.mesh.areas[np.abs(signed_uv_areas(rest.mesh.uvs)) < 1e-12].sum()
    return (
        any(m.type == "SOLIDIFY" for m in obj.modifiers) and squeezed < _MOST_RIM * rest.mesh.area
    )


def _judged(obj: Object, rest: RestMesh, uv_map: str, *, decal: bool) -> Unwrapped:
    """The map is sound on the object's own faces, so any fault here is a modifier's."""
    problem = uv_problem(rest.mesh) if obj.modifiers else None
    is_unusable = problem == "tiling" or (problem == "collapsed" and not _has_only_rims(obj, rest))
    if problem == "missing" or (is_unusable and not decal):
        raise NeedsCopy(f"the modifiers of {obj.name} leave it no usable UV map")
    if problem is None or decal:
        return Unwrapped(rest, uv_map)
    note = (
        f"A modifier of {obj.name} reuses its UVs, so the copies repeat the texture. "
        "Make Applied Copy gives each its own."
    )
    return Unwrapped(rest, uv_map, copies_repeat=True, notes=(note,))


def unwrapped(
    obj: Object,
    matrix: Floats,
    slots: Sequence[int] | None,
    *,
    decal: bool = False,
    pending: Floats | None = None,
) -> Unwrapped:
    """The object's rest mesh with a sound UV map. Nothing in the scene changes.

    A `decal` takes any UVs as they are. `pending` UVs are about to be added to the same data.
    """
    if obj.type != "MESH":
        raise NeedsCopy(f"{obj.name} is not a mesh, so it cannot hold a UV map")
    data = obj.data
    if not data.is_editable and not obj.material_slots:
        raise NeedsCopy(f"the mesh of {obj.name} is linked and has no material slot")
    if slots is None and has_foreign_faces(obj):
        raise NeedsCopy(f"the modifiers of {obj.name} choose materials of their own")
    render_map = next((layer.name for layer in data.uv_layers if layer.active_render), "")
    problems: list[str] = []
    for name in dict.fromkeys([render_map, data.get(OUR_UV_MAP, render_map)]):
        own, loops = engine_mesh(data, matrix, name, slots)
        if own is None:
            _read(obj, data, matrix, name, slots)
            raise NeedsCopy(f"the faces of {obj.name} are all made by modifiers")
        problem = uv_problem(own)
        if problem is None or (decal and own.uvs is not None):
            is_plain = not (obj.modifiers or data.shape_keys)
            rest = (
                RestMesh(own, loops, matrix) if is_plain else _read(obj, data, matrix, name, slots)
            )
            return _judged(obj, rest, name, decal=decal)
        problems.append(problem)

    if not data.is_editable:
        raise NeedsCopy(f"the mesh of {obj.name} is linked and needs a new UV map")
    if len(data.uv_layers) >= _MOST_UV_MAPS and data.get(OUR_UV_MAP, "") not in data.uv_layers:
        raise UserError(f"{obj.name} needs a new UV map but has no room for one. Delete a UV map.")
    uvs = sound_uvs(data, matrix) if pending is None else pending
    trial = data.copy()
    try:
        name = add_uv_map(trial, uvs)
        judged = _judged(obj, _read(obj, trial, matrix, name, slots), name, decal=decal)
    finally:
        bpy.data.meshes.remove(trial)
    note = f"{obj.name} {PROBLEMS[problems[0]]}, so the UV map {name} was added."
    return replace(judged, new_uvs=uvs, notes=(note, *judged.notes))
