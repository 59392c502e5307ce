"""No command loses a file that it did not write."""

import pytest
from PIL import Image

from nca_engine.cli.main import main
from tests.batches import contents, studio

JOBS = '[[job]]\nmodel = "small.nca"\nmesh = "props/square.obj"\noutput = "out"\nsize = 16\n'


@pytest.fixture(params=["bake", "batch", "inspect"])
def write(request, tmp_path, capsys):
    """Writes albedo.png in `out`, differently for each number, and gives what was said."""

    def run(number):
        jobs, out = studio(tmp_path, f"{JOBS}seed = {number}"), str(tmp_path / "out")
        Image.effect_noise((64 + number, 64), 40).save(photo := tmp_path / "props" / "photo.png")
        words = {
            "bake": [tmp_path / "small.nca", "--size=16", f"--seed={number}", "-o", out],
            "batch": [jobs, "--workers=1"],
            "inspect": [photo, "-o", out],
        }[request.param]
        assert main([request.param, *map(str, words)]) == 0
        return capsys.readouterr().err

    (tmp_path / "out").mkdir()
    return run


def test_a_users_file_is_moved_aside_and_so_is_each_later_one(write, tmp_path):
    out = tmp_path / "out"
    (out / "notes.txt").write_text("not in the way")
    for number, text in enumerate((b"mine", b"painted over the bake")):
        (out / "albedo.png").write_bytes(text)
        said = write(number)
        assert "albedo.png" in said and str(out / "set-aside") in said
        assert (out / "albedo.png").read_bytes().startswith(b"\x89PNG")
    kept = {"albedo.png": b"mine", "albedo (2).png": b"painted over the bake"}
    assert contents(out / "set-aside") == kept
    assert (out / "notes.txt").read_text() == "not in the way"


def test_our_own_files_are_replaced_without_a_word(write, tmp_path):
    write(0)
    before = (tmp_path / "out" / "albedo.png").read_bytes()
    assert "Moved" not in write(1)
    assert (tmp_path / "out" / "albedo.png").read_bytes() != before
    assert not (tmp_path / "out" / "set-aside").exists()


@pytest.mark.parametrize("record", [b"", b'["albedo.png", "cut', b"\xff\x00", b"7\n[]\n{}"])
def test_a_damaged_record_loses_nothing(small_model_file, tmp_path, record):
    (out := tmp_path / "out").mkdir()
    (out / ".living-textures-record").write_bytes(record)
    (out / "albedo.png").write_bytes(b"mine")
    for seed in "01":
        assert (
            main(["bake", str(small_model_file), "--size=8", "--seed", seed, "-o", str(out)]) == 0
        )
    assert contents(out / "set-aside") == {"albedo.png": b"mine"}
