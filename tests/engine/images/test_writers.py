"""Our PNG and EXR files, as Pillow, zlib and the OpenEXR library read them."""

import io
import struct
import zlib

import numpy as np
import OpenEXR
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from nca_engine import threads
from nca_engine.images.exr_writer import exr_bytes
from nca_engine.images.png import png_bytes, png_pieces, quantised

shapes = st.tuples(st.integers(1, 40), st.integers(1, 40), st.integers(1, 4))


def noise(shape, dtype=np.uint8):
    return np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def pillow_pixels(data):
    Image.open(io.BytesIO(data)).verify()
    return np.atleast_3d(np.asarray(Image.open(io.BytesIO(data))))


def inflated(data):
    """The image data of a PNG; zlib checks its checksum, which Pillow does not."""
    stream, at = b"", 8
    while at < len(data):
        length, kind = struct.unpack_from(">I4s", data, at)
        stream += data[at + 8 : at + 8 + length] if kind == b"IDAT" else b""
        at += length + 12
    return np.frombuffer(zlib.decompress(stream), np.uint8)


@given(shapes)
def test_an_8_bit_png_holds_its_pixels(shape):
    pixels = noise(shape)[::-1]
    assert np.array_equal(pillow_pixels(png_bytes(pixels)), pixels)


@given(shapes)
def test_a_16_bit_png_holds_its_pixels(shape):
    pixels = noise(shape, np.uint16)
    rows = inflated(png_bytes(pixels)).reshape(shape[0], -1)
    assert set(rows[:, 0]) == {2}  # each row is a difference from the one above
    restored = np.cumsum(rows[:, 1:], axis=0, dtype=np.uint8).view(">u2")
    assert np.array_equal(restored.reshape(shape), pixels)


def test_pillow_reads_a_16_bit_height():
    pixels = noise((9, 7), np.uint16)
    assert np.array_equal(pillow_pixels(png_bytes(pixels))[..., 0], pixels)


def test_a_large_png_is_the_same_on_any_number_of_threads(monkeypatch):
    pixels, files = noise((700, 500, 3)), set()
    for count in (1, 2, 3):
        monkeypatch.setattr(threads, "thread_count", lambda count=count: count)
        files.add(png_bytes(pixels))
    (data,) = files
    assert len(inflated(data)) == 700 * 1501
    assert np.array_equal(pillow_pixels(data), pixels)


def test_a_png_can_be_written_strip_by_strip():
    pixels = noise((50, 20, 4))
    data = b"".join(png_pieces(np.split(pixels, [1, 30]), 50))
    assert np.array_equal(pillow_pixels(data), pixels)
    with pytest.raises(ValueError, match="30 rows"):
        list(png_pieces([pixels[:30]], 50))


def test_levels_are_rounded_and_clipped():
    values = np.array([-1, 0.4 / 255, 0.6 / 255, 1, 2], np.float32)
    assert quantised(values).tolist() == [0, 0, 1, 255, 255]
    assert quantised(values, 16).tolist() == [0, 103, 154, 65535, 65535]


@given(shapes, st.booleans(), st.booleans())
def test_an_exr_holds_its_values(shape, half, compressible):
    values = np.random.default_rng(0).normal(size=shape).astype(np.float16 if half else np.float32)
    values = values.round() if compressible else values
    file = OpenEXR.File(io.BytesIO(exr_bytes(values, half=half)), separate_channels=True)
    names = ("Y", "YA", "RGB", "RGBA")[shape[2] - 1]
    read = np.dstack([file.channels()[name].pixels for name in names])
    assert read.dtype == values.dtype
    assert np.array_equal(read, values)
