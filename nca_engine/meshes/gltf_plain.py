"""Rewriting any glTF file as the plain GLB that trimesh reads correctly: floats and triangles."""

import json
import struct
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import UserError
from .glb import GlbDocument
from .gltf_data import DRACO, GltfData
from .mesh import check_triangle_count

_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_ATTRIBUTES = ("POSITION", "NORMAL", "TEXCOORD_0")
_PLACEMENT = ("matrix", "translation", "rotation", "scale")
_INSTANCES = "EXT_mesh_gpu_instancing"
_MOST_NODES, _MOST_LEVELS = 200_000, 500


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


def _check_tree(nodes: list[dict[str, Any]]) -> None:
    """Nodes that share a child, or that form a loop, would be walked without end."""
    if len(nodes) > _MOST_NODES:
        raise UserError(f"It has more than the limit of {_MOST_NODES:,} objects. Join them.")
    children = [child for node in nodes for child in node.get("children", ())]
    level, left = set(range(len(nodes))) - set(children), len(nodes)
    for _ in range(_MOST_LEVELS):
        left -= len(level)
        level = {child for index in level for child in nodes[index].get("children", ())}
    if left or len(set(children)) < len(children):
        raise ValueError("its nodes do not form a tree")


def _nodes(header: dict[str, Any], data: GltfData) -> list[dict[str, Any]]:
    """The nodes without cameras and skins, and with a child for each instance."""
    kept = ("name", "mesh", "children", *_PLACEMENT)
    nodes = [{k: v for k, v in node.items() if k in kept} for node in header.get("nodes", ())]
    for node, original in zip(list(nodes), header.get("nodes", ()), strict=True):
        if (instances := original.get("extensions", {}).get(_INSTANCES)) and "mesh" in node:
            given = {n.lower(): i for n, i in instances["attributes"].items() if n[0] != "_"}
            columns = [data.accessor(index)[: _MOST_NODES + 1].tolist() for index in given.values()]
            mesh, first = {"mesh": node.pop("mesh")}, len(nodes)
            nodes += [
                mesh | dict(zip(given, row, strict=True)) for row in zip(*columns, strict=True)
            ]
            node["children"] = [*node.get("children", ()), *range(first, len(nodes))]
            if len(nodes) > _MOST_NODES:
                break
    _check_tree(nodes)
    return nodes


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
    nodes = _nodes(header, data)
    _check_size(header | {"nodes": nodes})
    for mesh in header.get("meshes", ()):
        primitives = [_primitive(each, header, data, document) for each in _surfaces(mesh)]
        document.add("meshes", {"name": mesh.get("name", "GLTF"), "primitives": primitives})
    roots = set(range(len(nodes))) - {child for node in nodes for child in node.get("children", ())}
    scenes = header.get("scenes") or [{"nodes": sorted(roots)}]
    if not nodes:  # a library of meshes, which nothing places
        nodes = [{"mesh": index} for index in range(len(header.get("meshes", ())))]
        scenes = [{"nodes": list(range(len(nodes)))}]
    document.header |= {"nodes": nodes, "scenes": [scenes[header.get("scene", 0)]], "scene": 0}
    document.header["materials"] = [{}]
    return b"".join(document.pieces())
