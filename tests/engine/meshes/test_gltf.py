"""However a glTF file stores a mesh, it loads as the plain file does."""

import base64
import json

import DracoPy
import numpy as np
import pytest
from scipy.spatial import KDTree

from nca_engine.errors import UserError
from nca_engine.meshes.loading import load_mesh
from nca_engine.meshes.meshopt import decompressed
from tests.engine.shapes import torus

CORNERS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], "<f4")
CODES = {"i1": 5120, "u1": 5121, "i2": 5122, "u2": 5123, "u4": 5125, "f4": 5126}


def accessor(view, values, **more):
    kind = "SCALAR" if values.ndim == 1 else f"VEC{values.shape[1]}"
    entry = {"componentType": CODES[values.dtype.str[1:]], "count": len(values), "type": kind}
    return entry | ({} if view is None else {"bufferView": view}) | more


def load(folder, views, accessors, primitive, **more):
    blocks = [bytes(view) for view in views]
    header = {
        "asset": {"version": "2.0"},
        "buffers": [{"uri": f"data:;base64,{base64.b64encode(b).decode()}"} for b in blocks],
        "bufferViews": [{"buffer": n, "byteLength": len(b)} for n, b in enumerate(blocks)],
        "accessors": accessors,
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}} | primitive]}],
        "nodes": [{"mesh": 0}],
        "scenes": [{"nodes": [0]}],
    }
    (folder / "mesh.gltf").write_text(json.dumps(header | more))
    return load_mesh(folder / "mesh.gltf")


def assert_is_the_square(mesh):
    assert np.array(mesh.bounds).tolist() == [[0, 0, 0], [1, 1, 0]]
    assert mesh.area == 1 and np.allclose(mesh.face_normals, (0, 0, 1))


def assert_same_surface(mesh, wanted, within):
    """Triangles may come in any order, and start from any corner."""

    def rows(each):
        parts = (each.vertices[each.triangles], each.uvs, each.corner_normals / 10)
        return np.hstack([*(part.mean(axis=1) for part in parts), each.face_normals / 10])

    assert mesh.area == pytest.approx(wanted.area, rel=within)
    assert KDTree(rows(mesh)).query(rows(wanted))[0].max() < within


@pytest.mark.parametrize(("mode", "order"), [(5, [0, 1, 3, 2]), (6, [0, 1, 2, 3])])
def test_strips_and_fans(tmp_path, mode, order):
    assert_is_the_square(load(tmp_path, [CORNERS[order]], [accessor(0, CORNERS)], {"mode": mode}))


@pytest.mark.parametrize("dtype", ["i1", "u1", "<i2", "<u2"])
@pytest.mark.parametrize("is_normalised", [False, True])
def test_quantised_positions(tmp_path, dtype, is_normalised):
    whole = (CORNERS * (np.iinfo(dtype).max if is_normalised else 1)).astype(dtype)
    entry = accessor(0, whole, normalized=is_normalised)
    assert_is_the_square(load(tmp_path, [whole], [entry], {"mode": 6}))


@pytest.mark.parametrize("view", [None, 0])
def test_sparse_positions(tmp_path, view):
    places = {"bufferView": 1, "componentType": CODES["u1"]}
    sparse = {"count": 3, "indices": places, "values": {"bufferView": 2}}
    views = [CORNERS * 5, np.array([1, 2, 3], "u1"), CORNERS[1:]]
    assert_is_the_square(
        load(tmp_path, views, [accessor(view, CORNERS, sparse=sparse)], {"mode": 6})
    )


@pytest.mark.parametrize(
    "more",
    [
        {"scenes": []},
        {"scenes": [], "nodes": []},
        {"scene": 1, "scenes": [{"nodes": [0]}, {"nodes": [1]}]}
        | {"nodes": [{"mesh": 0, "scale": [2, 2, 2]}, {"mesh": 0, "camera": 0}]},
        {"nodes": [{"name": "world", "children": [1]}, {"name": "world", "mesh": 0}]},
        {"meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": m}]} for m in (0, 6)]}
        | {"nodes": [{"mesh": 0, "children": [1]}, {"mesh": 1}]},
    ],
    ids=["no scene", "no nodes", "the second scene", "one name twice", "beside points"],
)
def test_which_nodes_count(tmp_path, more):
    assert_is_the_square(load(tmp_path, [CORNERS], [accessor(0, CORNERS)], {"mode": 6}, **more))


@pytest.mark.parametrize("children", [[[0]], [[1], [0]], [[1, 2], [2], []]])
def test_nodes_that_are_no_tree_are_refused(tmp_path, children):
    nodes = [{"mesh": 0, "children": each} for each in children]
    with pytest.raises(UserError, match="tree"):
        load(tmp_path, [CORNERS], [accessor(0, CORNERS)], {"mode": 6}, nodes=nodes)


def test_draco(tmp_path):
    ring = torus(12)
    points, uvs = ring.vertices[ring.triangles].reshape(-1, 3), ring.uvs.reshape(-1, 2)
    faces = np.arange(len(points)).reshape(-1, 3)
    data = DracoPy.encode(points, faces, tex_coord=uvs.astype(float), quantization_bits=16)
    ids = {each["num_components"]: each["unique_id"] for each in DracoPy.decode(data).attributes}
    packed = {"bufferView": 0, "attributes": {"POSITION": ids[3], "TEXCOORD_0": ids[2]}}
    attributes, arrays = {"POSITION": 0, "TEXCOORD_0": 1}, [points.astype("f4"), uvs]
    extension = {"attributes": attributes, "extensions": {"KHR_draco_mesh_compression": packed}}
    mesh = load(tmp_path, [data], [accessor(None, each) for each in arrays], extension)
    entries = [accessor(*each) for each in enumerate(arrays)]
    assert_same_surface(mesh, load(tmp_path, arrays, entries, {"attributes": attributes}), 0.02)


@pytest.mark.parametrize("name", ["quantised", "ext", "khr", "floats"])
def test_what_gltfpack_writes(repository, name):
    folder = repository / "tests" / "fixtures" / "meshopt"
    assert_same_surface(load_mesh(folder / f"{name}.glb"), load_mesh(folder / "plain.glb"), 0.02)


def test_meshopts_index_sequences_have_two_baselines():
    stream = bytes([0xD1, 5 << 2, 0x91, 0x03, 0b010, 1 << 2 | 1, 0, 0, 0, 0])
    data = decompressed(stream, {"count": 4, "byteStride": 2, "mode": "INDICES"})
    assert np.frombuffer(data, "<u2").tolist() == [5, 100, 4, 101]
