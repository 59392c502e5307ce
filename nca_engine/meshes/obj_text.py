"""Rewriting an OBJ file in the one plain form that trimesh reads correctly.

Left alone, it passes over lines with tabs, counts relative indices from the end of the file, and
folds concave polygons.
"""

import codecs
import io
import re
from array import array

import numpy as np

from .mesh import check_triangle_count
from .polygons import concave_splits

_TABLES = (b"v", b"vt", b"vn")
_FACE = re.compile(rb"\nf ([^\n#\\]*)")
_SAMPLED_FACES = 256


def _check_size(data: bytes) -> None:
    """Refuse a mesh over the limit before it is parsed. Most large ones are all quads."""
    first, last = data.find(b"\nf "), data.rfind(b"\nf ")
    places = np.linspace(first, last, _SAMPLED_FACES).astype(int)
    sizes = [len(face[1].split()) for at in places if (face := _FACE.search(data, at))]
    check_triangle_count(data.count(b"\nf ") * (2 if min(sizes, default=3) > 3 else 1))


def _lines(data: bytes) -> io.BytesIO:
    """Names may be in any encoding, and only the numbers matter."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "ignore").encode()
    data = data.translate(None, bytes([0x1A, *range(128, 256)]))
    return io.BytesIO(re.sub(rb"\r+\n?", b"\n", data).replace(b"\\\n", b" "))


def _absolute(corner: bytes, counts: dict[bytes, int]) -> bytes:
    indices = zip(corner.split(b"/"), counts.values(), strict=False)
    return b"/".join(b"%d" % (n + 1 + int(i)) if i.startswith(b"-") else i for i, n in indices)


def plain_obj(data: bytes) -> bytes:
    _check_size(data)
    lines: list[bytes] = []
    counts, positions = dict.fromkeys(_TABLES, 0), array("d")
    polygons, sizes, vertices = array("q"), array("q"), array("q")  # of four corners and more
    for line in _lines(data):
        key, *words = line.partition(b"#")[0].replace(b",", b".").split() or [b""]
        if key in counts:
            counts[key] += 1
            if key == b"v":
                positions.extend(float(words[axis]) for axis in range(3))
        elif key == b"f" and len(words) >= 3:
            if b"-" in line:
                words = [_absolute(corner, counts) for corner in words]
            if len(words) > 3:
                polygons.append(len(lines))
                sizes.append(len(words))
                vertices.extend(int(corner.partition(b"/")[0]) - 1 for corner in words)
        elif key != b"usemtl":
            continue
        lines.append(key + b" " + b" ".join(words))

    points = np.array(positions).reshape(-1, 3)[np.array(vertices)]
    firsts = np.cumsum(sizes) - sizes
    for first, triangles in concave_splits(points, np.array(sizes)).items():
        number = polygons[int(np.searchsorted(firsts, first))]
        corners = np.array(lines[number].split()[1:])
        lines[number] = b"\n".join(b" ".join([b"f", *each]) for each in corners[triangles - first])
    return b"\n".join(lines)
