"""Decoding buffer views of glTF's EXT_ and KHR_meshopt_compression, from their specifications.

Python's bindings of meshoptimizer have no wheels, so they would need a C++ compiler to install.
"""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..vectors import unit

_GROUP = 16  # values that share a bit width
_WIDTHS = {None: (0, 2, 4, 8), 0: (0, 1, 2, 4), 1: (1, 2, 4, 8)}  # by version 1's control bits
_ALL_ZERO, _LITERAL = 2, 3


def _unpacking(bits: int) -> list[bytes]:
    """Each byte's values in turn. Only single bits start from the low end."""
    shifts = range(8) if bits == 1 else range(8 - bits, -1, -bits)
    return [bytes(byte >> shift & (1 << bits) - 1 for shift in shifts) for byte in range(256)]


_UNPACKED = {bits: _unpacking(bits) for bits in (1, 2, 4)}


def _unzigzag(values: Any) -> Any:
    return (values >> 1) ^ -(values & 1)


def _byte_plane(data: bytes, at: int, count: int, control: int | None) -> tuple[bytes, int]:
    """One byte of each of `count` elements, and where the next plane starts."""
    if control in (_ALL_ZERO, _LITERAL):
        return (data[at : at + count], at + count) if control == _LITERAL else (bytes(count), at)
    groups, plane = -(-count // _GROUP), bytearray()
    header, at = at, at + -(-groups // 4)
    for group in range(groups):
        bits = _WIDTHS[control][data[header + group // 4] >> group % 4 * 2 & 3]
        packed, at = data[at : at + 2 * bits], at + 2 * bits
        if bits in (0, 8):
            plane += packed or bytes(_GROUP)
            continue
        # The largest value stands for a whole byte, which follows the group.
        first, *rest = b"".join(_UNPACKED[bits][b] for b in packed).split(bytes([(1 << bits) - 1]))
        plane += first + b"".join(data[at + n : at + n + 1] + part for n, part in enumerate(rest))
        at += len(rest)
    return bytes(plane[:count]), at


def _accumulated(deltas: Ints, start: bytes, mode: int) -> Ints:
    """Four bytes of every element, (count, 4), from their differences or exclusive ors."""
    dtype = np.dtype(("u1", "<u2", "<u4")[mode & 3])
    values, first = np.ascontiguousarray(deltas).view(dtype), np.frombuffer(start, dtype)
    if mode & 3 < 2:
        return (first + np.cumsum(_unzigzag(values), axis=0, dtype=dtype)).view(np.uint8)
    turned = values >> (mode >> 4) | values << (32 - (mode >> 4)) % 32
    return (first ^ np.bitwise_xor.accumulate(turned.astype(dtype))).view(np.uint8)


def _attributes(data: bytes, count: int, stride: int) -> Ints:
    if data[0] not in (0xA0, 0xA1) or stride % 4 or not 0 < stride <= 256:
        raise ValueError("a meshopt stream has an unknown form")
    has_controls, block, at = data[0] == 0xA1, min(8192 // stride & ~15, 256), 1
    planes = [bytearray() for _ in range(stride)]
    for start in range(0, count, block):
        controls, at = at, at + has_controls * stride // 4
        for index, plane in enumerate(planes):
            control = data[controls + index // 4] >> index % 4 * 2 & 3 if has_controls else None
            values, at = _byte_plane(data, at, min(block, count - start), control)
            plane += values
    deltas = np.frombuffer(b"".join(planes), np.uint8).reshape(stride, count).T
    tail = data[-stride - stride // 4 :] if has_controls else data[-stride:] + bytes(stride // 4)
    words = enumerate(range(0, stride, 4))
    return np.hstack(
        [_accumulated(deltas[:, a : a + 4], tail[a : a + 4], tail[stride + n]) for n, a in words]
    )


def _varint(stream: Iterator[int]) -> int:
    value = 0
    for shift in range(0, 35, 7):
        value |= ((byte := next(stream)) & 127) << shift
        if byte < 128:
            break
    return value


def _indices(data: bytes, count: int) -> Iterator[int]:
    stream, baselines = iter(data[1:]), [0, 0]
    for _ in range(count):
        value = _varint(stream)
        baselines[value & 1] += _unzigzag(value >> 1)
        yield baselines[value & 1]


def _triangles(data: bytes, count: int) -> Iterator[int]:
    """Most triangles are an edge and a vertex from the queues of recent ones."""
    stream, table = iter(data[1 + count // 3 :]), data[-16:]
    edges: deque[tuple[int, int]] = deque(maxlen=16)
    recent: deque[int] = deque(maxlen=16)
    fresh = last = 0

    def vertex(code: int, skipped: int) -> int:
        nonlocal fresh, last
        if code == 0:
            return (fresh := fresh + 1) - 1
        return (last := last + _unzigzag(_varint(stream))) if code == 15 else recent[code - skipped]

    for code in data[1 : 1 + count // 3]:
        if code < 0xF0:
            (a, b), low = edges[code >> 4], code & 15
            c = (last := last + 2 * (low - 13) - 1) if low in (13, 14) else vertex(low, 0)
            recent.extendleft([c] if low == 0 or low > 12 else [])
        else:
            pair = table[code & 15] if code < 0xFE else next(stream)
            fresh = 0 if code >= 0xFE and not pair else fresh
            codes = (15 * (code == 0xFF), pair >> 4, pair & 15)
            a, b, c = corners = [vertex(each, 1) for each in codes]
            recent.extendleft(v for v, each in zip(corners, codes, strict=True) if each in (0, 15))
            edges.appendleft((b, a))
        edges.extendleft([(c, b), (a, c)])
        yield from (a, b, c)


def _octahedral(elements: Ints) -> Floats:
    whole = elements.view("i1" if elements.shape[1] == 4 else "<i2").copy()
    flat = whole[:, :2] / whole[:, 2:3]
    z = 1 - np.abs(flat).sum(axis=1, keepdims=True)
    vectors = unit(np.hstack([flat - np.copysign(np.minimum(z, 0), flat), z]))
    whole[:, :3] = np.rint(vectors * np.iinfo(whole.dtype).max)
    return whole


def _quaternions(elements: Ints) -> Floats:
    whole = elements.view("<i2")
    three = whole[:, :3] / (whole[:, 3:] | 3) / np.sqrt(2)
    four = np.hstack([np.sqrt(np.maximum(1 - (three**2).sum(axis=1, keepdims=True), 0)), three])
    order = (np.arange(4) - (whole[:, 3:] & 3)) % 4
    return np.rint(32767 * np.take_along_axis(four, order, axis=1)).astype("<i2")


def _exponential(elements: Ints) -> Floats:
    whole = elements.view("<i4")
    return np.ldexp(whole << 8 >> 8, whole >> 24).astype("<f4")


_FILTERS: dict[str, Callable[[Ints], Floats]] = {
    "NONE": lambda elements: elements,
    "OCTAHEDRAL": _octahedral,
    "QUATERNION": _quaternions,
    "EXPONENTIAL": _exponential,
}


def decompressed(data: bytes, view: dict[str, Any]) -> bytes:
    """The bytes of a buffer view, given its compressed `data` and its extension's fields."""
    count, stride = view["count"], view["byteStride"]
    if count * stride > 1100 * len(data):  # the most that the format can pack into a byte
        raise ValueError("a meshopt stream is cut short")
    if view["mode"] == "ATTRIBUTES":
        elements = np.ascontiguousarray(_attributes(data, count, stride))
        return _FILTERS[view.get("filter", "NONE")](elements).tobytes()
    decode = {"TRIANGLES": _triangles, "INDICES": _indices}[view["mode"]]
    return np.fromiter(decode(data, count), np.int64, count).astype(f"<u{stride}").tobytes()
