import codecs
import os
from pathlib import Path

import pytest

from tests.batches import contents, studio

JOB = '[[job]]\nmodel = "small.nca"\noutput = "out/{name}"\n'


def test_a_dry_run_lists_the_work_and_writes_nothing(batch, tmp_path):
    jobs = studio(tmp_path)
    before = contents(tmp_path)
    tasks = batch(jobs, "--dry-run")["tasks"]
    listed = [(Path(t["output"]).relative_to(tmp_path).as_posix(), t["frames"]) for t in tasks]
    assert listed == [
        ("out/square", None),
        ("out/wedge", None),
        ("out/moving/wedge", "10-16"),
        ("out/moving/wedge", "17-32"),
        ("out/moving/wedge", "33-40"),
        ("out/tile", "1-16"),
        ("out/tile", "17-20"),
    ]
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (JOB + "szie = 64", "line 7: there is no key 'szie'. Did you mean 'size'?"),
        ('[[job]]\noutput = "x"\nmodel = "lvaa"', "line 6: There is no preset"),
        ('[[job]]\noutput = "x"\nmodel = "pebles"', "Did you mean 'pebbles'?"),
        ("[defaults]\nsead = 1", "line 5: there is no key 'sead'. Did you mean 'seed'?"),
        ("[[jobs]]", "line 4: 'jobs' does not belong at the top. Did you mean 'job'?"),
        (JOB + 'size = "big"', "line 7: size: invalid int value"),
        (JOB + "size = [1, 2]", "line 7: size takes one value"),
        (JOB + "size = 99999", "line 4: The size is 99999"),
        (JOB + "speed = -1", "line 4: The speed is -1"),
        (JOB + 'loop = "yes"', "line 7: loop takes true or false"),
        (JOB + 'frames = "1..9"', "line 7: frames: '1..9' is not a range"),
        (JOB + 'frame = 1\nframes = "1-2"', "line 8: give frame or frames, not both"),
        (JOB + 'exemplar = "a.png"', "line 7: give model or exemplar, not both"),
        (JOB + "minutes = 2", "line 7: minutes is for training"),
        (JOB + 'objects = ["Rock"]', "line 7: only a .blend has objects"),
        (JOB + "mesh = 3", "line 7: mesh must be text"),
        ('[[job]]\nmodel = "small.nca"', "line 4: the job has no output"),
        ('[[job]]\noutput = "x"', "line 4: give the job a model"),
        (JOB.replace("{name}", "{nmae}"), "line 6: output has the unknown field {nmae}. Did you"),
        (JOB, "line 4: small would write to the same output as small (jobs.toml, line 1)"),
        (JOB.replace("out/", "x/../OUT/"), "the same output"),
        (JOB.replace("{name}", "x") + 'mesh = "props/*"', "the same output as square"),
        (JOB + 'mesh = "props\\square.obj"', "line 7 is not TOML"),
        (JOB + 'mesh = "props\\square.obj"', "forward slashes, or between single quotes"),
        (JOB + 'mesh = "props\\new.obj"', "forward slashes, or between single quotes"),
        (JOB + "mesh = “props/square.obj”", "curly quotes"),
    ],
)
def test_a_mistake_anywhere_stops_all_work_and_names_its_place(batch, tmp_path, mistake, message):
    assert message in batch(studio(tmp_path, JOB + mistake), expect=2)["error"]
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"], ids=["lf", "crlf", "cr"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
    ],
)
def test_the_file_reads_the_same_however_it_was_saved(batch, tmp_path, mark, encoding, newline):
    jobs = studio(tmp_path)
    jobs.write_bytes(mark + JOB.replace("out/", "façade/").replace("\n", newline).encode(encoding))
    assert batch(jobs, "--dry-run")["tasks"][0]["output"] == str(tmp_path / "façade" / "small")


def test_a_legacy_code_page_is_not_guessed(batch, tmp_path):
    jobs = studio(tmp_path)
    jobs.write_bytes(JOB.replace("out/", "façade/").encode("cp1252"))
    assert "line 3: this is not UTF-8" in batch(jobs, expect=2)["error"]


def test_backslashes_work_between_single_quotes(batch, tmp_path):
    jobs = studio(tmp_path, "[[job]]\nmodel='.\\small.nca'\nmesh='props\\w*.obj'\noutput='a\\b'")
    (task,) = batch(jobs, "--dry-run")["tasks"]
    assert Path(task["mesh"]) == tmp_path / "props/wedge.obj"
    assert Path(task["output"]) == tmp_path / "a/b"


@pytest.mark.skipif(os.name == "nt", reason="drives exist on Windows")
def test_a_windows_drive_elsewhere_is_named(batch, tmp_path):
    jobs = studio(tmp_path, "[[job]]\nmodel = 'small.nca'\noutput = 'D:\\bakes'")
    assert "line 3: D:\\bakes is on a Windows drive" in batch(jobs, expect=2)["error"]


def test_a_job_may_not_write_over_its_mesh(batch, tmp_path):
    jobs = studio(tmp_path, '[[job]]\nmodel = "small.nca"\nmesh = "mesh.glb"\noutput = "."')
    (tmp_path / "mesh.glb").write_bytes(b"mine")
    assert "is an input as well" in batch(jobs, expect=2)["error"]


@pytest.mark.parametrize("shard", ["0/3", "4/3", "3", "a/b"])
def test_shards_count_from_one(batch, tmp_path, shard):
    assert "I from 1 to N" in batch(studio(tmp_path), "--shard", shard, expect=2)["error"]


def test_a_job_file_of_the_first_release_still_runs(batch, tmp_path, repository):
    jobs = studio(tmp_path, (repository / "tests/fixtures/version-1-jobs.toml").read_text())
    batch(jobs)
    baked = sorted(path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("albedo*"))
    frames = [f"out/tile/albedo_000{frame}.png" for frame in (1, 2, 3)]
    assert baked == ["out/square/albedo.png", *frames, "out/wedge/albedo.png"]


def test_a_name_never_leads_out_of_the_output_folder(batch, tmp_path):
    jobs = studio(tmp_path, '[[job]]\nmodel="small.nca"\nmesh="...obj"\noutput="out/{name}"')
    (tmp_path / "props/square.obj").rename(tmp_path / "...obj")
    assert Path(batch(jobs, "--dry-run")["tasks"][0]["output"]).resolve().parent.name == "out"
