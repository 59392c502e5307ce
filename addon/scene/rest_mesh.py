"""An object's surface as the engine's mesh: with its modifiers, in its rest pose.

All work is done on a temporary twin, so the user's object is never touched.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...nca_engine.arrays import Floats, Ints
from ...nca_engine.errors import UserError
from ...nca_engine.meshes.mesh import Mesh
from ...nca_engine.vectors import dot

POSING_MODIFIERS = frozenset({
    "ARMATURE", "BUILD", "CLOTH", "COLLISION", "CORRECTIVE_SMOOTH", "DYNAMIC_PAINT", "EXPLODE",
    "HOOK", "MESH_CACHE", "MESH_DEFORM", "PARTICLE_SYSTEM", "SOFT_BODY", "SURFACE_DEFORM", "WAVE",
})  # fmt: skip


@dataclass(eq=False)
class RestMesh:
    """The surface that a texture's cells were placed on, and how it maps back to its object."""

    mesh: Mesh
    loops: Ints  # (T, 3): each corner's loop in `evaluated_rest`
    matrix: Floats  # (4, 4): the object's rotation and scale when the texture was applied
    is_fresh: bool = True  # it has just been read, and is not stored yet

    def turned(self, points: Any) -> Floats:
        """Points or vectors, from the object's axes at Apply into the mesh's, (N, 3)."""
        return dot(np.asarray(points).reshape(-1, 1, 3), self.matrix[:3, :3])


def check_editable(obj: Object) -> None:
    if not obj.is_editable:
        raise UserError(
            f"{obj.name} is linked from another file. Work on it in that file, or use "
            "Object > Library Override > Make, or Object > Relations > Make Local."
        )


def no_faces(obj: Object) -> UserError:
    if any(modifier.type == "NODES" for modifier in obj.modifiers):
        fix = "If its Geometry Nodes make instances, add a Realize Instances node."
    elif obj.type == "MESH" and obj.data.polygons:
        fix = "Its modifiers remove them all. Change those, or turn them off for renders."
    elif obj.type == "META":
        fix = "Choose the metaball of its family whose name has no number."
    else:
        fix = "Fill, extrude or bevel it first."
    return UserError(f"{obj.name} has no faces. {fix}")


@contextmanager
def object_mode() -> Iterator[None]:
    """Leave Edit or a paint mode for a while, since a mesh's data is out of date in them."""
    obj = bpy.context.view_layer.objects.active
    mode = obj.mode if obj else "OBJECT"
    if mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        if mode != "OBJECT" and bpy.context.view_layer.objects.active == obj:
            bpy.ops.object.mode_set(mode=mode)


def _to_rest_pose(twin: Object) -> None:
    twin.animation_data_clear()
    twin.hide_viewport = False
    twin.show_only_shape_key, twin.active_shape_key_index = True, 0
    if twin.parent_type == "ARMATURE":
        twin.parent_type = "OBJECT"
    for modifier in twin.modifiers:
        modifier.show_viewport = modifier.show_render and modifier.type not in POSING_MODIFIERS
        if modifier.type in ("SUBSURF", "MULTIRES"):
            modifier.levels = modifier.render_levels


@contextmanager
def evaluated_rest(obj: Object, data: bpy.types.Mesh | None = None) -> Iterator[Object]:
    """An evaluated twin of `obj` as a render would see it at rest, on other `data` if given."""
    if obj.type == "META":  # a twin would only merge into its family's one surface
        yield obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
        return
    twin = obj.copy()
    try:
        for settings in twin.nca.textures:  # or handlers would take it for a duplicate
            settings.material = None
        for layer in twin.nca.layers:
            layer.group = None
            layer.slots.clear()
        if data is not None:
            twin.data = data
        _to_rest_pose(twin)
        bpy.context.scene.collection.objects.link(twin)
        yield twin.evaluated_get(bpy.context.evaluated_depsgraph_get())
    finally:
        bpy.data.objects.remove(twin)


def read_array(items: Any, attribute: str, dtype: type, width: int) -> Any:
    values: Floats = np.empty((len(items), width), dtype)
    items.foreach_get(attribute, values.ravel())
    return values


def read_points(data: bpy.types.Mesh) -> Any:
    """(V, 3). An attribute is copied in one piece, and `vertices` one at a time."""
    if attribute := data.attributes.get("position"):
        return read_array(attribute.data, "vector", np.float32, 3)
    return read_array(data.vertices, "co", np.float32, 3)


def read_loop_vertices(data: bpy.types.Mesh) -> Any:
    """(L,), by the quicker way where Blender offers it."""
    if attribute := data.attributes.get(".corner_vert"):
        return read_array(attribute.data, "value", np.int32, 1)[:, 0]
    return read_array(data.loops, "vertex_index", np.int32, 1)[:, 0]


def loop_slots(obj: Object) -> Ints:
    """The material slot of each loop in `evaluated_rest`."""
    with evaluated_rest(obj) as twin:
        slots, counts = (
            read_array(twin.data.polygons, name, np.int32, 1)[:, 0]
            for name in ("material_index", "loop_total")
        )
    return np.repeat(slots.clip(0, max(len(obj.material_slots) - 1, 0)), counts)


def linear_part(obj: Object) -> Floats:
    """The object's rotation and scale, (4, 4) float64. Where it stands makes no difference."""
    return np.array(obj.matrix_world.to_3x3().to_4x4(), np.float64)


def engine_mesh(
    data: bpy.types.Mesh, matrix: Floats, uv_map: str, slots: Sequence[int] | None
) -> tuple[Mesh | None, Ints]:
    """The faces in `slots`, or all, and which of `data`'s loops each corner is, (T, 3).

    The mesh is None where there is no such face.
    """
    triangles = data.loop_triangles
    loops = read_array(triangles, "loops", np.int32, 3)
    if slots is not None:
        loops = loops[np.isin(read_array(triangles, "material_index", np.int32, 1)[:, 0], slots)]
    if not len(loops):
        return None, loops
    layer = data.uv_layers.get(uv_map)
    mesh = Mesh(
        read_points(data),
        read_loop_vertices(data).take(loops),
        uvs=read_array(layer.uv, "vector", np.float32, 2).take(loops, 0) if layer else None,
        normals=read_array(data.corner_normals, "vector", np.float32, 3).take(loops, 0),
    )
    mirrored = np.linalg.det(matrix) < 0  # which swaps each triangle's last two corners
    return mesh.transformed(matrix), loops[:, [0, 2, 1]] if mirrored else loops
