"""However a picture is stored, it reads as the clean file does."""

import io
import struct

import numpy as np
import OpenEXR
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms

from nca_engine.errors import UserError
from nca_engine.images.exr_writer import exr_bytes
from nca_engine.images.png import png_bytes
from nca_engine.images.reading import read_image
from tests.engine.pictures import assert_same, colours, levels, png_claiming

CLEAN = colours(96, 64)
LINEAR = np.where(CLEAN < 0.04045, CLEAN / 12.92, ((CLEAN + 0.055) / 1.055) ** 2.4)


def encoded(image, kind, **options):
    file = io.BytesIO()
    image = Image.fromarray(levels(image)) if isinstance(image, np.ndarray) else image
    image.save(file, kind, **options)
    return file.getvalue()


def read(data, colour=True, longest=1024, crop=None):
    return read_image(io.BytesIO(data), "wall", colour=colour, longest=longest, crop=crop)


def library_exr(folder, channels, compression="ZIP"):
    header = {"compression": getattr(OpenEXR, f"{compression}_COMPRESSION")}
    planes = {name: np.ascontiguousarray(plane, np.float16) for name, plane in channels.items()}
    OpenEXR.File(header, planes).write(str(folder / "image.exr"))
    return (folder / "image.exr").read_bytes()


@pytest.mark.parametrize(
    ("kind", "mode", "options", "within"),
    [
        ("PNG", "RGB", {}, 0),
        ("PNG", "RGBA", {}, 0),
        ("BMP", "RGB", {}, 0),
        ("TGA", "RGB", {"compression": "tga_rle"}, 0),
        ("TGA", "RGBA", {"orientation": 1}, 0),
        ("TIFF", "RGB", {"compression": "tiff_lzw"}, 0),
        ("TIFF", "CMYK", {}, 0),
        ("WEBP", "RGB", {"lossless": True}, 0),
        ("JPEG", "RGB", {"progressive": True, "quality": 100, "subsampling": 0}, 5),
        ("JPEG", "CMYK", {"quality": 100, "subsampling": 0}, 5),
    ],
)
def test_formats(kind, mode, options, within):
    image = read(encoded(Image.fromarray(levels(CLEAN)).convert(mode), kind, **options))
    assert_same(image, np.dstack([CLEAN, np.ones((64, 96))]), within / 255 + 1e-6)


@pytest.mark.parametrize("mode", ["L", "LA", "P"])
def test_grey_and_palette(mode):
    image = Image.fromarray(levels(CLEAN[..., 0])).convert(mode)
    assert_same(read(encoded(image, "PNG"))[..., :3], CLEAN[..., [0, 0, 0]])


def test_a_palette_may_have_a_clear_colour():
    image = Image.fromarray(levels(CLEAN)).quantize(8)
    assert_same(read(encoded(image, "PNG", transparency=3))[..., 3:], np.asarray(image) != 3)


@pytest.mark.parametrize("channels", [1, 3, 4])
def test_16_bit_data_keeps_every_bit(channels):
    pixels = np.random.default_rng(0).integers(0, 65536, (9, 11, channels), np.uint16)
    assert_same(read(png_bytes(pixels), colour=False)[..., :channels], pixels / 65535, 1e-6)


@pytest.mark.parametrize("dtype", ["<u2", ">u2", "f4"])
def test_deep_tiff(dtype):
    values = CLEAN[..., 0] * 0.999
    pixels = (values if dtype == "f4" else np.rint(values * 65535)).astype(dtype)
    assert_same(read(encoded(Image.fromarray(pixels), "TIFF"), colour=False)[..., :1], values)


def grey_tiff(pixels, zero_is_white):
    """Written from the specification, since Pillow writes few of these."""
    height, width = pixels.shape
    tags = {256: width, 257: height, 258: 8 * pixels.itemsize, 262: int(not zero_is_white), 273: 8}
    tags |= {278: height, 279: pixels.nbytes, 339: 1 + (pixels.dtype.kind == "i")}
    entries = b"".join(struct.pack("<HHII", tag, 3, 1, value) for tag, value in tags.items())
    start = struct.pack("<2sHI", b"II", 42, 8 + pixels.nbytes)
    return start + pixels.tobytes() + struct.pack("<H", len(tags)) + entries + bytes(4)


@pytest.mark.parametrize(
    ("dtype", "zero_is_white"), [("<u4", False), ("<i4", False), ("<i2", False), ("<u2", True)]
)
def test_a_terrain_tools_tiff_spans_its_whole_range(dtype, zero_is_white):
    heights, limits = CLEAN[..., 0], np.iinfo(dtype)
    stored = limits.min + (limits.max - limits.min) * (1 - heights if zero_is_white else heights)
    data = grey_tiff(np.rint(stored).astype(dtype), zero_is_white)
    assert_same(read(data, colour=False)[..., :1], heights)


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "WEBP", "JPEG"])
@pytest.mark.parametrize(("orientation", "turns"), [(3, 2), (6, 1), (8, 3)])
def test_exif_rotation(kind, orientation, turns):
    exif = Image.Exif()
    exif[0x0112] = orientation
    quality = {"quality": 100, "subsampling": 0} if kind == "JPEG" else {"lossless": True}
    data = encoded(np.rot90(CLEAN, turns), kind, exif=exif, **quality)
    assert_same(read(data)[..., :3], CLEAN, 5 / 255)


def swapped_profile():
    """sRGB with its red and blue primaries exchanged."""
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    return profile.replace(b"rXYZ", b"?XYZ").replace(b"bXYZ", b"rXYZ").replace(b"?XYZ", b"bXYZ")


def test_a_profile_applies_to_colour_and_never_to_data():
    stored = np.dstack([CLEAN[..., ::-1], CLEAN[..., 0]])
    data = encoded(stored, "PNG", icc_profile=swapped_profile())
    assert_same(read(data), np.dstack([CLEAN, CLEAN[..., 0]]), 1.1 / 255)
    assert_same(read(data, colour=False), stored)


def test_a_broken_profile_is_ignored():
    assert_same(read(encoded(CLEAN, "PNG", icc_profile=b"nonsense"))[..., :3], CLEAN)


@pytest.mark.parametrize("compression", ["NO", "RLE", "ZIP", "PIZ", "PXR24", "DWAA"])
def test_exr_colour_is_linear(tmp_path, compression):
    data = library_exr(tmp_path, {"RGB": LINEAR}, compression)
    assert_same(read(data)[..., :3], CLEAN, 0.03 if compression == "DWAA" else 0.001)


def test_exr_data_is_untouched(tmp_path):
    data = library_exr(tmp_path, {"Y": 4 * CLEAN[..., 0]})
    assert_same(read(data, colour=False)[..., :1], 4 * CLEAN[..., 0], 0.002)


def test_exr_layers_and_premultiplied_alpha(tmp_path):
    planes = {f"Layer.Combined.{c}": LINEAR[..., i] / 2 for i, c in enumerate("RGB")}
    data = library_exr(tmp_path, planes | {"Layer.Combined.A": np.full((64, 96), 0.5)})
    assert_same(read(data), np.dstack([CLEAN, np.full((64, 96), 0.5)]), 0.001)


def test_cropping_then_shrinking():
    image = read(encoded(CLEAN, "PNG"), longest=24, crop=(0.5, 0.25, 1, 0.75))
    assert_same(image[..., :3], CLEAN[16:48, 48:].reshape(16, 2, 24, 2, 3).mean(axis=(1, 3)))


def test_hidden_colours_leave_no_fringe():
    pixels = np.zeros((8, 8, 4))
    pixels[:, :3] = 1
    assert_same(read(encoded(pixels, "PNG"), longest=4)[:1, 1:2], [[[1, 1, 1, 0.5]]])


def test_a_50_megapixel_photo():
    large = Image.fromarray(levels(CLEAN)).resize((8640, 5760), Image.Resampling.NEAREST)
    assert_same(read(encoded(large, "JPEG", quality=95), longest=96)[..., :3], CLEAN, 3 / 255)


def test_too_many_pixels_are_refused_from_the_header():
    window = struct.pack("<4i", 0, 0, 95, 63)
    exr = exr_bytes(LINEAR).replace(window, struct.pack("<4i", 0, 0, 59999, 59999))
    limit = Image.MAX_IMAGE_PIXELS
    for data in (png_claiming(60000, 60000), exr + bytes(40000)):
        with pytest.raises(UserError, match="60000 x 60000 pixels, over the limit"):
            read(data)
    assert limit == Image.MAX_IMAGE_PIXELS


def test_exr_vectors_and_lone_pairs_of_channels(tmp_path):
    for names in ("XYZ", ("N.x", "N.y", "N.z"), "RG"):
        data = library_exr(tmp_path, dict(zip(names, np.moveaxis(CLEAN, 2, 0), strict=False)))
        assert_same(read(data, colour=False)[..., : len(names)], CLEAN[..., : len(names)], 1e-3)
    with pytest.raises(UserError, match="chroma"):
        read(library_exr(tmp_path, dict.fromkeys(("Y", "RY", "BY"), CLEAN[..., 0])))


def test_a_damaged_heic_is_refused():
    with pytest.raises(UserError, match="damaged"):
        read(b"\0\0\0\x18ftypheic" + bytes(100))


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "WEBP", "TIFF", "TGA", "BMP", "EXR"])
@given(share=st.floats(0, 0.9))
def test_a_file_cut_short_is_refused(kind, share):
    data = exr_bytes(LINEAR) if kind == "EXR" else encoded(CLEAN, kind)
    with pytest.raises(UserError, match=r"wall is (damaged|not an image)"):
        read(data[: int(share * len(data))])
