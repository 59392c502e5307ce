"""The inspect command, and what it does with bad input."""

import json
import shutil
import zipfile

import numpy as np
import pytest
from PIL import Image

from nca_engine.cli.main import main
from nca_engine.images.exr_writer import exr_bytes
from tests.engine.pictures import assert_same, colours, directx, material, png_claiming, save

MAPS = material(96, 64)


@pytest.fixture
def wall(tmp_path):
    files = {
        "diff": MAPS["albedo"],
        "normal": directx(MAPS["normal"]),
        "disp": MAPS["height"],
        "arm": np.dstack([MAPS["ao"], MAPS["roughness"], MAPS["metallic"]]),
        "mask": MAPS["opacity"],
    }
    for tag, values in files.items():
        save(values, tmp_path / "wall" / f"wall_{tag}.png")
    return tmp_path / "wall"


def inspect(capsys, *arguments):
    assert main(["inspect", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_it_says_which_file_became_which_map(wall, capsys):
    report = inspect(capsys, wall)
    assert report["maps"]["roughness"] == "wall_arm.png (G channel)"
    assert list(report["ignored"]) == ["wall_mask.png"]
    assert main(["inspect", str(wall)]) == 0
    text = capsys.readouterr().out
    assert all(words in text for words in ("96 x 64", "wall_diff.png", "wall_mask.png", "DirectX"))


def test_it_writes_the_maps_as_a_bake_would(wall, tmp_path, capsys):
    inspect(capsys, wall, "-o", tmp_path / "out")
    hra = np.dstack([MAPS["height"], MAPS["roughness"], MAPS["ao"]])
    for name, values in {"albedo": MAPS["albedo"], "normal": MAPS["normal"], "hra": hra}.items():
        assert_same(np.asarray(Image.open(tmp_path / "out" / f"{name}.png")) / 255, values)
    height = np.asarray(Image.open(tmp_path / "out" / "height.png"))
    assert_same(height[..., None] / 65535, MAPS["height"])


def test_a_photo_shows_its_estimates_and_the_crop_it_offers_works(tmp_path, capsys):
    photo = np.pad(colours(128, 128, most=20), ((48, 48), (48, 48), (0, 0)), constant_values=0.9)
    path = save(photo, tmp_path / "photo.png")
    report = inspect(capsys, path)
    assert report["maps"]["normal"] == "estimated"
    assert "single object" in report["warning"]
    assert inspect(capsys, path, *report["warning"].split()[-5:])["warning"] is None


def bad_exemplars(wall):
    folder, good = wall.parent / "bad", (wall / "wall_diff.png").read_bytes()
    shutil.copytree(wall, folder / "set")
    (folder / "empty").mkdir()
    for method, name in ((zipfile.ZIP_STORED, "whole.zip"), (zipfile.ZIP_BZIP2, "bzip.zip")):
        with zipfile.ZipFile(folder / name, "w", method) as archive:
            archive.writestr("wall_diff.png", good)
    whole = (folder / "whole.zip").read_bytes()
    files = {
        "cut.png": good[:2000],
        "cut.exr": exr_bytes(MAPS["albedo"])[:9000],
        "cut.zip": whole[:2000],
        "holed.zip": whole[:500] + bytes(100) + whole[600:],
        "blank.jpg": b"",
        "notes.txt": b"not a picture",
        "huge.png": png_claiming(50000, 50000),
        "set/wall_normal.png": good[:2000],
    }
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return folder


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("missing.png", "There is no"),
        ("empty", "holds no images"),
        ("cut.png", "cut.png is damaged or cut short"),
        ("cut.exr", "cut.exr is damaged or cut short"),
        ("cut.zip", "Cannot read the zip"),
        ("holed.zip", "is damaged"),
        ("bzip.zip", "unusual compression"),
        ("blank.jpg", "is not an image"),
        ("notes.txt", "is not an image"),
        ("huge.png", "over the limit"),
        ("set", "wall_normal.png is damaged"),
    ],
)
def test_a_bad_exemplar_gives_one_message_and_changes_nothing(name, message, wall, capsys):
    path = bad_exemplars(wall) / name
    save(MAPS["ao"], wall.parent / "out" / "albedo.png")
    before = contents(wall.parent)
    assert main(["inspect", str(path), "-o", str(wall.parent / "out")]) == 2
    printed = capsys.readouterr()
    (error,) = (line for line in printed.err.splitlines() if not line.startswith("Reading"))
    assert message in error
    assert (printed.out, contents(wall.parent)) == ("", before)


@pytest.mark.parametrize(
    ("output", "message"), [(".", "holds the exemplar"), ("wall_arm.png/out", "Cannot write")]
)
def test_a_bad_output_folder_is_refused(output, message, wall, capsys):
    before = contents(wall)
    assert main(["inspect", str(wall), "-o", str(wall / output)]) == 2
    assert message in capsys.readouterr().err
    assert contents(wall) == before
