"""Reading a mesh file with every part and instance in its place."""

import io
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import UserError
from ..vectors import dot, unit
from .gltf_plain import plain_glb
from .mesh import Y_UP, Z_UP, Mesh, check_triangle_count
from .obj_text import plain_obj
from .ply import read_ply
from .topology import welded

UP_AXES = {".obj": Y_UP, ".gltf": Y_UP, ".glb": Y_UP, ".ply": Z_UP, ".stl": Z_UP}
BLENDER_SUFFIXES = (".blend", ".fbx", ".usd", ".usda", ".usdc", ".usdz", ".abc", ".dae")
"""The mesh files that only the command line inside Blender reads."""
MAX_FILE_BYTES = 1 << 30

_SMOOTH = 0.94  # the least cosine between a face and a vertex normal that it will shade with


def _file_bytes(path: Path) -> bytes:
    if path.suffix.lower() not in UP_AXES:
        how = "Export it as OBJ, glTF, GLB, PLY or STL."
        if path.suffix.lower() in BLENDER_SUFFIXES:
            how = "Bake it with: blender -b -c living_textures bake MODEL FILE"
        raise UserError(f"{path} is not a mesh file that can be read here. {how}")
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise UserError(f"{path} is over the limit of 1 GB. Decimate or split the mesh.")
        return path.read_bytes()
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def _check_stl_size(data: bytes) -> None:
    count = int.from_bytes(data[80:84], "little")
    check_triangle_count(count if len(data) == 84 + 50 * count else 0)


def _placed_parts(path: Path, data: bytes) -> list[tuple[Any, Floats]]:
    import trimesh

    kind = path.suffix.lower()[1:]
    if kind in ("gltf", "glb"):
        data, kind = plain_glb(data, path.parent), "glb"
    elif kind == "obj":
        data = plain_obj(data)
    else:
        _check_stl_size(data)
    scene = trimesh.load(
        io.BytesIO(data),
        file_type=kind,
        force="scene",
        process=False,
        skip_materials=kind == "obj",
    )
    nodes = (scene.graph[node] for node in scene.graph.nodes_geometry)
    parts = ((scene.geometry[name], matrix) for matrix, name in nodes)
    return [(part, matrix) for part, matrix in parts if len(getattr(part, "faces", ()))]


def _shaded(mesh: Mesh) -> Mesh:
    """Smooth where the surface bends gently, and flat beside its sharp edges."""
    triangles = welded(mesh)[1]
    pulls = np.repeat(mesh.face_normals, 3, axis=0)
    sums = np.stack([np.bincount(triangles.ravel(), axis) for axis in pulls.T], axis=1)
    smooth, flat = unit(sums).astype(np.float32)[triangles], mesh.face_normals[:, None]
    return replace(mesh, normals=np.where(dot(smooth, flat)[..., None] > _SMOOTH, smooth, flat))


def _part_mesh(part: Any) -> Mesh:
    mesh = Mesh(np.asarray(part.vertices), np.asarray(part.faces))
    uvs = getattr(part.visual, "uv", None)
    if uvs is not None and len(uvs) == len(mesh.vertices):
        mesh = replace(mesh, uvs=np.asarray(uvs)[mesh.triangles, :2])
    # Only the cache tells the file's own normals from ones that trimesh would make up.
    if "vertex_normals" not in part._cache:
        return _shaded(mesh)
    return replace(mesh, normals=np.asarray(part.vertex_normals)[mesh.triangles])


def _meshes(path: Path, data: bytes) -> list[Mesh]:
    if path.suffix.lower() == ".ply":
        mesh = read_ply(data)
        return [_shaded(mesh) if mesh.normals is None else mesh]
    parts = _placed_parts(path, data)
    check_triangle_count(sum(len(part.faces) for part, _ in parts))
    return [_part_mesh(part).transformed(matrix) for part, matrix in parts]


def _joined(meshes: list[Mesh], up: tuple[float, float, float]) -> Mesh:
    firsts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes[:-1])])
    uvs = [np.zeros((len(m.triangles), 3, 2)) if m.uvs is None else m.uvs for m in meshes]
    return Mesh(
        np.concatenate([mesh.vertices for mesh in meshes]),
        np.concatenate([m.triangles + first for m, first in zip(meshes, firsts, strict=True)]),
        np.concatenate(uvs) if any(mesh.uvs is not None for mesh in meshes) else None,
        np.concatenate([mesh.corner_normals for mesh in meshes]),
        up,
    )


def load_mesh(path: Path | str) -> Mesh:
    """Everything in an OBJ, glTF, GLB, PLY or STL file as one mesh. Materials are not read."""
    data = _file_bytes(path := Path(path))
    try:
        with warnings.catch_warnings(action="ignore"):
            meshes = _meshes(path, data)
    except UserError as error:
        raise UserError(f"{path}: {error}") from error
    except MemoryError as error:
        raise UserError(f"Memory ran out while reading {path}. Decimate the mesh.") from error
    except Exception as error:  # trimesh has no error type of its own
        if isinstance(error, ImportError) and error.name:
            raise UserError(
                f"Reading {path} needs {error.name}. Install it with pip, or bake a .blend file."
            ) from error
        raise UserError(
            f"Cannot read {path}: it is damaged, or a file that it needs is missing "
            f"({type(error).__name__}: {error!s:.200}). Export it again."
        ) from error
    if not meshes:
        raise UserError(f"{path} has no faces. Use a mesh with a surface to grow on.")
    return _joined(meshes, UP_AXES[path.suffix.lower()])
