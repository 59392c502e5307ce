"""Vertex groups and attributes, read at an object's cells.

They come from the object's own mesh, so no frame has to evaluate modifiers. Where modifiers have
made other faces, each cell finds its place on that mesh through the UV map.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import lru_cache

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ...nca_engine.arrays import Floats, Ints
from ...nca_engine.errors import UserError
from ...nca_engine.meshes.barycentrics import blended
from ..properties.fields import SCALAR_TYPES, VECTOR_TYPES
from ..properties.texture import TextureSettings
from .cells import Cells
from .rest_mesh import RestMesh, read_array
from .roster import own_slots
from .uv_lookup import UvLookup, corner_uvs

_LEVELS = 1024  # masks are rounded to these, so that what is painted 0 or 1 is exactly that


@contextmanager
def readable_mesh(obj: Object) -> Iterator[Mesh]:
    """In Edit Mode a mesh hides its attributes from Python, but a copy of it does not."""
    if not obj.data.is_editmode:
        yield obj.data
        return
    copy = obj.data.copy()
    try:
        yield copy
    finally:
        bpy.data.meshes.remove(copy)


@lru_cache(maxsize=8)
def _located_by_uv(cells: Cells, uv_bytes: bytes) -> tuple[Ints, Floats]:
    if cells.surface:
        uvs = cells.surface.at_cells(corner_uvs(cells.rest.mesh))
    else:
        uvs = cells.canvas.positions / (cells.canvas.width, cells.canvas.height)
    return UvLookup(np.frombuffer(uv_bytes, np.float32).reshape(-1, 3, 2)).find(uvs)


def cell_positions(cells: Cells) -> Floats:
    """(N, 3), in the space of the stored mesh. A decal's cells are where its UVs put them."""
    if cells.surface:
        return cells.surface.positions
    mesh = cells.rest.mesh
    return blended(
        mesh.vertices[mesh.triangles], *_located_by_uv(cells, corner_uvs(mesh).tobytes())
    )


def _cell_loops(settings: TextureSettings, cells: Cells, data: Mesh) -> tuple[Ints, Floats]:
    """The three loops of `data` around each cell, and their weights; both (N, 3)."""
    obj, rest, surface = settings.id_data, cells.rest, cells.surface
    layer = data.uv_layers.get(settings.uv_map)
    uvs = read_array(layer.uv, "vector", np.float32, 2) if layer else None
    if surface and rest.loops.max() < len(data.loops):
        # While Apply is at work, the UV map may not have been added yet.
        is_new = uvs is None or rest.is_fresh
        if (is_new and not obj.modifiers) or (
            uvs is not None and np.array_equal(uvs[rest.loops], corner_uvs(rest.mesh))
        ):
            return rest.loops[surface.cell_triangles], surface.cell_barycentrics
    loops, uv_bytes = _own_triangles(settings, data, uvs)
    triangles, weights = _located_by_uv(cells, uv_bytes)
    return loops[triangles], weights


def _own_triangles(settings: TextureSettings, data: Mesh, uvs: Floats | None) -> tuple[Ints, bytes]:
    """The loops (T, 3) of the texture's faces in `data`, and their `uvs`."""
    loops = read_array(data.loop_triangles, "loops", np.int32, 3)
    if (slots := own_slots(settings)) is not None:
        held = read_array(data.loop_triangles, "material_index", np.int32, 1)[:, 0]
        loops = loops[np.isin(held, slots)]
    if uvs is None or not len(loops):
        raise UserError(
            f"The painted maps of {data.name} need its UV map. Clear them and apply again."
        )
    return loops, uvs[loops].tobytes()


def _loop_values(obj: Object, data: Mesh, name: str, types: tuple[str, ...]) -> Floats:
    """(loops, 1) for a vertex group or a mask, and (loops, 3) for vectors."""
    vertices = read_array(data.loops, "vertex_index", np.int32, 1)[:, 0]
    if types == SCALAR_TYPES and (group := obj.vertex_groups.get(name)):
        index = group.index
        weights = [sum(g.weight for g in v.groups if g.group == index) for v in data.vertices]
        return np.array(weights, np.float32)[vertices, None]
    attribute = data.attributes.get(name)
    if not attribute or attribute.data_type not in types or attribute.domain == "EDGE":
        wanted = "vertex group or mask attribute" if types == SCALAR_TYPES else "vector attribute"
        raise UserError(f"{obj.name} has no {wanted} called {name!r}. Choose another, or clear it.")
    if attribute.data_type == "FLOAT_VECTOR":
        values = read_array(attribute.data, "vector", np.float32, 3)
    elif attribute.data_type.endswith("COLOR"):
        red, green, blue, _ = read_array(attribute.data, "color", np.float32, 4).T
        values = (red + green + blue)[:, None] / 3
    else:
        values = read_array(attribute.data, "value", np.float32, 1)
    if attribute.domain == "FACE":
        return np.repeat(values, read_array(data.polygons, "loop_total", np.int32, 1)[:, 0], 0)
    return values[vertices] if attribute.domain == "POINT" else values


def _at_cells(
    settings: TextureSettings,
    cells: Cells,
    name: str,
    types: tuple[str, ...],
    evaluated: Mesh | None = None,
) -> Floats:
    with nullcontext(evaluated) if evaluated else readable_mesh(settings.id_data) as data:
        values = np.nan_to_num(_loop_values(settings.id_data, data, name, types))
        loops, weights = _cell_loops(settings, cells, data)
    a, b, c = (values[loops[:, k]] * weights[:, k, None] for k in range(3))
    return a + b + c


def mask_at_cells(
    settings: TextureSettings, cells: Cells, name: str, evaluated: Mesh | None = None
) -> Floats:
    """(N,), from 0 to 1. An `evaluated` mesh is read in the place of the object's own."""
    values = np.clip(_at_cells(settings, cells, name, SCALAR_TYPES, evaluated)[:, 0], 0, 1)
    return (np.round(values * _LEVELS) / _LEVELS).astype(np.float32)


def vectors_at_cells(settings: TextureSettings, cells: Cells, name: str) -> Floats:
    """(N, 3), in the object's own axes."""
    return _at_cells(settings, cells, name, VECTOR_TYPES)


def rendered_uvs(settings: TextureSettings, cells: Cells) -> Floats:
    """Where each cell is on the UV map that Blender's own image nodes would use, (N, 2)."""
    with readable_mesh(settings.id_data) as data:
        layer = next((each for each in data.uv_layers if each.active_render), None)
        if layer is None:
            raise UserError(f"An image mask needs a UV map, and {data.name} has none. Unwrap it.")
        uvs = read_array(layer.uv, "vector", np.float32, 2)
        loops, weights = _cell_loops(settings, cells, data)
    a, b, c = (uvs[loops[:, k]] * weights[:, k, None] for k in range(3))
    return a + b + c


def size_map_values(settings: TextureSettings) -> Floats | None:
    """The grade of each loop of the object's own mesh, or None with no size map."""
    names = settings.size_larger, settings.size_smaller
    if not any(names):
        return None
    with readable_mesh(obj := settings.id_data) as data:
        larger, smaller = (
            np.nan_to_num(_loop_values(obj, data, name, SCALAR_TYPES)[:, 0]).clip(0, 1)
            if name
            else 0
            for name in names
        )
    return np.asarray(0.5 + (larger - smaller) / 2, np.float32)


def size_grades(settings: TextureSettings, rest: RestMesh) -> Floats | None:
    """The size map at the corners of the rest mesh, (T, 3), unless it changes nothing."""
    values, obj = size_map_values(settings), settings.id_data
    if values is None or (values == 0.5).all():
        return None
    if not obj.modifiers and rest.loops.max() < len(values):
        return values[rest.loops]
    with readable_mesh(obj) as data:
        layer = data.uv_layers.get(settings.uv_map) or data.uv_layers.active
        uvs = read_array(layer.uv, "vector", np.float32, 2) if layer else None
        loops, uv_bytes = _own_triangles(settings, data, uvs)
    corners = corner_uvs(rest.mesh)
    inside = 0.999 * corners + 0.001 * corners.mean(axis=1, keepdims=True)  # off any seam
    lookup = UvLookup(np.frombuffer(uv_bytes, np.float32).reshape(-1, 3, 2))
    triangles, weights = lookup.find(inside.reshape(-1, 2))
    a, b, c = (values[loops[triangles]] * weights).T
    return (a + b + c).clip(0, 1).reshape(-1, 3)
