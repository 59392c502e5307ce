"""Reading mesh files with Blender, which has neither trimesh nor xatlas."""

import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import bpy
from bpy.types import Object

from ...nca_engine.console import note
from ...nca_engine.errors import UserError
from ...nca_engine.meshes.gltf_plain import plain_glb
from ...nca_engine.meshes.loading import UP_AXES
from ...nca_engine.meshes.mesh import Z_UP, Mesh
from ...nca_engine.suggestions import did_you_mean
from ..actions.copies import applied_copy
from ..scene.rest_mesh import evaluated_rest, linear_part
from ..scene.roster import SURFACE_TYPES
from ..scene.uv_maps import NeedsCopy, unwrapped

_IMPORTERS = {
    ".obj": ("wm", "obj_import"),
    ".gltf": ("import_scene", "gltf"),
    ".glb": ("import_scene", "gltf"),
    ".ply": ("wm", "ply_import"),
    ".stl": ("wm", "stl_import"),
    ".fbx": ("import_scene", "fbx"),
    ".abc": ("wm", "alembic_import"),
    ".dae": ("wm", "collada_import"),
    **dict.fromkeys((".usd", ".usda", ".usdc", ".usdz"), ("wm", "usd_import")),
}


def _unreadable(path: Path, error: Exception) -> UserError:
    lines = [line for line in str(error).strip().splitlines() if not line.startswith("Location:")]
    reason = (lines or [type(error).__name__])[-1].removeprefix("Error: ")
    return UserError(f"Cannot read {path} ({reason}). Check the path, or export it again.")


def _has_faces(obj: Object) -> bool:
    if obj.type not in SURFACE_TYPES:
        return False
    with evaluated_rest(obj) as twin:
        data = twin.to_mesh()
        return data is not None and len(data.polygons) > 0


def _surfaces(path: Path, objects: Iterable[Object]) -> list[Object]:
    if surfaces := [obj for obj in list(objects) if _has_faces(obj)]:
        return surfaces
    raise UserError(f"{path} has no faces. Use a mesh with a surface to grow on.")


def blend_objects(path: Path, names: list[str]) -> list[Object]:
    """Open a .blend, and give the named objects, or else all the visible ones that render."""
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path.absolute()), use_scripts=False)
    except RuntimeError as error:
        raise _unreadable(path, error) from error
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    objects = bpy.context.scene.objects
    if not names:
        return _surfaces(path, (o for o in objects if o.visible_get() and not o.hide_render))
    for name in names:
        if name not in objects:
            raise UserError(f"{path} has no object {name!r}. {did_you_mean(name, objects.keys())}")
        if not _has_faces(objects[name]):
            raise UserError(f"{name} has no faces. Name an object with a surface.")
    return [objects[name] for name in dict.fromkeys(names)]


def object_mesh(obj: Object, *, decal: bool) -> Mesh:
    """The rest mesh with a sound UV map. The file is never saved, so modifiers may be applied."""
    matrix = linear_part(obj)
    try:
        fresh = unwrapped(obj, matrix, None, decal=decal)
    except NeedsCopy:
        fresh = unwrapped(applied_copy(obj), matrix, None, decal=decal)
    for message in fresh.notes:
        note(message + " It is in mesh.glb." * (fresh.new_uvs is not None))
    return replace(fresh.rest.mesh, exports_y_up=True)


def _import_unpacked(path: Path) -> None:
    """Blender's own importer cannot unpack meshopt."""
    with tempfile.TemporaryDirectory(prefix="nca-") as scratch:
        try:
            (plain := Path(scratch, "plain.glb")).write_bytes(
                plain_glb(path.read_bytes(), path.parent)
            )
            bpy.ops.import_scene.gltf(filepath=str(plain))
        except Exception as error:  # damage shows as almost any type
            raise _unreadable(path, error) from error


def _import(path: Path) -> None:
    """Into an empty file, where every instance then becomes an object."""
    if path.suffix.lower() not in _IMPORTERS:
        raise UserError(f"{path} is not a mesh file. Give a .blend, or: {', '.join(_IMPORTERS)}.")
    bpy.ops.wm.read_homefile(use_empty=True)
    group, name = _IMPORTERS[path.suffix.lower()]
    if name not in dir(importers := getattr(bpy.ops, group)):
        raise UserError(f"This Blender cannot import {path.suffix} files. Export {path} as glTF.")
    try:
        getattr(importers, name)(filepath=str(path.absolute()))
    except RuntimeError as error:
        if "meshopt" not in str(error):
            raise _unreadable(path, error) from error
        _import_unpacked(path)
    if any(obj.is_instancer or obj.modifiers for obj in bpy.context.selected_objects):
        bpy.ops.object.duplicates_make_real()
    bpy.context.view_layer.update()


def imported_mesh(path: Path, *, decal: bool) -> Mesh:
    """Everything in a file that Blender imports, as one mesh."""
    _import(path)
    parts = []
    for obj in _surfaces(path, (each for each in bpy.context.scene.objects if each.visible_get())):
        data = obj.data.copy() if obj.type == "MESH" else applied_copy(obj).data
        data.transform(obj.matrix_world, shape_keys=True)
        if obj.matrix_world.is_negative:
            data.flip_normals()
        parts.append(bpy.data.objects.new(path.name, data))
        bpy.context.scene.collection.objects.link(parts[-1])
    if len(parts) > 1:
        with bpy.context.temp_override(active_object=parts[0], selected_editable_objects=parts):
            bpy.ops.object.join()
    keeps_axes = UP_AXES.get(path.suffix.lower()) == Z_UP  # as the command outside Blender does
    return replace(object_mesh(parts[0], decal=decal), exports_y_up=not keeps_axes)
