"""The numbers in a glTF file, however they are stored: interleaved, sparse, quantised or packed."""

import base64
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from ..arrays import Floats
from ..errors import UserError
from .mesh import MAX_TRIANGLES
from .meshopt import decompressed

DRACO = "KHR_draco_mesh_compression"

_MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_MOST_ELEMENTS = 3 * MAX_TRIANGLES  # an accessor with no data behind it is filled with zeros
_MOST_BYTES = 1 << 30


class GltfData:
    """Reads accessors. `binary` is a GLB's own buffer, and `folder` holds any others."""

    def __init__(self, header: dict[str, Any], binary: bytes, folder: Path) -> None:
        self._header, self._binary, self._folder = header, binary, folder
        self._buffer, self._view = cache(self._read_buffer), cache(self._read_view)
        self._elements_left = 4 * _MOST_ELEMENTS

    def _read_buffer(self, index: int) -> bytes:
        uri = self._header["buffers"][index].get("uri")
        if uri is None or uri.startswith("data:"):
            return self._binary if uri is None else base64.b64decode(uri.partition(",")[2])
        path = self._folder / unquote(uri).replace("\\", "/")
        if not path.is_file() or path.stat().st_size > _MOST_BYTES:
            raise UserError(f"Its data in {uri} is missing or over 1 GB. Export it again.")
        return path.read_bytes()

    def _read_view(self, index: int) -> bytes:
        view = self._header["bufferViews"][index]
        packed = next(filter(None, map(view.get("extensions", {}).get, _MESHOPT)), None)
        source = packed or view
        start = source.get("byteOffset", 0)
        data = self._buffer(source["buffer"])[start : start + source["byteLength"]]
        if packed and packed["count"] * packed["byteStride"] > _MOST_BYTES:
            raise UserError("Its data unpacks to more than the limit of 1 GB. Decimate the mesh.")
        return decompressed(data, packed) if packed else data

    def _table(self, place: dict[str, Any], count: int, width: int, component: int) -> Floats:
        dtype, view = np.dtype(_TYPES[component]), place["bufferView"]
        stride = self._header["bufferViews"][view].get("byteStride") or width * dtype.itemsize
        offset, strides = place.get("byteOffset", 0), (stride, dtype.itemsize)
        if offset < 0 or stride < 0:
            raise ValueError("an accessor lies outside its buffer")
        return np.ndarray((count, width), dtype, self._view(view), offset, strides)

    def accessor(self, index: int, stored: Floats | None = None) -> Floats:
        """Its values (count, width). `stored` ones take the place of its buffer view's."""
        entry = self._header["accessors"][index]
        count, width, component = entry["count"], _WIDTHS[entry["type"]], entry["componentType"]
        self._elements_left -= abs(count)
        if count > _MOST_ELEMENTS or self._elements_left < 0:
            raise UserError("It holds more vertices than the limit allows. Decimate the mesh.")
        if stored is not None:
            values = stored.reshape(-1, width)
        elif "bufferView" in entry:
            values = self._table(entry, count, width, component)
        else:
            values = np.zeros((count, width), _TYPES[component])
        if sparse := entry.get("sparse"):
            places, changes = sparse["indices"], sparse["count"]
            rows = self._table(places, changes, 1, places["componentType"])[:, 0]
            values = values.copy()
            values[rows] = self._table(sparse["values"], changes, width, component)
        if entry.get("normalized") and values.dtype.kind != "f":
            return np.maximum(values / np.iinfo(_TYPES[component]).max, -1)
        return values

    def geometry(self, primitive: dict[str, Any], names: tuple[str, ...]) -> dict[str, Floats]:
        """Those of the attributes in `names` that a primitive has, and any "indices"."""
        indices = {n: i for n, i in primitive["attributes"].items() if n in names}
        if (draco := primitive.get("extensions", {}).get(DRACO)) is None:
            indices |= {"indices": primitive["indices"]} if "indices" in primitive else {}
            return {name: self.accessor(index) for name, index in indices.items()}
        import DracoPy

        mesh = DracoPy.decode(self._view(draco["bufferView"]))
        packed = {n: mesh.get_attribute_by_unique_id(i) for n, i in draco["attributes"].items()}
        stored = {name: np.asarray(each["data"]) for name, each in packed.items()}
        values = {name: self.accessor(index, stored.get(name)) for name, index in indices.items()}
        return values | {"indices": np.asarray(mesh.faces).reshape(-1, 1)}
