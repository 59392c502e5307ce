import json
import os
import shutil
import sys

import pytest
import trimesh

from nca_engine.cli.main import main
from nca_engine.model_file import save_model
from tests.batches import COMMAND, ROOT, contents, kill_midway, statuses, studio, with_exemplar
from tests.programs import printed_json, run
from tests.random_models import random_model

STILLS = '[[job]]\nmodel = "small.nca"\nmesh = "props/*"\noutput = "out/{name}"\nsize = 16\n'


def test_a_range_cut_into_tasks_equals_one_bake(undisturbed, tmp_path):
    studio(tmp_path)
    inputs = [str(tmp_path / "small.nca"), str(tmp_path / "props/wedge.obj")]
    options = ["--size", "32", "--frames", "10-40", "--loop", "-o", str(tmp_path / "one")]
    assert main(["bake", *inputs, *options]) == 0
    baked = {name: data for name, data in contents(tmp_path / "one").items() if name[0] != "."}
    assert len(baked) == 31 * 4 + 1
    assert baked == {name: undisturbed[f"moving/wedge/{name}"] for name in baked}
    assert baked["albedo_0010.png"] != baked["albedo_0040.png"]


def test_three_shards_equal_one_run(batch, undisturbed, tmp_path):
    jobs = studio(tmp_path)
    done = [batch(jobs, "--shard", f"{index}/3", "--workers", "1")["done"] for index in (3, 1, 2)]
    assert done == [2, 3, 2]
    assert contents(tmp_path / "out") == undisturbed


def test_a_killed_batch_resumes_to_the_same_bytes(batch, undisturbed, tmp_path):
    jobs, out = studio(tmp_path), tmp_path / "out"
    kill_midway([*COMMAND, "batch", jobs, "--workers", "2"], out, cwd=ROOT)
    visible = {name: data for name, data in contents(out).items() if "/." not in name}
    assert visible.items() < undisturbed.items()
    summary = batch(jobs, "--workers", "2")
    assert summary["done"] > 0
    assert contents(out) == undisturbed


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on a file's size")
def test_writes_that_are_cut_short_leave_nothing_finished(batch, undisturbed, tmp_path):
    jobs = studio(tmp_path)
    limited = (
        "import resource, sys; from nca_engine.cli.main import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (2500, 2500)); sys.exit(main())"
    )
    command = (sys.executable, "-B", "-c", limited, "batch", jobs, "--json", "--workers", "1")
    summary = printed_json(run(*command, cwd=ROOT, expect=1))
    assert all("free space" in task["error"] for task in summary["tasks"])
    assert not any(contents(tmp_path / "out").values())
    batch(jobs, "--workers", "1")
    assert contents(tmp_path / "out") == undisturbed


def test_only_what_changed_is_redone(batch, tmp_path):
    jobs = studio(tmp_path / "here", STILLS)

    def rerun():
        return statuses(batch(jobs, "--workers", "1"))

    assert rerun() == ["done", "done"]
    jobs = shutil.move(jobs.parent, tmp_path / "moved") / "jobs.toml"
    folder = jobs.parent
    jobs.write_text(STILLS + "threads = 2  # no change to the result\n")
    assert rerun() == ["skipped", "skipped"]

    wedge = folder / "props/wedge.obj"
    wedge.write_text(wedge.read_text().replace("v 0 0 1", "v 0 0 2"))
    assert statuses(batch(jobs, "--dry-run")) == ["skipped", "planned"]
    assert rerun() == ["skipped", "done"]

    albedo = folder / "out/square/albedo.png"
    intact = albedo.read_bytes()
    albedo.write_bytes(bytes(len(intact)))
    assert rerun() == ["done", "skipped"]
    assert albedo.read_bytes() == intact

    jobs.write_text(STILLS + "seed = 1\n")
    assert statuses(batch(jobs, "--dry-run")) == ["planned", "planned"]
    jobs.write_text(STILLS)
    save_model(random_model(1), folder / "small.nca")
    assert statuses(batch(jobs, "--dry-run")) == ["planned", "planned"]


def test_a_gltf_changes_with_its_buffers_and_a_glob_leaves_out_bakes(batch, tmp_path):
    jobs = studio(tmp_path, STILLS.replace("props/*", "**/*.gl*"))
    for name, data in trimesh.exchange.gltf.export_gltf(trimesh.creation.box().scene()).items():
        (tmp_path / name).write_bytes(data)
    assert statuses(batch(jobs)) == ["done"]
    assert statuses(batch(jobs, "--dry-run")) == ["skipped"]
    buffer = tmp_path / json.loads((tmp_path / "model.gltf").read_bytes())["buffers"][-1]["uri"]
    buffer.write_bytes(buffer.read_bytes()[::-1])
    assert statuses(batch(jobs, "--dry-run")) == ["planned"]


def test_bad_jobs_do_not_stop_the_rest(batch, tmp_path):
    others = [
        'model = "small.nca"\nmesh = "gone/*.glb"',
        'model = "damaged.nca"',
        'exemplar = "gone.png"',
        'mesh = "scene.blend"',
    ]
    text = "".join(f'[[job]]\n{keys}\noutput = "x{n}"\n' for n, keys in enumerate(others))
    jobs = studio(tmp_path, text + STILLS)
    for name in ("damaged.nca", "scene.blend", "props/broken.glb"):
        (tmp_path / name).write_bytes(b"nonsense")
    summary = batch(jobs, "--workers", "1", expect=1)
    assert statuses(summary) == ["failed"] * 5 + ["done"] * 2
    causes = ["No mesh file matches", "damaged", "gone.png", "needs Blender", "broken.glb"]
    assert all(c in task["error"] for c, task in zip(causes, summary["tasks"], strict=False))


def test_the_numpy_fallback_is_refused_unless_allowed(batch, tmp_path, monkeypatch):
    jobs = studio(tmp_path, STILLS)
    with monkeypatch.context() as patch:
        patch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
        assert "--allow-numpy" in batch(jobs, expect=2)["error"]
        assert batch(jobs, "--allow-numpy", "--workers", "1")["done"] == 2
    assert batch(jobs, "--dry-run")["planned"] == 2


def test_a_shared_exemplar_is_trained_once_and_never_by_a_shard(batch, tmp_path):
    pytest.importorskip("torch")
    text = """
        [defaults]
        exemplar = "coral.jpg"
        features = "none"
        iterations = 2
        size = 16
        [[job]]
        output = "out/a"
        [[job]]
        output = "out/b"
        seed = 1
    """
    jobs = with_exemplar(studio(tmp_path, text))
    assert "--train-only" in batch(jobs, "--shard", "1/2", expect=1)["tasks"][0]["error"]
    assert batch(jobs, "--train-only")["trained"] == 1
    assert not (tmp_path / "out").exists()
    assert len(list((tmp_path / "trained").iterdir())) == 1
    summary = batch(jobs, "--shard", "2/2")
    assert (summary["trained"], summary["done"]) == (0, 1)

    jobs.write_text(text + "train_seed = 1")
    assert [m["status"] for m in batch(jobs, "--dry-run")["models"]] == ["skipped", "planned"]
    with (tmp_path / "coral.jpg").open("ab") as exemplar:
        exemplar.write(b"\0")
    assert [m["status"] for m in batch(jobs, "--dry-run")["models"]] == ["planned", "planned"]
