"""Sets under the names, and in the channels, that real tools use."""

import numpy as np
import pillow_heif
import pytest
from PIL import Image

from nca_engine.exemplars.reading import read_exemplar
from nca_engine.images.colour import srgb_to_linear
from nca_engine.images.exr_writer import exr_bytes
from tests.engine.pictures import assert_same, levels, material, save

MAPS = material()
ROUGH, NORMAL = MAPS["roughness"], MAPS["normal"]
ZERO, ONE = 0 * ROUGH, 0 * ROUGH + 1

NAMES = [
    "Wall_BaseColor_sRGB, Wall_Normal_Raw, Wall_Roughness_Raw",
    "W_BaseColor_Utility - sRGB - Texture, W_Normal_Utility - Raw, W_Roughness_Utility - Raw",
    "W_BaseColor_sRGB.1001, W_Normal_Raw.1001, W_Roughness_Raw.1001",
    "W_color_srgb_tx, W_normal_Non-Color, W_rough_linear",
    "Raw_Oak_color, Raw_Oak_normal, Raw_Oak_rough",
    "Concrete_Raw, Concrete_Raw_normal, Concrete_Raw_rough",
    "W_BaseColor_scene-linear Rec.709-sRGB, W_Normal_Raw, W_Roughness_Utility - Linear - sRGB",
    "wall_diffuseOriginal, wall_normal, wall_roughness",
    "Plate01_col, Plate01_nrm, Plate01_rgh, Plate01_met, Plate01_emi",
    "wall_color (1), wall_normal, wall_rough (2)",
    "wall_color - Copy, wall_normal copy 2, wall_rough",
]


@pytest.mark.parametrize("names", NAMES)
def test_every_file_becomes_its_map(tmp_path, names):
    files = dict(
        zip(
            ("albedo", "normal", "roughness", "metallic", "emission"),
            names.split(", "),
            strict=False,
        )
    )
    for name, file in files.items():
        save(MAPS[name], tmp_path / f"{file}.png")
    for path in (tmp_path, tmp_path / f"{files['normal']}.png"):
        maps = read_exemplar(path).maps
        for name in files:
            assert_same(maps[name], MAPS[name])


def test_a_second_download_keeps_to_its_own_files(tmp_path):
    for mark, rough in (("", ROUGH), (" (1)", 1 - ROUGH)):
        save(MAPS["albedo"], tmp_path / f"wall_color{mark}.png")
        save(rough, tmp_path / f"wall_rough{mark}.png")
    assert_same(read_exemplar(tmp_path).maps["roughness"], ROUGH)
    assert_same(read_exemplar(tmp_path / "wall_color (1).png").maps["roughness"], 1 - ROUGH)


def read_with(folder, tag, planes, suffix="png"):
    save(MAPS["albedo"], folder / "wall_color.png")
    save(np.dstack(planes), folder / f"wall_{tag}.{suffix}")
    return read_exemplar(folder)


@pytest.mark.parametrize("tag", ["MaskMap", "mask_map"])
def test_unitys_mask_map(tmp_path, tag):
    maps = read_with(tmp_path, tag, [MAPS["metallic"], MAPS["ao"], ZERO, 1 - ROUGH]).maps
    for name in ("metallic", "ao", "roughness"):
        assert_same(maps[name], MAPS[name])
    stripped = read_with(tmp_path, tag, [MAPS["metallic"], MAPS["ao"], ZERO])
    assert "roughness" not in stripped.maps and "no alpha" in stripped.notes[0]


LAYOUTS = {
    "red": [ROUGH, ZERO, ZERO],
    "green": [ZERO, ROUGH, ZERO],
    "blue": [ZERO, ZERO, ROUGH],
    "green over white": [ONE, ROUGH, ONE],
    "alpha over white": [ONE, ONE, ONE, ROUGH],
    "alpha over black": [ZERO, ZERO, ZERO, ROUGH],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_grey_map_in_one_channel(tmp_path, layout):
    exemplar = read_with(tmp_path, "roughness", LAYOUTS[layout])
    assert_same(exemplar.maps["roughness"], ROUGH)
    assert layout.split()[0] in exemplar.notes[0]


def test_red_alone_survives_jpeg_and_an_even_value(tmp_path):
    assert_same(
        read_with(tmp_path / "a", "rough", LAYOUTS["red"], "jpg").maps["roughness"], ROUGH, 0.2
    )
    assert_same(
        read_with(tmp_path / "b", "rough", [0.8 * ONE, ZERO, ZERO]).maps["roughness"], 0.8 * ONE
    )


def test_a_coloured_file_under_a_grey_maps_name_gets_a_note(tmp_path):
    assert "not grey" in read_with(tmp_path, "roughness", [MAPS["emission"]]).notes[0]


@pytest.mark.parametrize(
    "planes",
    [
        [NORMAL[..., :2], ZERO],
        [NORMAL[..., :2], ONE / 2],
        [ONE, NORMAL[..., 1], ONE, NORMAL[..., 0]],
    ],
    ids=["no blue", "grey blue", "DXT5nm"],
)
def test_normals_of_two_channels(tmp_path, planes):
    assert_same(read_with(tmp_path, "normal_gl", planes).maps["normal"], NORMAL, 0.01)


def test_a_grey_normal_map_is_a_height(tmp_path):
    exemplar = read_with(tmp_path, "normal", [MAPS["height"]] * 3)
    assert_same(exemplar.maps["height"], MAPS["height"])
    assert exemplar.estimated == ("normal",)


def test_acescg_colour(tmp_path):
    to_acescg = [[0.6131, 0.3395, 0.0474], [0.0702, 0.9164, 0.0135], [0.0206, 0.1096, 0.8698]]
    wide = srgb_to_linear(MAPS["albedo"]) @ np.array(to_acescg).T
    (tmp_path / "W_BaseColor_ACES - ACEScg.exr").write_bytes(exr_bytes(wide))
    save(NORMAL, tmp_path / "W_Normal_Utility - Raw.png")
    assert_same(read_exemplar(tmp_path).maps["albedo"], MAPS["albedo"], 0.01)


@pytest.mark.parametrize("suffix", ["heic", "dds", "jp2"])
def test_further_formats(tmp_path, suffix):
    picture = Image.fromarray(levels(MAPS["albedo"]))
    path = tmp_path / f"wall_color.{suffix}"
    if suffix == "heic":  # on its side, as a phone saves it
        (exif := Image.Exif())[0x0112] = 6
        turned = picture.transpose(Image.Transpose.ROTATE_90)
        pillow_heif.encode(
            "RGB", turned.size, turned.tobytes(), path, quality=-1, chroma=444, exif=exif.tobytes()
        )
    else:
        picture.save(path)
    save(NORMAL, tmp_path / "wall_normal.png")
    assert_same(read_exemplar(path).maps["albedo"], MAPS["albedo"], 0.02)
