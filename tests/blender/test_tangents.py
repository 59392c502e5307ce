import bpy
import numpy as np
import pytest

from nca_engine.meshes.mesh import Mesh
from nca_engine.meshes.tangents import uv_tangents
from nca_engine.meshes.uv_raster import signed_uv_areas


@pytest.mark.parametrize("smooth", [False, True])
def test_tangents_are_blenders_own(smooth):
    bpy.ops.mesh.primitive_monkey_add()
    bpy.ops.object.modifier_add(type="TRIANGULATE")
    bpy.ops.object.modifier_apply(modifier=bpy.context.object.modifiers[0].name)
    data = bpy.context.object.data
    data.polygons.foreach_set("use_smooth", [smooth] * len(data.polygons))
    data.update()
    data.calc_tangents()
    mesh = Mesh(
        np.array([vertex.co for vertex in data.vertices]),
        np.array([face.vertices for face in data.polygons]),
        np.array([corner.uv for corner in data.uv_layers[0].data]),
        np.array([loop.normal for loop in data.loops]),
    )
    tangents, handedness = uv_tangents(mesh)
    expected = np.array([loop.tangent for loop in data.loops])
    assert np.percentile((tangents.reshape(-1, 3) * expected).sum(axis=1), 1) > 0.999
    signs = np.reshape([loop.bitangent_sign for loop in data.loops], (-1, 3))
    drawn = signed_uv_areas(mesh.uvs) != 0
    assert drawn.mean() > 0.98
    assert (signs == handedness[:, None])[drawn].all()
