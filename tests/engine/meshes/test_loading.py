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
        ("a.max", b"", "Export it as"),
        ("a.fbx", b"", "blender -b"),
        ("a.blend", b"", "blender -b"),
    ],
)
def test_bad_files_are_refused_by_name(name, content, words, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(UserError, match=f"{name}.*({words})"):
        load_mesh(tmp_path / name)


def test_gltf_files_that_cannot_be_read_say_why(tmp_path):
    with pytest.raises(UserError, match="limit"):
        load_mesh(gltf_triangle(tmp_path, [{"mesh": 0}] * 11, accessors=[{"count": 3_000_000}]))
    path = gltf_triangle(tmp_path)
    (tmp_path / "a b.bin").unlink()
    with pytest.raises(UserError, match="missing"):
        load_mesh(path)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace(" ", "\t").encode(),
        lambda text: text.replace("\n", " # note\n  ").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(" 3/3", " \\\r\n3/3").encode(),
        lambda text: text.replace("v 1 ", "v 1,0 ").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
    ],
    ids=["tabs", "comments", "cr", "continued", "commas", "bom", "utf-16"],
)
def test_an_obj_reads_the_same_however_it_was_saved(saved, tmp_path):
    (tmp_path / "a.obj").write_bytes(saved(f"{SQUARE}f 1/1 2/2 3/3 4/4\n"))
    mesh = load_mesh(tmp_path / "a.obj")
    assert mesh.area == 1
    assert (mesh.uvs == mesh.vertices[mesh.triangles][..., :2]).all()


def test_relative_obj_indices_count_back_from_their_own_line(tmp_path):
    parts = (f"o {n}\nv 0 0 {n}\nv {n} 0 {n}\nv 0 2 {n}\nf -3 -2 -1\n" for n in (1, 2))
    (tmp_path / "a.obj").write_text("".join(parts))
    assert sorted(load_mesh(tmp_path / "a.obj").areas) == [1, 2]


def test_an_obj_of_too_many_quads_is_refused_before_it_is_parsed(tmp_path):
    (tmp_path / "a.obj").write_bytes(b"v unreadable\n" + b"f 1 2 3 4\n" * 5_000_001)
    with pytest.raises(UserError, match="10,000,002 triangles"):
        load_mesh(tmp_path / "a.obj")


def write_obj(path, points, polygons):
    lines = [f"v {x} {y} {z}" for x, y, z in points]
    lines += ["f " + " ".join(str(index + 1) for index in polygon) for polygon in polygons]
    path.write_text("\n".join(lines))


def write_ply(path, points, polygons, form="binary_little_endian", corner_uvs=False):
    """With each corner's x and y as its UV, and the colours and edges that Blender adds."""
    header = [f"format {form} 1.0", "comment TextureFile gone.png", f"element vertex {len(points)}"]
    header += [f"property float {name}" for name in "xyz" + "st" * (not corner_uvs)]
    header += ["property uchar red", f"element face {len(polygons)}"]
    header += ["property list uchar uint vertex_indices"]
    header += ["property list uchar float texcoord"] * corner_uvs
    header += ["element edge 1", "property int vertex1", "property int vertex2", "end_header\n"]
    rows = [("3fB", *p, 255) if corner_uvs else ("5fB", *p, *p[:2], 255) for p in points]
    for polygon in polygons:
        size, uvs = len(polygon), [value for index in polygon for value in points[index][:2]]
        plain = (f"B{size}I", size, *polygon)
        rows.append(
            (f"{plain[0]}B{2 * size}f", *plain[1:], 2 * size, *uvs) if corner_uvs else plain
        )
    order = ">" if "big" in form else "<"
    body = (
        f"{' '.join(map(str, row))}\r\n".encode()
        if form == "ascii"
        else struct.pack(order + codes, *row)
        for codes, *row in [*rows, ("2i", 0, 1)]
    )
    path.write_bytes("\n".join(["ply", *header]).encode() + b"".join(body))


HOUSE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0.5, 2, 0)]


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian", "binary_big_endian"])
@pytest.mark.parametrize("corner_uvs", [False, True])
@pytest.mark.parametrize(
    "polygons",
    [[(0, 1, 2, 3), (3, 2, 4)], [(3, 2, 4), (0, 1, 2, 3)], [(0, 1, 2), (0, 2, 3), (3, 2, 4)]],
)
def test_a_ply_keeps_its_polygons_and_uvs(polygons, corner_uvs, form, tmp_path):
    write_ply(tmp_path / "a.ply", HOUSE, polygons, form, corner_uvs)
    mesh = load_mesh(tmp_path / "a.ply")
    assert mesh.area == 1.5
    assert (mesh.uvs == mesh.vertices[mesh.triangles][..., :2]).all()


def test_a_ply_that_is_cut_short_or_only_points_is_refused(tmp_path):
    write_ply(path := tmp_path / "a.ply", HOUSE, [])
    with pytest.raises(UserError, match="no faces"):
        load_mesh(path)
    write_ply(path, HOUSE, [(0, 1, 2), (0, 2, 3)])
    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(UserError, match="damaged"):
        load_mesh(path)


@pytest.mark.parametrize(("name", "write"), [("a.obj", write_obj), ("a.ply", write_ply)])
@pytest.mark.parametrize(
    ("outline", "area"),
    [
        ("00 21 40 23", 4),
        ("00 30 33 23 21 11 13 03", 7),
        ("00 10 20 21 11 12 02 01", 3),
        ("00 30 33 03 00 11 12 22 21 11", 8),
    ],
    ids=["arrow", "u", "straight corners", "hole"],
)
def test_concave_polygons_are_not_folded(outline, area, name, write, tmp_path):
    points = np.array([(int(x), int(y), 0) for x, y in outline.split()])
    for start in range(len(points)):
        side, turned = (-1) ** start, np.roll(points, start, axis=1)
        write(tmp_path / name, turned, [np.roll(range(len(points)), start)[::side]])
        mesh = load_mesh(tmp_path / name)
        assert mesh.area == area
        assert (mesh.face_normals[mesh.areas > 0] == np.roll((0, 0, side), start)).all()
