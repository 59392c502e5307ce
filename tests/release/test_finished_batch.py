"""A batch that the release finished stays finished, and its models stay trained."""

import json
import shutil
import zipfile

import pytest

from nca_engine.cli.main import main
from nca_engine.presets import presets_folder
from tests.batches import contents, statuses
from tests.release.pictures import FIXTURES


@pytest.fixture
def jobs(tmp_path, tmp_path_factory, monkeypatch):
    """With presets as they were released, since a job whose preset has changed is done again."""
    released = tmp_path_factory.mktemp("presets")
    for folder in (presets_folder(), FIXTURES / "presets"):
        shutil.copytree(folder, released, dirs_exist_ok=True)
    monkeypatch.setattr("nca_engine.presets.presets_folder", lambda: released)
    with zipfile.ZipFile(FIXTURES / "batch.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path / "jobs.toml"


@pytest.fixture
def summary(jobs, capsys):
    def run(*options):
        assert main(["batch", str(jobs), "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_nothing_is_baked_or_trained_again(jobs, summary):
    before = contents(jobs.parent)
    result = summary("--workers", "1")
    assert statuses(result) == ["skipped"] * 6
    assert [model["status"] for model in result["models"]] == ["skipped"] * 2
    assert contents(jobs.parent) == before


def test_a_changed_job_is_done_again(jobs, summary):
    jobs.write_text(jobs.read_text().replace("33.3", "33.4").replace("0.9]", "0.8]"))
    result = summary("--dry-run")
    assert statuses(result) == ["planned", *["skipped"] * 3, "planned", "skipped"]


def test_the_scan_look_needs_no_new_training(jobs, summary):
    jobs.write_text(jobs.read_text().replace('"out/trained"', '"out/trained"\nlook = "scan"'))
    result = summary("--workers", "1")
    assert statuses(result) == [*["skipped"] * 4, "done", "skipped"]
    assert [model["status"] for model in result["models"]] == ["skipped"] * 2
