"""Rewriting any glTF file as the plain GLB that trimesh reads correctly: floats and triangles."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from .glb import GlbDocument
from .gltf_data import DRACO, GltfData
from .gltf_nodes import plain_nodes
from .mesh import check_triangle_count

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_ATTRIBUTES = ("POSITION", "NORMAL", "TEXCOORD_0")


def _surfaces(mesh: dict[str, Any]) -> list[dict[str, Any]]:
    drawn = (each for each in mesh["primitives"] if "POSITION" in each["attributes"])
    return [each for each in drawn if each.get("mode", _TRIANGLES) >= _TRIANGLES]


def _check_size(header: dict[str, Any]) -> None:
    def count(primitive: dict[str, Any]) -> int:
        index = primitive.get("indices", primitive["attributes"]["POSITION"])
        corners = int(header["accessors"][index]["count"])
        return corners // 3 if primitive.get("mode", _TRIANGLES) == _TRIANGLES else corners

    triangles = [sum(map(count, _surfaces(mesh))) for mesh in header.get("meshes", ())]
    placed = [triangles[node["mesh"]] for node in header.get("nodes", ()) if "mesh" in node]
    check_triangle_count(max(sum(placed), sum(triangles)))


def _triangle_list(corners: Floats, mode: int) -> Floats:
    if mode == _TRIANGLES:
        return corners[: len(corners) // 3 * 3]
    steps = np.arange(max(len(corners) - 2, 0))
    rows = np.stack([steps * (mode != _FAN), steps + 1, steps + 2], axis=1)
    if mode == _STRIP:
        rows[1::2] = rows[1::2, ::-1]
    return corners[rows]


def _unpacked_uvs(uvs: Floats, material: dict[str, Any]) -> Floats:
    """A quantising tool leaves the way back to the true UVs in a texture's transform."""
    textures = [*material.get("pbrMetallicRoughness", {}).values(), *material.values()]
    for texture in (each for each in textures if isinstance(each, dict) and "index" in each):
        if transform := texture.get("extensions", {}).get("KHR_texture_transform"):
            return uvs * transform.get("scale", 1) + transform.get("offset", 0)
    return uvs


def _primitive(
    old: dict[str, Any], header: dict[str, Any], data: GltfData, document: GlbDocument
) -> dict[str, Any]:
    values = data.geometry(old, _ATTRIBUTES)
    corners = values.pop("indices", np.arange(len(values["POSITION"]))).ravel()
    uvs = values.get("TEXCOORD_0")
    if uvs is not None and uvs.dtype != np.float32 and "material" in old:
        values["TEXCOORD_0"] = _unpacked_uvs(uvs, header["materials"][old["material"]])
    mode = _TRIANGLES if DRACO in old.get("extensions", {}) else old.get("mode", _TRIANGLES)
    return {
        "attributes": {name: document.attribute(each) for name, each in values.items()},
        "indices": document.indices(_triangle_list(corners, mode)),
        "material": 0,  # trimesh drops the UVs of a part that has none
    }


def plain_glb(file: bytes, folder: Path) -> bytes:
    """The geometry of a glTF or GLB `file` that lies in `folder`. No texture is opened."""
    text, binary = file, b""
    if file.startswith(b"glTF"):
        end = 20 + struct.unpack_from("<I", file, 12)[0]
        text, binary = file[20:end], file[end + 8 :]
    header, document = json.loads(text), GlbDocument()
    data = GltfData(header, binary, folder)
    nodes, roots = plain_nodes(header, data)
    _check_size(header | {"nodes": nodes})
    bare = {at for at, mesh in enumerate(header.get("meshes", ())) if not _surfaces(mesh)}
    for node in (each for each in nodes if each.get("mesh") in bare):
        del node["mesh"]  # or trimesh would lose the node, and its children with it
    for mesh in header.get("meshes", ()):
        primitives = [_primitive(each, header, data, document) for each in _surfaces(mesh)]
        document.add("meshes", {"name": mesh.get("name", "GLTF"), "primitives": primitives})
    document.header |= {"nodes": nodes, "scenes": [{"nodes": roots}], "scene": 0}
    document.header["materials"] = [{}]
    return b"".join(document.pieces())
