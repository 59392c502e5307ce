"""Training a surface model, from the library, the command line and the child process."""

import http.server
import json
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest
import torch

from nca_engine.cli.main import main
from nca_engine.errors import UserError
from nca_engine.exemplars.exemplar import Exemplar, save_exemplar
from nca_engine.exemplars.normals import normals_from_height
from nca_engine.model_file import load_model, save_model
from nca_engine.presets import find_model, list_models
from nca_engine.train_settings import DEFAULT_FEATURES, TrainSettings
from nca_engine.training.ancestor import ancestor
from nca_engine.training.finishing import grown_outputs
from nca_engine.training.stability import holds_steady
from nca_engine.training.structure import structure_of
from nca_engine.training.trainer import Observer, last_stable, train
from nca_engine.training.weights import find_weights, read_weights


def stripes(cycles=8, size=128):
    wave = 0.5 + 0.4 * np.sin(np.arange(size) * 2 * np.pi * cycles / size, dtype="f4")
    grey = np.broadcast_to(wave[:, None, None], (size, size, 1))
    return Exemplar("stripes", {"albedo": grey * np.float32([1, 0.5, 0.2]), "height": grey}, True)


def blobs(cycles, size=128):
    radius = np.hypot(*np.meshgrid(*[np.fft.fftfreq(size, 1 / size)] * 2))
    noise = np.fft.fft2(np.random.default_rng(0).normal(size=(size, size)))
    field = np.fft.ifft2(noise * np.exp(-((radius / cycles) ** 2))).real
    grey = (0.5 + 0.15 * field / field.std()).clip(0, 1).astype("f4")[..., None]
    return Exemplar("blobs", {"albedo": grey.repeat(3, -1)}, True)


def quick(**options):
    return TrainSettings(**{"iterations": 3, "features": "none"} | options)


def test_structure_follows_feature_size_and_regularity():
    coarse, fine = structure_of(blobs(10)), structure_of(blobs(50))
    assert not coarse.regular and not fine.regular
    assert fine.cells_across > 1.5 * coarse.cells_across
    assert structure_of(stripes(16)).regular
    assert structure_of(stripes(16)).cells_across / 16 == pytest.approx(5.5)


@pytest.mark.parametrize("features", [DEFAULT_FEATURES, "none"])
def test_training_learns_stripes_their_direction_and_their_colour(features):
    exemplar, notes = stripes(), []
    model = train([exemplar], quick(iterations=70, features=features), Observer(note=notes.append))
    assert any("patch loss" in note for note in notes) == (features == "none")
    picture = grown_outputs(model, cells=48).reshape(96, 96, 4)
    down, across = (np.abs(np.diff(picture[..., 3], axis=axis)).mean() for axis in (0, 1))
    assert down > 1.5 * across
    assert np.corrcoef(picture[..., 0].ravel(), picture[..., 3].ravel())[0, 1] > 0.8
    assert picture.mean((0, 1)) == pytest.approx([0.5, 0.25, 0.1, 0.5], abs=0.03)
    assert model.ancestor == ancestor().id


def test_a_bounded_run_repeats_exactly_and_can_be_refined(tmp_path):
    first, second = (train([blobs(10)], quick(cells=48)) for _ in range(2))
    assert first.id == second.id
    save_model(first, tmp_path / "first.nca")
    refined = train([blobs(10)], quick(start_from=str(tmp_path / "first.nca")))
    assert (refined.ancestor, refined.cells_across) == (first.ancestor, 48)
    assert 0 < np.abs(refined.rule.w1 - first.rule.w1).max() < 0.01
    assert str(tmp_path) not in json.dumps(refined.training)


def test_a_set_with_normals_learns_a_relief_that_refining_keeps(tmp_path):
    exemplar = blobs(20)
    exemplar.maps["normal"] = normals_from_height(exemplar.maps["albedo"][..., 0], 6, tiles=True)
    first = train([exemplar], quick(iterations=12, cells=32))
    save_model(first, tmp_path / "first.nca")
    again = quick(start_from=str(tmp_path / "first.nca"))
    refined = train([exemplar], again)
    assert refined.decoder.maps == first.decoder.maps == ("albedo", "normal", "relief")
    reliefs = [model.decoder.weights[-1][:, -1] for model in (first, refined)]
    assert np.corrcoef(reliefs)[0, 1] > 0.99
    assert train([blobs(20)], again).decoder.maps == ("albedo",)


@pytest.mark.parametrize("shape", [(16, 16), (24, 300), (301, 37)])
def test_tiny_narrow_and_flat_exemplars_train(shape):
    flat = Exemplar("flat", {"albedo": np.full((*shape, 3), 0.25, "f4")})
    model = train([flat], quick(iterations=10))
    assert model.aspect == shape[0] / shape[1]
    assert grown_outputs(model) == pytest.approx(0.25, abs=0.1)


def test_a_rule_that_runs_away_gives_way_to_earlier_weights():
    good = find_model("pebbles")
    creeping = replace(good.rule, w2=good.rule.w2 * 0, b2=good.rule.b2 * 0 + 0.004)
    bad, notes = replace(good, rule=creeping), []
    checker = type("Checker", (), {"is_stable": staticmethod(holds_steady)})
    assert last_stable(checker, [good, bad], notes.append) is good
    assert "stable ones were kept" in notes[0]


def test_shipped_surface_presets_are_small_credited_relatives():
    shipped = [entry for entry in list_models() if entry.shipped]
    surfaces = [entry for entry in shipped if load_model(entry.path).kind == "surface"]
    assert len(surfaces) >= 16
    for entry in surfaces:
        model = load_model(entry.path)
        assert entry.path.stat().st_size < 150_000
        assert model.ancestor == ancestor().id and "CC0" in model.credit and model.thumbnail


@pytest.fixture
def hub(tmp_path, monkeypatch):
    """A stand-in for Hugging Face on the loopback address; set `.body` to what it serves."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(server.body)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        yield server
        server.shutdown()


def test_only_a_whole_download_is_cached(hub, tmp_path):
    header = json.dumps({"w": {"dtype": "F32", "shape": [2], "data_offsets": [0, 8]}}).encode()
    whole = len(header).to_bytes(8, "little") + header + np.float32([1, 2]).tobytes()
    notes = []
    for body, online in ((whole, False), (whole[:-4], True), (b"<html>Sign in", True)):
        hub.body = body
        assert find_weights("a/b", tmp_path, online=online, note=notes.append) is None
        assert "patch loss" in notes[-1]
    hub.body = whole
    path = find_weights("a/b", tmp_path, online=True, note=notes.append)
    assert read_weights(path)["w"].tolist() == [1, 2]
    assert find_weights("a/b", tmp_path, online=False, note=notes.append) == path


def test_weights_that_are_not_a_known_network_are_refused(tmp_path):
    torch.save({"w": torch.zeros(2)}, tmp_path / "other.pth")
    (tmp_path / "cut.safetensors").write_bytes(b"\1\2\3")
    for name, message in (
        ("other.pth", "not hold"),
        ("cut.safetensors", "damaged"),
        ("a.pt", "no file"),
    ):
        with pytest.raises(UserError, match=message):
            train([stripes()], quick(features=str(tmp_path / name)))


def test_bad_input_to_the_command_costs_no_training_and_no_file(tmp_path, repository, capsys):
    exemplar, kept = repository / "sample_assets/exemplars/cobbles", tmp_path / "kept.nca"
    kept.write_text("mine")
    for arguments in (
        [tmp_path / "absent.png", "-o", kept],
        [exemplar, "-o", kept / "inside.nca"],
        [exemplar, "-o", tmp_path / "picture.png"],
        [exemplar, "-o", kept, "--minutes", "0"],
        [exemplar, "-o", kept, "--from", kept],
        [exemplar, "-o", kept, "--device", "abacus"],
        [exemplar, exemplar, "-o", kept, "--features", "none"],
        ["-o", kept],
    ):
        assert main(["train", *map(str, arguments)]) == 2
        assert "Traceback" not in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("parent_dies", [False, True])
def test_the_child_keeps_its_model_when_stopped_and_exits_when_orphaned(
    parent_dies, tmp_path, repository
):
    save_exemplar(stripes(), tmp_path / "stripes.npz")
    job = {
        "exemplars": [str(tmp_path / "stripes.npz")],
        "output": str(tmp_path / "out.nca"),
        "preview": str(tmp_path / "preview.png"),
        "cache": str(tmp_path),
        "online": False,
        "settings": {"minutes": 10},
    }
    (tmp_path / "job.json").write_text(json.dumps(job))
    command = [sys.executable, "-m", "nca_engine.training.child", tmp_path / "job.json"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=repository, text=True, **pipes) as child:
        events = map(json.loads, child.stdout)
        first = next(event for event in events if event["event"] == "progress")
        assert first["preview"] and (tmp_path / "preview.png").exists()
        child.stdin.close() if parent_dies else print("stop", file=child.stdin, flush=True)
        later = [event["event"] for event in events]
        assert child.wait(60) == int(parent_dies)
    assert ("done" in later) == (tmp_path / "out.nca").exists() == (not parent_dies)
