"""From a ray in the scene to a point of an object's rest mesh, where its cells are."""

from functools import lru_cache

import numpy as np
from bpy.types import Depsgraph, Object
from mathutils import Matrix, Vector
from mathutils.interpolate import poly_3d_calc

from ...nca_engine.meshes.mesh import Mesh
from ..living import living
from ..rest_mesh import POSING_MODIFIERS
from .uv_lookup import UvLookup, corner_uvs


@lru_cache(maxsize=1)
def _lookup(mesh: Mesh) -> UvLookup:
    return UvLookup(corner_uvs(mesh))


def rest_point_hit(
    obj: Object, depsgraph: Depsgraph, origin: Vector, direction: Vector
) -> Vector | None:
    """In the object's own axes. A posed mesh is traced back to rest through its UV map."""
    if not obj.visible_get():
        return None
    evaluated = obj.evaluated_get(depsgraph)
    inward = evaluated.matrix_world.inverted_safe()
    is_hit, point, _, index = evaluated.ray_cast(inward @ origin, inward.to_3x3() @ direction)
    data = evaluated.data
    layer = data.uv_layers.get(obj.nca.uv_map)
    is_posed = obj.data.shape_keys or any(m.type in POSING_MODIFIERS for m in obj.modifiers)
    if not (is_hit and is_posed and layer):
        return point if is_hit else None
    face, layout = data.polygons[index], living(obj).layout
    weights = poly_3d_calc([data.vertices[vertex].co for vertex in face.vertices], point)
    uv = np.array([weights]) @ np.array([layer.uv[loop].vector for loop in face.loop_indices])
    triangles, corners = _lookup(layout.mesh).find(uv)
    rest = corners[0] @ layout.mesh.vertices[layout.mesh.triangles[triangles[0]]]
    return Matrix(layout.matrix.tolist()).inverted_safe() @ Vector(rest)
