"""The zip in a `blender` executable, driven from the command line."""

import json
import sys

import numpy as np
import pillow_heif
import pytest
from PIL import Image

from tests.batches import MIXED_JOBS, ROOT, contents, statuses, studio
from tests.engine.pictures import colours, levels
from tests.programs import printed_json, run

pytestmark = pytest.mark.slow

COMMAND = ("-c", "living_textures")  # implies -b, with which Blender would print its version first

_TRAIN_AND_BAKE = """
import sys
import bpy

python, exemplar, folder = sys.argv[sys.argv.index("--") + 1 :]
preferences = bpy.context.preferences.addons["bl_ext.user_default.living_textures"].preferences
preferences.python, preferences.features = python, "none"
bpy.context.object.nca.preview_size = 64
assert bpy.ops.nca.train(filepath=exemplar, minutes=0.05, output=folder + "/m.nca") == {"FINISHED"}
assert bpy.ops.nca.bake(size=128, directory=folder) == {"FINISHED"}
assert "torch" not in sys.modules
"""

_SAVE_A_SCENE = """
import bpy

cube = bpy.context.object
cube.name, cube.nca.preview_size, cube.nca.seed = "Rock", 16, 5
bpy.ops.nca.apply(model="{0}/small.nca")
bpy.ops.wm.save_as_mainfile(filepath="{0}/scene.blend")
"""


def script(blender, text, *arguments):
    return blender("-b", "--python-exit-code", "1", "--python-expr", text, "--", *arguments)


def test_the_zip_validates(blender, extension_zip):
    assert "Success" in blender("-c", "extension", "validate", extension_zip).stdout


def test_exr_files_are_written_and_read_beside_blenders_own_library(
    blender, small_model_file, tmp_path
):
    bake = ("bake", small_model_file, "--size=32", "--depth=exr", "-o")
    blender(*COMMAND, *bake, tmp_path / "inside")
    run(sys.executable, "-m", "nca_engine", *bake, tmp_path / "outside", cwd=ROOT)
    assert contents(tmp_path / "inside") == contents(tmp_path / "outside")
    report = printed_json(blender(*COMMAND, "inspect", tmp_path / "inside", "--json"))
    assert (report["width"], report["maps"]["albedo"]) == (32, "albedo.exr")

    (tmp_path / "cut.exr").write_bytes((tmp_path / "inside" / "albedo.exr").read_bytes()[:900])
    assert "damaged" in blender(*COMMAND, "inspect", tmp_path / "cut.exr", expect=2).stderr


@pytest.mark.parametrize("suffix", ["heic", "jpg", "tif", "webp", "jp2", "avif"])
def test_the_other_decoders_work_beside_blenders_own_too(blender, suffix, tmp_path):
    picture, path = Image.fromarray(levels(colours(96, 64))), tmp_path / f"wall.{suffix}"
    if suffix == "heic":
        pillow_heif.from_pillow(picture).save(path)
    else:
        picture.save(path, compression="tiff_lzw")
    blender(*COMMAND, "inspect", path, "--keep-lighting", "-o", tmp_path / "out")
    assert np.abs(np.asarray(Image.open(tmp_path / "out/albedo.png"), int) - picture).mean() < 6


def test_it_trains_and_bakes_with_the_python_in_the_preferences(blender, exemplar, tmp_path):
    script(blender, _TRAIN_AND_BAKE, sys.executable, exemplar, tmp_path)
    with Image.open(tmp_path / "Cube" / "albedo.png") as albedo:
        assert albedo.size == (128, 128)
        assert len(albedo.getcolors(128 * 128)) > 50

    bake = ("bake", tmp_path / "m.nca", "-o", tmp_path / "tile", "--size", "32", "--json")
    assert printed_json(blender(*COMMAND, *bake))["backend"] == "native"


def test_bad_input_exits_with_code_2(blender):
    assert "Did you mean 'lava'" in blender("-b", *COMMAND, "info", "lvaa", expect=2).stderr


def test_a_mixed_batch_in_shards_equals_one_run(blender, tmp_path):
    text = (
        MIXED_JOBS
        + """
        [[job]]
        mesh = "scene.blend"
        objects = ["Ro*"]
        output = "out/{name}"
        [[job]]
        mesh = "broken.glb"
        output = "out/{name}"
        """
    )
    jobs = studio(tmp_path, text)
    (tmp_path / "broken.glb").write_bytes(b"nonsense")
    script(blender, _SAVE_A_SCENE.format(tmp_path.as_posix()))

    def baked():
        """A .blend holds memory addresses, so no two saves of it are equal."""
        return {k: v for k, v in contents(tmp_path / "out").items() if ".blend" not in k}

    summary = printed_json(blender(*COMMAND, "batch", jobs, "--json", expect=1))
    assert statuses(summary) == ["done"] * 8 + ["failed"], json.dumps(summary, indent=1)
    assert (tmp_path / "out/scene/scene.blend").is_file()
    whole = baked()
    assert whole["Rock/albedo.png"].startswith(b"\x89PNG")

    (tmp_path / "out").rename(tmp_path / "whole")
    for shard, code in (("2/3", 0), ("1/3", 0), ("3/3", 1)):
        blender("-b", *COMMAND, "batch", jobs, "--shard", shard, expect=code)
    assert baked() == whole
    assert printed_json(blender(*COMMAND, "batch", jobs, "--json", expect=1))["skipped"] == 8
