"""Writing a textured GLB file.

trimesh's exporter would encode every image again and leave out the tangents that the normal map
was baked for.
"""

import json
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import UserError
from ..vectors import length
from .mesh import Mesh
from .tangents import equal_rows, uv_tangents
from .uv_raster import tile_origin, triangle_tiles

_FLOAT, _UNSIGNED_INT = 5126, 5125
_VERTICES, _INDICES = 34962, 34963
_CLAMP = 33071
_Z_TO_Y = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])


def glb_start(header: dict[str, Any], binary_length: int) -> bytes:
    """The start of a GLB file, up to where `binary_length` more bytes follow its JSON."""
    text = json.dumps(header, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    total = 20 + len(text) + binary_length
    return struct.pack("<4sIII4s", b"glTF", 2, total, len(text), b"JSON") + text


class GlbDocument:
    """A GLB file while it is put together."""

    def __init__(self) -> None:
        self.header: dict[str, Any] = {"asset": {"version": "2.0", "generator": "Living Textures"}}
        self.blocks: list[bytes] = []
        self.length = 0

    def add(self, table: str, entry: dict[str, Any]) -> int:
        self.header.setdefault(table, []).append(entry)
        return len(self.header[table]) - 1

    def view(self, data: bytes, **fields: int) -> int:
        entry = {"buffer": 0, "byteOffset": self.length, "byteLength": len(data), **fields}
        self.blocks += [data, bytes(-len(data) % 4)]
        self.length += len(data) + -len(data) % 4
        return self.add("bufferViews", entry)

    def attribute(self, values: Floats) -> int:
        values = values.astype("<f4")
        entry = {"componentType": _FLOAT, "type": f"VEC{values.shape[1]}", "count": len(values)}
        bounds = {"min": values.min(axis=0).tolist(), "max": values.max(axis=0).tolist()}
        view = self.view(values.tobytes(), target=_VERTICES)
        return self.add("accessors", {"bufferView": view, **entry, **bounds})

    def indices(self, values: Floats) -> int:
        view = self.view(values.astype("<u4").tobytes(), target=_INDICES)
        entry = {"componentType": _UNSIGNED_INT, "type": "SCALAR", "count": values.size}
        return self.add("accessors", {"bufferView": view, **entry})

    def texture(self, name: str, png: bytes) -> dict[str, int]:
        image = {"name": name, "mimeType": "image/png", "bufferView": self.view(png)}
        return {"index": self.add("textures", {"source": self.add("images", image), "sampler": 0})}

    def pieces(self) -> list[bytes]:
        self.add("buffers", {"byteLength": self.length})
        start = glb_start(self.header, 8 + self.length)
        return [start, struct.pack("<I4s", self.length, b"BIN\0"), *self.blocks]


def _material(document: GlbDocument, name: str, pngs: Mapping[str, bytes], cut_out: bool) -> int:
    textures = {key: document.texture(key, png) for key, png in pngs.items()}
    material: dict[str, Any] = {
        "name": name,
        "doubleSided": True,
        "alphaMode": "MASK" if cut_out else "OPAQUE",
        "normalTexture": textures["normal"],
        "occlusionTexture": textures["orm"],
        "pbrMetallicRoughness": {
            "baseColorTexture": textures["albedo"],
            "metallicRoughnessTexture": textures["orm"],
        },
    }
    if "emission" in textures:
        material |= {"emissiveTexture": textures["emission"], "emissiveFactor": [1, 1, 1]}
    return document.add("materials", material)


def _geometry(document: GlbDocument, corners: Mapping[str, Floats]) -> dict[str, Any]:
    """A primitive's attributes and indices, from values on each triangle's corners (T, 3, ·)."""
    columns = {name: values.reshape(-1, values.shape[2]) for name, values in corners.items()}
    first, indices = equal_rows(*columns.values())
    attributes = {name: document.attribute(values[first]) for name, values in columns.items()}
    return {"attributes": attributes, "indices": document.indices(indices)}


def glb_pieces(
    mesh: Mesh, textures: Mapping[int | None, Mapping[str, bytes]], *, name: str, cut_out: bool
) -> list[bytes]:
    """The file's successive pieces, with one material for each UDIM tile, or for the key None.

    A material is the PNGs albedo, normal (OpenGL), orm and perhaps emission.
    """
    document, mesh = GlbDocument(), mesh.transformed(_Z_TO_Y) if mesh.exports_y_up else mesh
    if mesh.uvs is None:
        raise ValueError("the mesh has no UV map")
    document.add("samplers", {"wrapS": _CLAMP, "wrapT": _CLAMP})
    tangents, handedness = uv_tangents(mesh)
    normals = mesh.corner_normals
    # glTF wants unit normals even on a face with no area.
    spare = np.cross(tangents, np.eye(3, dtype=np.float32)[1])
    corners = {
        "POSITION": mesh.vertices[mesh.triangles].astype(np.float32),
        "NORMAL": np.where(length(normals)[..., None] > 0.5, normals, spare),
        "TANGENT": np.dstack([tangents, np.repeat(handedness[:, None], 3, axis=1)]),
    }
    primitives = []
    for tile, pngs in textures.items():
        origin = tile_origin(tile) if tile else (0, 0)
        own = (triangle_tiles(mesh.uvs) == origin).all(axis=1) if tile else slice(None)
        flip, lift = np.array([(1, -1), (0, 1)], np.float32)
        downwards = (mesh.uvs[own] - np.array(origin, np.float32)) * flip + lift
        values = {key: value[own] for key, value in corners.items()} | {"TEXCOORD_0": downwards}
        material = _material(document, f"{name} {tile}" if tile else name, pngs, cut_out)
        primitives.append(_geometry(document, values) | {"material": material})
    if document.length >= 2**32 - 2**24:
        raise UserError("mesh.glb would pass its format's limit of 4 GB. Bake without it.")
    node = document.add("nodes", {"mesh": document.add("meshes", {"primitives": primitives})})
    document.header["scene"] = document.add("scenes", {"nodes": [node]})
    return document.pieces()
