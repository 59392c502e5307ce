"""From a ray in the scene to a point of an object's rest mesh, where its cells are."""

from functools import lru_cache

import numpy as np
from bpy.types import Depsgraph
from mathutils import Matrix, Vector
from mathutils.interpolate import poly_3d_calc

from ...nca_engine.meshes.mesh import Mesh
from ..properties.texture import TextureSettings
from .rest_mesh import POSING_MODIFIERS, RestMesh
from .uv_lookup import UvLookup, corner_uvs


@lru_cache(maxsize=1)
def _lookup(mesh: Mesh) -> UvLookup:
    return UvLookup(corner_uvs(mesh))


def rest_point_hit(
    settings: TextureSettings,
    depsgraph: Depsgraph,
    origin: Vector,
    direction: Vector,
    rest: RestMesh,
) -> Vector | None:
    """Where a ray hits, in the object's own axes. A posed mesh is traced to rest by its UVs."""
    obj = settings.id_data
    if not obj.visible_get():
        return None
    evaluated = obj.evaluated_get(depsgraph)
    inward = evaluated.matrix_world.inverted_safe()
    is_hit, point, _, index = evaluated.ray_cast(inward @ origin, inward.to_3x3() @ direction)
    data = evaluated.data
    layer = data.uv_layers.get(settings.uv_map)
    is_posed = obj.data.shape_keys or any(m.type in POSING_MODIFIERS for m in obj.modifiers)
    if not (is_hit and is_posed and layer):
        return point if is_hit else None
    face = data.polygons[index]
    weights = poly_3d_calc([data.vertices[vertex].co for vertex in face.vertices], point)
    uv = np.array([weights]) @ np.array([layer.uv[loop].vector for loop in face.loop_indices])
    triangles, corners = _lookup(rest.mesh).find(uv)
    point = corners[0] @ rest.mesh.vertices[rest.mesh.triangles[triangles[0]]]
    return (Matrix(rest.matrix.tolist()) @ settings.axes_at_apply).inverted_safe() @ Vector(point)
