import json
import struct

import numpy as np
import pytest
import trimesh

from nca_engine.errors import UserError
from nca_engine.meshes.loading import load_mesh
from nca_engine.meshes.mesh import Y_UP, Z_UP
from nca_engine.meshes.uv_check import uv_problem

SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n"


def gltf_triangle(folder, nodes=({"mesh": 0},), **changes):
    """One triangle with two UV maps and no material, and its buffer in a second file."""
    values = [0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 1, 1, 0, 0, *[0.5] * 6]
    (folder / "a b.bin").write_bytes(struct.pack("<21f", *values))
    attributes = {"POSITION": 0, "TEXCOORD_0": 1, "TEXCOORD_1": 2}
    header = {
        "asset": {"version": "2.0"},
        "buffers": [{"uri": "a%20b.bin", "byteLength": 84}],
        "bufferViews": [{"buffer": 0, "byteLength": 84}],
        "accessors": [
            {"bufferView": 0, "byteOffset": at, "componentType": 5126, "count": 3, "type": kind}
            for at, kind in ((0, "VEC3"), (36, "VEC2"), (60, "VEC2"))
        ],
        "meshes": [{"primitives": [{"attributes": attributes}]}],
        "nodes": list(nodes),
        "scenes": [{"nodes": [0]}],
    }
    (folder / "mesh.gltf").write_text(json.dumps(header | changes))
    return folder / "mesh.gltf"


@pytest.mark.parametrize("suffix", ["obj", "glb", "ply", "stl"])
def test_each_format_loads(suffix, tmp_path):
    path = tmp_path / f"bôx 一.{suffix.upper()}"
    trimesh.creation.box((1, 2, 3)).export(path, file_type=suffix)
    mesh = load_mesh(path)
    assert mesh.area == pytest.approx(22)
    assert mesh.up == (Y_UP if suffix in ("obj", "glb") else Z_UP)
    assert np.allclose(mesh.corner_normals, mesh.face_normals[:, None])


def test_instances_are_placed_by_their_nodes_and_mirrored_ones_still_face_out(tmp_path):
    root = {"children": [1, 2], "translation": [0, 0, 5]}
    mesh = load_mesh(gltf_triangle(tmp_path, [root, {"mesh": 0}, {"mesh": 0, "scale": [-2, 3, 1]}]))
    assert sorted(mesh.areas) == [0.5, 3]
    assert np.array(mesh.bounds).tolist() == [[-2, 0, 5], [1, 3, 5]]
    assert np.allclose(mesh.face_normals, (0, 0, 1))
    assert np.allclose(mesh.corner_normals, (0, 0, 1))
    assert uv_problem(mesh) == "overlap"


@pytest.mark.parametrize("textured", [False, True])
def test_gltf_keeps_its_first_uv_map_with_no_material_or_a_missing_texture(textured, tmp_path):
    material = {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}
    missing = {
        "images": [{"uri": "gone.png"}],
        "textures": [{"source": 0}],
        "materials": [material],
    }
    mesh = load_mesh(gltf_triangle(tmp_path, **(missing if textured else {})))
    assert mesh.uvs.tolist() == [[[0, 0], [1, 0], [0, 1]]]


def test_an_obj_with_several_materials_none_of_them_found(tmp_path):
    faces = "usemtl é\nf 1/1 2/2 3/3\nusemtl b\nf 1/1 3/3 4/4\n"
    (tmp_path / "a.obj").write_bytes(f"mtllib gone.mtl\n{SQUARE}{faces}".encode("latin-1"))
    mesh = load_mesh(tmp_path / "a.obj")
    assert mesh.area == 1
    assert (mesh.uvs == mesh.vertices[mesh.triangles][..., :2]).all()


@pytest.mark.parametrize("corner", ["{0}", "{0}/{0}", "{0}//1", "{0}/{0}/1"])
def test_an_obj_that_mixes_triangles_and_polygons(corner, tmp_path):
    more = "v 0.5 2 0\nv 2 0 0\nvt 0.5 2\nvt 2 0\nvn 0 0.6 0.8\n"
    faces = (" ".join(map(corner.format, face)) for face in ((1, 2, 3, 5, 4), (2, 6, 3)))
    (tmp_path / "a.obj").write_text(SQUARE + more + "".join(f"f {face}\n" for face in faces))
    mesh = load_mesh(tmp_path / "a.obj")
    assert mesh.area == 2
    assert (mesh.uvs is not None) == ("/{0}" in corner)
    assert np.allclose(mesh.corner_normals, (0, 0.6, 0.8) if corner[-1] == "1" else (0, 0, 1))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.obj", SQUARE.encode(), "no faces"),
        ("a.obj", b"", "no faces"),
        ("a.obj", b"v 0 0 0\nf 1 2 3\n", "damaged|missing"),
        ("a.obj", b"v nan 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "not numbers"),
        ("a.glb", b"glTF\x02\0\0\0", "damaged"),
        ("a.gltf", b"[]", "damaged"),
        ("a.stl", bytes(range(200)), "damaged|no faces"),
        ("a.ply", b"ply\nformat ascii 1.0\nelement face 99000000\nend_header\n", "limit"),
        ("a.fbx", b"", "Export it as"),
        ("a.blend", b"", "blender -b"),
    ],
)
def test_bad_files_are_refused_by_name(name, content, words, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(UserError, match=f"{name}.*({words})"):
        load_mesh(tmp_path / name)


def test_gltf_files_that_cannot_be_read_say_why(tmp_path):
    with pytest.raises(UserError, match="Draco"):
        load_mesh(gltf_triangle(tmp_path, extensionsRequired=["KHR_draco_mesh_compression"]))
    with pytest.raises(UserError, match="limit"):
        load_mesh(gltf_triangle(tmp_path, [{"mesh": 0}] * 11, accessors=[{"count": 3_000_000}]))
    path = gltf_triangle(tmp_path)
    (tmp_path / "a b.bin").unlink()
    with pytest.raises(UserError, match="missing"):
        load_mesh(path)
