"""A small sound file of each form that the mesh readers take, to start fuzzing from."""

import base64
import json
import struct
from pathlib import Path

import trimesh

_OBJ = b"v 0 0 0\nv 2 0 0\nv 1 .5 0\nv 2 2 0\nv 0 2 0\nvt 0 0\nvn 0 0 1\n"
_OBJ += b"f 1/1/1 2/1/1 3/1/1 4/1/1 -1/1/1\n"


def _as_gltf(glb):
    end = 20 + struct.unpack_from("<I", glb, 12)[0]
    header = json.loads(glb[20:end])
    header["buffers"][0]["uri"] = f"data:;base64,{base64.b64encode(glb[end + 8 :]).decode()}"
    return json.dumps(header).encode()


def sound_mesh_files():
    box, packed = trimesh.creation.box(), Path(__file__).parent / "fixtures" / "meshopt"
    return {
        "concave.obj": _OBJ,
        "binary.ply": box.export(file_type="ply"),
        "text.ply": box.export(file_type="ply", encoding="ascii"),
        "box.stl": box.export(file_type="stl"),
        "box.glb": box.export(file_type="glb"),
        **{f"{n}.gltf": _as_gltf((packed / f"{n}.glb").read_bytes()) for n in ("ext", "khr")},
    }
