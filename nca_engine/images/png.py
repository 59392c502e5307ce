"""Writing PNG files with numpy and zlib alone, on every core."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..threads import in_parallel

Levels: TypeAlias = NDArray[Any]
"""uint8 or uint16 pixels, (H, W) or (H, W, 1 to 4), with row 0 on top."""

_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
_UP_FILTER = 2
_BLOCK_BYTES = 1 << 18
_ZLIB_HEADER = b"\x78\x01"
_LAST_BLOCK = b"\x03\x00"


def quantised(values: Floats, bits: int = 8) -> Levels:
    """Round values of 0 to 1 to 8- or 16-bit levels."""
    scaled = np.clip(values, 0, 1) * np.float32(2**bits - 1)
    scaled += np.float32(0.5)
    return scaled.astype({8: np.uint8, 16: np.uint16}[bits])


def png_bytes(array: Levels) -> bytes:
    """The PNG file of an image. The bytes do not depend on the number of threads."""
    return b"".join(png_pieces([array], len(array)))


def png_pieces(strips: Iterable[Levels], height: int) -> Iterator[bytes]:
    """The successive pieces of a PNG file, from strips of whole rows, top first.

    Only one strip is held at a time: `file.writelines(png_pieces(strips, height))`.
    """
    above, written, checksum = None, 0, zlib.adler32(b"")
    for strip in strips:
        rows = _row_bytes(strip)
        if above is None:
            yield _header(strip, height) + _chunk(b"IDAT", _ZLIB_HEADER)
            above = np.zeros_like(rows[0])
        for filtered, chunk in _compressed_blocks(rows, above):
            checksum = zlib.adler32(filtered.data, checksum)
            yield chunk
        above, written = rows[-1].copy(), written + len(rows)
    if written != height:
        raise ValueError(f"The strips hold {written} rows, not {height}.")
    yield _chunk(b"IDAT", _LAST_BLOCK + struct.pack(">I", checksum)) + _chunk(b"IEND", b"")


def _row_bytes(strip: Levels) -> Levels:
    if strip.dtype not in (np.uint8, np.uint16) or strip.size == 0:
        raise ValueError(f"A PNG takes uint8 or uint16 pixels, not {strip.dtype} {strip.shape}.")
    big_endian = np.ascontiguousarray(strip, strip.dtype.newbyteorder(">"))
    return big_endian.reshape(len(strip), -1).view(np.uint8)


def _header(strip: Levels, height: int) -> bytes:
    colour_type = _COLOUR_TYPES[np.atleast_3d(strip).shape[2]]
    fields = struct.pack(">IIBB3x", strip.shape[1], height, 8 * strip.itemsize, colour_type)
    return b"\x89PNG\r\n\x1a\n" + _chunk(b"IHDR", fields)


def _chunk(kind: bytes, data: bytes) -> bytes:
    checksum = zlib.crc32(data, zlib.crc32(kind))
    return b"".join((struct.pack(">I", len(data)), kind, data, struct.pack(">I", checksum)))


def _compressed_blocks(rows: Levels, above: Levels) -> list[tuple[Levels, bytes]]:
    """Each block's filtered rows and IDAT chunk.

    A flushed deflate stream ends on a byte boundary, so separate ones join into a single stream.
    """
    step = max(1, _BLOCK_BYTES // rows.shape[1])
    firsts = range(0, len(rows), step)
    blocks = {}

    def compress(start: int, stop: int) -> None:
        for first in firsts[start:stop]:
            block = rows[first : first + step]
            filtered = np.empty((len(block), 1 + block.shape[1]), np.uint8)
            filtered[:, 0] = _UP_FILTER
            np.subtract(block[0], rows[first - 1] if first else above, out=filtered[0, 1:])
            np.subtract(block[1:], block[:-1], out=filtered[1:, 1:])
            # Textures hold few repeated strings, so looking for more than runs only costs time.
            deflate = zlib.compressobj(1, wbits=-15, memLevel=9, strategy=zlib.Z_RLE)
            data = deflate.compress(filtered.data) + deflate.flush(zlib.Z_SYNC_FLUSH)
            blocks[first] = filtered, _chunk(b"IDAT", data)

    in_parallel(compress, len(firsts))
    return [blocks[first] for first in firsts]
