"""Reading PLY files. trimesh refuses a binary one that mixes polygons, as Blender's do."""

import struct
from array import array
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Ints
from .mesh import Mesh, check_triangle_count
from .polygons import triangulated

_NAMES = "char uchar short ushort int uint float double"
_SIZED_NAMES = "int8 uint8 int16 uint16 int32 uint32 float32 float64"
_CODES = dict(zip(f"{_NAMES} {_SIZED_NAMES}".split(), "bBhHiIfd" * 2, strict=True))
_BYTE_ORDERS = {"binary_little_endian": "<", "binary_big_endian": ">", "ascii": "="}
_UV_NAMES = (("texture_u", "texture_v"), ("u", "v"), ("s", "t"))

_Column = tuple[Floats, Ints]  # all of a property's values in turn, and how many each row has


@dataclass
class _Element:
    rows: int
    # Each property's struct codes: of a list's length, or "" for a lone number, and of its values.
    properties: dict[str, tuple[str, str]] = field(default_factory=dict)


def _header(text: str) -> tuple[str, dict[str, _Element]]:
    form, elements, element = "", {}, _Element(0)
    for line in text.splitlines():
        match line.split():
            case ["format", form, _]:
                pass
            case ["element", name, rows] if rows.isdecimal():
                element = elements[name] = _Element(int(rows))
            case ["property", *types, name] if types:
                codes = [
                    "d" if form == "ascii" else _CODES[each] for each in types if each != "list"
                ]
                element.properties[name] = "".join(codes[:-1]), codes[-1]
    return form, elements


def _row_by_row(
    body: memoryview, element: _Element, order: str, rows: int
) -> tuple[dict[str, _Column], int]:
    """The columns of the first `rows` rows, and how many bytes those take."""
    columns, at = {name: (array("d"), array("q")) for name in element.properties}, 0
    for _ in range(rows):
        for name, (length_code, code) in element.properties.items():
            (length,) = struct.unpack_from(order + length_code, body, at) or (1,)
            at += struct.calcsize(order + length_code)
            layout = f"{order}{int(length)}{code}"
            columns[name][0].extend(struct.unpack_from(layout, body, at))
            columns[name][1].append(int(length))
            at += struct.calcsize(layout)
    return {name: (np.array(a), np.array(b)) for name, (a, b) in columns.items()}, at


def _columns(body: memoryview, element: _Element, order: str) -> tuple[dict[str, _Column], int]:
    """As `_row_by_row`, but all at once where every row is as long as the first."""
    first, width = _row_by_row(body, element, order, min(element.rows, 1))
    if not width:
        return first, 0
    if width * element.rows <= len(body):
        fields, lengths = [], {name: len(values) for name, (values, _) in first.items()}
        for name, (length_code, code) in element.properties.items():
            fields += [(f"{name} length", order + length_code, (1,))] * len(length_code)
            fields.append((name, order + code, (lengths[name],)))
        table = np.frombuffer(body, np.dtype(fields), element.rows)
        lists = [name for name, (length_code, _) in element.properties.items() if length_code]
        if all((table[f"{name} length"] == lengths[name]).all() for name in lists):
            sizes = {name: np.broadcast_to(n, element.rows) for name, n in lengths.items()}
            return {name: (table[name].ravel(), sizes[name]) for name in sizes}, table.nbytes
    return _row_by_row(body, element, order, element.rows)


def _tables(data: bytes) -> tuple[dict[str, _Column], dict[str, _Column]]:
    """The vertices' columns and the faces'."""
    end = data.index(b"\n", data.index(b"end_header")) + 1
    form, elements = _header(data[:end].decode("ascii", "ignore"))
    check_triangle_count(elements.get("face", _Element(0)).rows)
    body = memoryview(data)[end:]
    tables: dict[str, dict[str, _Column]] = {}
    if form == "ascii":
        body = memoryview(np.fromstring(data[end:], sep=" ").view(np.uint8).data)
    for name, element in elements.items():
        if not {"vertex", "face"} <= tables.keys():
            tables[name], length = _columns(body, element, _BYTE_ORDERS[form])
            body = body[length:]
    return tables["vertex"], tables.get("face", {})


def _stacked(table: dict[str, _Column], *names: str) -> Floats | None:
    if not set(names) <= table.keys():
        return None
    return np.stack([table[name][0] for name in names], axis=1, dtype=np.float64)


def read_ply(data: bytes) -> Mesh:
    """UVs may be on the vertices, or on each face's corners as MeshLab writes them."""
    vertices, faces = _tables(data)
    positions, normals = _stacked(vertices, *"xyz"), _stacked(vertices, "nx", "ny", "nz")
    if positions is None:
        raise ValueError("its vertices have no x, y and z")
    none = np.zeros(0, int), np.zeros(0, int)
    indices, sizes = faces.get("vertex_indices") or faces.get("vertex_index") or none
    check_triangle_count(int(np.maximum(sizes - 2, 0).sum()))
    indices = indices.astype(np.int64)
    corners = triangulated(positions[indices], sizes)
    triangles = indices[corners]
    uvs = next(
        (uv[triangles] for n in _UV_NAMES if (uv := _stacked(vertices, *n)) is not None), None
    )
    if "texcoord" in faces and np.array_equal(faces["texcoord"][1], 2 * sizes):
        uvs = faces["texcoord"][0].reshape(-1, 2)[corners]
    return Mesh(positions, triangles, uvs, None if normals is None else normals[triangles])
