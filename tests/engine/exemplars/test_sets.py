"""The maps that come out of a PBR set."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from nca_engine.errors import UserError
from nca_engine.exemplars import sources
from nca_engine.exemplars.exemplar import load_exemplar, save_exemplar
from nca_engine.exemplars.options import ReadOptions
from nca_engine.exemplars.reading import read_exemplar
from nca_engine.images.exr_writer import exr_bytes
from nca_engine.model_file import model_bytes, model_from_bytes
from tests.engine.pictures import agreement, assert_same, directx, material, save

MAPS = material(96, 64)


def write_set(folder, **files):
    for tag, values in ({"color": MAPS["albedo"]} | files).items():
        save(values, folder / f"wall_{tag}.png")
    return folder


def zip_of(folder, prefix):
    path = folder.with_suffix(".zip")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in folder.iterdir():
            archive.writestr(prefix + file.name, file.read_bytes())
    return path


def test_every_map_keeps_its_values_and_shape(tmp_path):
    folder = write_set(tmp_path / "set", **{k: v for k, v in MAPS.items() if k != "albedo"})
    for path in (folder, folder / "wall_ao.png", zip_of(folder, "textures\\")):
        exemplar = read_exemplar(path)
        assert (exemplar.name, exemplar.tiles, exemplar.estimated) == ("wall", True, ())
        assert exemplar.maps.keys() == MAPS.keys()
        for name, values in MAPS.items():
            assert exemplar.maps[name].dtype == np.float32
            assert_same(exemplar.maps[name], values)


def test_packed_maps_and_gloss(tmp_path):
    arm = np.dstack([MAPS["ao"], MAPS["roughness"], MAPS["metallic"]])
    maps = read_exemplar(write_set(tmp_path / "a", arm=arm)).maps
    assert_same(np.dstack([maps["ao"], maps["roughness"], maps["metallic"]]), arm)
    maps = read_exemplar(write_set(tmp_path / "b", gloss=1 - MAPS["roughness"])).maps
    assert_same(maps["roughness"], MAPS["roughness"])


def test_maps_with_no_effect_are_left_out_but_solid_metal_is_kept(tmp_path):
    black, white = np.zeros((8, 8)), np.ones((8, 8))
    folder = write_set(tmp_path, metallic=black, emission=black, opacity=white)
    assert list(read_exemplar(folder).maps) == ["albedo"]
    assert list(read_exemplar(write_set(folder, metallic=white)).maps) == ["albedo", "metallic"]


@pytest.mark.parametrize("stored", [MAPS["normal"], directx(MAPS["normal"])], ids=["gl", "dx"])
@pytest.mark.parametrize("more", [{}, {"height": MAPS["height"]}, {"disp": 1 - MAPS["height"]}])
def test_unmarked_normals_come_out_as_opengl(stored, more, tmp_path):
    exemplar = read_exemplar(write_set(tmp_path, normal=stored, **more))
    assert_same(exemplar.maps["normal"], MAPS["normal"])


def test_the_name_overrules_the_slopes_and_the_user_overrules_both(tmp_path):
    folder = write_set(tmp_path, NormalDX=MAPS["normal"])
    assert_same(read_exemplar(folder).maps["normal"], directx(MAPS["normal"]))
    assert_same(read_exemplar(folder, ReadOptions(normals="opengl")).maps["normal"], MAPS["normal"])


@pytest.mark.parametrize(("crop", "columns"), [(None, 96), ((0, 0, 0.625, 1), 60)])
def test_a_missing_height_is_integrated(crop, columns, tmp_path):
    folder = write_set(tmp_path, normal=directx(MAPS["normal"]))
    exemplar = read_exemplar(folder, ReadOptions(crop=crop))
    assert (exemplar.estimated, exemplar.tiles) == (("height",), crop is None)
    assert agreement(exemplar.maps["height"], MAPS["height"][:, :columns]) > 0.93


def test_missing_normals_are_estimated_from_the_height(tmp_path):
    exemplar = read_exemplar(write_set(tmp_path, height=MAPS["height"]))
    assert exemplar.estimated == ("normal",)
    for axis in (0, 1):
        assert agreement(exemplar.maps["normal"][..., axis], MAPS["normal"][..., axis]) > 0.9


def test_maps_of_different_sizes_line_up(tmp_path):
    doubled = MAPS["height"].repeat(2, axis=0).repeat(2, axis=1)
    maps = read_exemplar(write_set(tmp_path, height=doubled, ao=MAPS["ao"][:, ::2])).maps
    assert {values.shape[:2] for values in maps.values()} == {(128, 192)}
    assert_same(maps["height"], doubled)
    assert agreement(maps["albedo"][::2, ::2], MAPS["albedo"]) > 0.99


def test_float_maps_in_their_own_units(tmp_path):
    (write_set(tmp_path) / "wall_normal.exr").write_bytes(exr_bytes(2 * MAPS["normal"] - 1))
    (tmp_path / "wall_height.exr").write_bytes(exr_bytes(40 * MAPS["height"] - 7))
    maps = read_exemplar(tmp_path).maps
    assert_same(maps["normal"], MAPS["normal"], 0.001)
    assert_same(maps["height"], MAPS["height"], 0.05)


def test_zip_entries_are_never_written_anywhere(tmp_path):
    path = zip_of(write_set(tmp_path / "deep" / "set", ao=MAPS["ao"]), "../")
    before = set(tmp_path.rglob("*"))
    assert_same(read_exemplar(path).maps["ao"], MAPS["ao"])
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("limit", ["MAX_ZIP_BYTES", "MAX_ENTRY_BYTES"])
def test_zip_size_limits(limit, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, limit, 1000)
    with pytest.raises(UserError, match="than the limit"):
        read_exemplar(zip_of(write_set(tmp_path / "set"), ""))


def test_the_trainer_gets_the_same_exemplar(tmp_path):
    exemplar = read_exemplar(write_set(tmp_path, normal=MAPS["normal"]))
    save_exemplar(exemplar, tmp_path / "exemplar.npz")
    loaded = load_exemplar(tmp_path / "exemplar.npz")
    np.testing.assert_equal(vars(loaded), vars(exemplar))
    with pytest.raises(UserError, match="Cannot read the exemplar"):
        load_exemplar(tmp_path / "wall_color.png")


EXTRA_MAPS = {
    "Abstract_008": {"metallic"},
    "Leather_Armor_003": {"metallic"},
    "Metal_Tiles_003": {"metallic"},
    "Fabric_Knitted_006": {"opacity"},
    "Foam001": {"opacity"},
}
WITHOUT_AO = ("Foam001", "Onyx003", "Tiles036")


def test_the_real_sets(shared):
    folders = sorted((shared / "data" / "pbr").iterdir())
    assert len(folders) >= 19
    for folder in folders:
        exemplar = read_exemplar(folder)
        expected = {"albedo", "normal", "height", "roughness"} | EXTRA_MAPS.get(folder.name, set())
        assert set(exemplar.maps) == expected | (set() if folder.name in WITHOUT_AO else {"ao"})
        assert (exemplar.name, exemplar.tiles) == (folder.name, True)
        # OpenGL green is high where the surface rises towards the bottom of the image.
        rise = np.gradient(exemplar.maps["height"][..., 0], axis=0)
        assert agreement(exemplar.maps["normal"][..., 1], rise) > 0.1, folder.name


def test_a_real_16_bit_height_is_exact(shared):
    path = shared / "data" / "pbr" / "Brick_Wall_017" / "Brick_Wall_017_height.png"
    assert_same(read_exemplar(path).maps["height"], np.asarray(Image.open(path)) / 65535, 1e-6)


def test_a_thin_trim_has_an_aspect_that_a_model_can_be_saved_with(small_model, tmp_path):
    exemplar = read_exemplar(save(np.tile(MAPS["albedo"][:8], (1, 10, 1)), tmp_path / "trim.png"))
    saved = model_from_bytes(model_bytes(replace(small_model, aspect=exemplar.aspect)))
    assert (exemplar.width, exemplar.height, saved.aspect) == (960, 8, 1 / 64)
