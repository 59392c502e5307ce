"""Writing OpenVDB files, with numpy alone and a brick at a time.

A grid is a tree: one node of 32³ bricks, each brick of 16³ leaves, each leaf of 8³ voxels. The file
holds every node's bit masks first, and then each leaf's active values.
"""

import hashlib
import shutil
import struct
import tempfile
import uuid
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from ..arrays import Floats, Ints
from ..files import ensure_writable, replacing

BRICK = 128  # voxels on a side

_LEAF, _LEAVES, _BRICKS = 8, 16, 32
_MAGIC, _FILE_VERSION, _LIBRARY_VERSION = 0x56444220, 224, (8, 1)
_ACTIVE_VALUES_ONLY = 2  # a grid's compression flags
_REST_IS_BACKGROUND = b"\0"  # what precedes a node's values
_IN_MEMORY = 2**26  # bytes of a grid's values; more wait in a temporary file


@dataclass(frozen=True)
class GridType:
    name: str
    channels: int  # 1 or 3
    half: bool = False  # stored as 16-bit floats


@dataclass(frozen=True, eq=False)
class Brick:
    """Up to BRICK³ voxels, with an array for each grid."""

    corner: tuple[int, int, int]  # multiples of BRICK
    values: Sequence[Floats]  # each (X, Y, Z, channels)
    active: Sequence[Ints]  # each bool (X, Y, Z); other voxels read back as 0


def _text(text: str) -> bytes:
    return struct.pack("<I", len(text.encode())) + text.encode()


def _bits(mask: Ints) -> bytes:
    return np.packbits(mask, axis=None, bitorder="little").tobytes()


def _node(children: Ints) -> bytes:
    """An inner node that has these children and no active tiles."""
    return _bits(children) + bytes(children.size // 8) + _REST_IS_BACKGROUND


def _by_leaf(voxels: Floats) -> Floats:
    """(X, Y, Z, C) as (x, y, z, 512, C), padded with zeros to whole leaves."""
    voxels = np.pad(voxels, [*((0, -side % _LEAF) for side in voxels.shape[:3]), (0, 0)])
    x, y, z = (side // _LEAF for side in voxels.shape[:3])
    split = voxels.reshape(x, _LEAF, y, _LEAF, z, _LEAF, -1)
    return split.transpose(0, 2, 4, 1, 3, 5, 6).reshape(x, y, z, _LEAF**3, -1)


class _Tree:
    """One grid, as its bricks arrive."""

    def __init__(self, kind: GridType, spool: IO[bytes]) -> None:
        self.kind, self.spool, self.digest = kind, spool, hashlib.sha256()
        self._bricks = np.zeros((_BRICKS,) * 3, bool)
        self._masks: list[bytes] = []

    def add(self, corner: tuple[int, int, int], values: Floats, active: Ints) -> None:
        index = tuple(start // BRICK for start in corner)
        if self._bricks.ravel()[np.ravel_multi_index(index, self._bricks.shape) :].any():
            raise ValueError("bricks must come in order of x, then y, then z")
        masks = _by_leaf(active[..., None])[..., 0]
        used = masks.any(axis=-1)
        if not used.any():
            return
        self._bricks[index], masks = True, masks[used]
        self._masks += [_node(np.pad(used, [(0, _LEAVES - n) for n in used.shape])), _bits(masks)]
        leaves = _by_leaf(values)[used].reshape(masks.size, -1).compress(masks.ravel(), axis=0)
        stored = leaves.astype("<f2" if self.kind.half else "<f4")
        parts = np.split(stored, np.cumsum(masks.sum(axis=1))[:-1])
        data = b"".join(
            _bits(mask) + _REST_IS_BACKGROUND + part.tobytes()
            for mask, part in zip(masks, parts, strict=True)
        )
        self.spool.write(data)
        self.digest.update(data)

    def topology(self) -> bytes:
        has_child = bool(self._masks)
        background = bytes(4 * self.kind.channels)
        root = struct.pack("<i", 1) + background + struct.pack("<II", 0, has_child)
        if not has_child:
            return root
        return b"".join([root, struct.pack("<3i", 0, 0, 0), _node(self._bricks), *self._masks])


def _metadata(kind: GridType) -> bytes:
    entries = [
        _text("class") + _text("string") + _text("fog volume" if kind.channels == 1 else "unknown"),
        _text("is_saved_as_half_float") + _text("bool") + struct.pack("<I?", 1, kind.half),
        _text("name") + _text("string") + _text(kind.name),
    ]
    return struct.pack("<I", len(entries)) + b"".join(entries)


def _transform(origin: Sequence[float], size: float) -> bytes:
    """OpenVDB stores the scale twice, and then three of its reciprocals."""
    scales = np.repeat([size, size, 1 / size, 1 / size**2, 0.5 / size], 3)
    return _text("UniformScaleTranslateMap") + struct.pack("<18d", *origin, *scales)


def _write_grid(file: IO[bytes], tree: _Tree, transform: bytes) -> None:
    kind = tree.kind
    type_name = f"Tree_{'float' if kind.channels == 1 else 'vec3s'}_5_4_3"
    file.write(_text(kind.name) + _text(type_name + "_HalfFloat" * kind.half) + _text(""))
    head = struct.pack("<I", _ACTIVE_VALUES_ONLY) + _metadata(kind) + transform + tree.topology()
    start = file.tell() + struct.calcsize("<3q")
    file.write(struct.pack("<3q", start, start + len(head), start + len(head) + tree.spool.tell()))
    file.write(head)
    tree.spool.seek(0)
    shutil.copyfileobj(tree.spool, file)


def write_vdb(
    path: Path,
    grids: Sequence[GridType],
    bricks: Iterable[Brick],
    *,
    origin: Sequence[float],
    voxel_size: float,
) -> None:
    """`origin` is the centre of voxel (0, 0, 0). The same voxels always give the same bytes."""
    transform = _transform(origin, voxel_size)
    ensure_writable(path.parent)
    with replacing(path) as temporary, ExitStack() as stack:
        folder = str(path.parent)
        trees = [
            _Tree(grid, stack.enter_context(tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=folder)))
            for grid in grids
        ]
        for brick in bricks:
            for tree, values, active in zip(trees, brick.values, brick.active, strict=True):
                tree.add(brick.corner, values, active)
        digest = hashlib.sha256(transform + b"".join(tree.digest.digest() for tree in trees))
        with temporary.open("wb") as file:
            file.write(struct.pack("<q3I?", _MAGIC, _FILE_VERSION, *_LIBRARY_VERSION, True))
            file.write(str(uuid.UUID(bytes=digest.digest()[:16])).encode())
            file.write(struct.pack("<Ii", 0, len(trees)))
            for tree in trees:
                _write_grid(file, tree, transform)
