"""Looking over a glTF file's JSON before trimesh reads it."""

import json
import struct
from typing import Any
from urllib.parse import unquote

from ..errors import UserError
from .mesh import check_triangle_count

_COMPRESSIONS = ("KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression")
_TRIANGLE_FAN = 6
_MOST_ELEMENTS = 200_000_000  # in all accessors; one with no data behind it is filled with zeros


def glb_start(header: dict[str, Any], binary_length: int) -> bytes:
    """The start of a GLB file, up to where `binary_length` more bytes follow its JSON."""
    text = json.dumps(header, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    total = 20 + len(text) + binary_length
    return struct.pack("<4sIII4s", b"glTF", 2, total, len(text), b"JSON") + text


def _is_plain(primitive: dict[str, Any], accessors: list[dict[str, Any]]) -> bool:
    """trimesh would misplace the vertices of any other primitive, or leave it out, and not say."""
    positions = accessors[primitive["attributes"]["POSITION"]]
    packed = positions.get("normalized") or "sparse" in positions
    return not packed and primitive.get("mode") != _TRIANGLE_FAN


def _check(header: dict[str, Any]) -> None:
    if any(name in _COMPRESSIONS for name in header.get("extensionsRequired", ())):
        raise UserError("The mesh is compressed. Export it again without Draco or meshopt.")
    counts = [int(accessor["count"]) for accessor in header.get("accessors", ())]
    triangles = [
        sum(counts[p.get("indices", p["attributes"]["POSITION"])] // 3 for p in mesh["primitives"])
        for mesh in header.get("meshes", ())
    ]
    placed = [triangles[node["mesh"]] for node in header.get("nodes", ()) if "mesh" in node]
    check_triangle_count(max(sum(placed), sum(triangles)))
    if sum(counts) > _MOST_ELEMENTS:
        raise UserError("The file holds too much besides its mesh. Export the mesh on its own.")
    primitives = [each for mesh in header.get("meshes", ()) for each in mesh["primitives"]]
    if not all(_is_plain(each, header["accessors"]) for each in primitives):
        raise UserError(
            "The mesh has quantised or sparse positions, or triangle fans. "
            "Import it into Blender and export it again."
        )


def _untextured(header: dict[str, Any]) -> dict[str, Any]:
    """With one blank material on everything, since trimesh drops the UVs of a part that has none.

    No texture file is then needed, or opened.
    """
    _check(header)
    for mesh in header.get("meshes", ()):
        for primitive in mesh["primitives"]:
            primitive["material"] = 0
    for buffer in header.get("buffers", ()):
        if not buffer.get("uri", "data:").startswith("data:"):
            buffer["uri"] = unquote(buffer["uri"])  # trimesh would look for a%20b.bin
    kept = {key: value for key, value in header.items() if key not in ("images", "textures")}
    return kept | {"materials": [{}]}


def geometry_only(data: bytes) -> tuple[bytes, str]:
    """A glTF or GLB file without its materials, and which of the two it is."""
    if not data.startswith(b"glTF"):
        return json.dumps(_untextured(json.loads(data))).encode(), "gltf"
    end = 20 + struct.unpack_from("<I", data, 12)[0]
    return glb_start(_untextured(json.loads(data[20:end])), len(data) - end) + data[end:], "glb"
