"""Writing ZIP-compressed scan-line OpenEXR files with numpy and zlib alone, on every core."""

import struct
import zlib

import numpy as np

from ..arrays import Floats
from ..threads import in_parallel

_CHANNEL_NAMES = {1: "Y", 2: "YA", 3: "RGB", 4: "RGBA"}
_MAGIC_AND_VERSION = struct.pack("<ii", 20000630, 2)
_HALF, _FLOAT = 1, 2
_ZIP_COMPRESSION = 3
_BLOCK_ROWS = 16  # fixed by the format for this compression


def exr_bytes(array: Floats, *, half: bool = True) -> bytes:
    """The EXR file of (H, W) or (H, W, 1 to 4) values, with row 0 on top.

    Values are stored as they are, and readers take them as linear: decode sRGB colours first.
    """
    array = np.atleast_3d(array)
    height, width, channels = array.shape
    names = _CHANNEL_NAMES[channels]
    order = [names.index(name) for name in sorted(names)]
    firsts = range(0, height, _BLOCK_ROWS)
    blocks = [b""] * len(firsts)

    def compress(start: int, stop: int) -> None:
        for index in range(start, stop):
            rows = array[firsts[index] : firsts[index] + _BLOCK_ROWS].transpose(0, 2, 1)
            data = _zipped(rows[:, order].astype("<f2" if half else "<f4").tobytes())
            blocks[index] = struct.pack("<ii", firsts[index], len(data)) + data

    in_parallel(compress, len(blocks))
    header = _header(width, height, sorted(names), _HALF if half else _FLOAT)
    offsets = np.cumsum([len(header) + 8 * len(blocks), *map(len, blocks[:-1])], dtype="<u8")
    return b"".join([header, offsets.tobytes(), *blocks])


def _zipped(raw: bytes) -> bytes:
    """Even bytes then odd ones, as differences, deflated; or `raw` if that is no smaller."""
    split = np.frombuffer(raw, np.uint8).reshape(-1, 2).T.flatten()
    split[1:] = split[1:] - split[:-1] + np.uint8(128)
    deflate = zlib.compressobj(1, strategy=zlib.Z_RLE)
    packed = deflate.compress(split.data) + deflate.flush()
    return packed if len(packed) < len(raw) else raw


def _header(width: int, height: int, names: list[str], pixel_type: int) -> bytes:
    channels = b"".join(name.encode() + struct.pack("<xi4xii", pixel_type, 1, 1) for name in names)
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    attributes = (
        ("channels", "chlist", channels + b"\0"),
        ("compression", "compression", bytes([_ZIP_COMPRESSION])),
        ("dataWindow", "box2i", window),
        ("displayWindow", "box2i", window),
        ("lineOrder", "lineOrder", b"\0"),
        ("pixelAspectRatio", "float", struct.pack("<f", 1)),
        ("screenWindowCenter", "v2f", struct.pack("<2f", 0, 0)),
        ("screenWindowWidth", "float", struct.pack("<f", 1)),
    )
    fields = (
        f"{name}\0{kind}\0".encode() + struct.pack("<i", len(value)) + value
        for name, kind, value in attributes
    )
    return _MAGIC_AND_VERSION + b"".join(fields) + b"\0"
