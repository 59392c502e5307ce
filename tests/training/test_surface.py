"""Training a surface model, from the library, the command line and the child process."""

import json
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import torch

from nca_engine.automaton import grow
from nca_engine.cli.main import main
from nca_engine.exemplars.exemplar import Exemplar, save_exemplar
from nca_engine.lattices.canvas import flat_canvas
from nca_engine.model_file import load_model, save_model
from nca_engine.presets import find_model, list_models
from nca_engine.timeline.relatives import why_not_combinable
from nca_engine.train_settings import DEFAULT_FEATURES, TrainSettings
from nca_engine.training.recipes.ancestor import ancestor
from nca_engine.training.recipes.request import TrainingRequest
from nca_engine.training.recipes.stability import holds_steady
from nca_engine.training.recipes.structure import structure_of
from nca_engine.training.recipes.surface import SurfaceRecipe
from nca_engine.training.trainer import Observer, last_stable, train
from nca_engine.training.views.grown import grown_outputs
from tests.random_models import PBR_MAPS
from tests.wide_models import wide_model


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


@pytest.mark.slow
def test_the_default_recipe_learns_the_direction_and_period_of_stripes():
    model = train([stripes(8)], TrainSettings(iterations=160, minutes=60))
    picture = grown_outputs(model, cells=model.cells_across)
    power = np.abs(np.fft.fft2(picture - picture.mean((0, 1)), axes=(0, 1))) ** 2
    assert (2 * power[8, 0] / power.sum((0, 1))).min() > 0.7  # untrained, under 0.1


@pytest.mark.parametrize(
    "features", [pytest.param(DEFAULT_FEATURES, marks=pytest.mark.slow), "none"]
)
def test_training_learns_two_tones_and_which_is_raised(features, small_crops):
    """Finishing sets each map's mean and nearly its spread, so only the rest shows learning."""
    spots, notes = np.float32(blobs(10).maps["albedo"][..., :1] > 0.58), []
    wanted = np.float32([0.2, 0.3, 0.6, 0.2]) + spots * np.float32([0.6, 0.3, -0.4, 0.6])
    exemplar = Exemplar("spots", {"albedo": wanted[..., :3], "height": wanted[..., 3:]}, True)
    settings = quick(iterations=70, cells=32, features=features)
    model = train([exemplar], settings, Observer(note=notes.append))
    assert any("patch loss" in note for note in notes) == (features == "none")
    assert model.ancestor == ancestor().ancestor

    picture, shares = grown_outputs(model), np.linspace(0.05, 0.95, 10)
    misses = np.quantile(picture, shares, (0, 1)) - np.quantile(wanted, shares, (0, 1))
    assert (np.abs(misses).mean(0) / wanted.std((0, 1))).max() < 0.33  # a bell curve gives 0.6
    with_height = np.corrcoef(picture.reshape(-1, 4).T)[3, :3]
    assert with_height == pytest.approx([1, 1, -1], abs=0.1)


def test_a_bounded_run_repeats_exactly_and_can_be_refined(tmp_path, small_crops):
    first, second = (train([blobs(10)], quick(cells=48)) for _ in range(2))
    assert first.id == second.id
    save_model(first, tmp_path / "first.nca")
    refined = train([blobs(10)], quick(start_from=str(tmp_path / "first.nca")))
    assert (refined.ancestor, refined.cells_across) == (first.ancestor, 48)
    assert 0 < np.abs(refined.rule.w1 - first.rule.w1).max() < 0.01
    assert str(tmp_path) not in json.dumps(refined.training)


@pytest.mark.parametrize("kind", ["surface", "grid"])
def test_a_model_with_no_guide_or_grit_gains_both_and_stays_a_relative(kind, tmp_path, small_crops):
    old = wide_model((16, 16), (*PBR_MAPS, "relief"), grain=9.0, kind=kind, ancestor="family")
    save_model(old, tmp_path / "old.nca")
    new = train([blobs(10)], quick(kind=kind, cells=32, start_from=str(tmp_path / "old.nca")))
    assert new.rule.guide and new.decoder.grit is not None and new.decoder.maps == ("albedo",)
    assert why_not_combinable(old, new) is None


def test_a_long_budget_adds_hidden_units_that_start_silent(tmp_path):
    def start(minutes):
        settings = quick(iterations=0, minutes=minutes)
        given = [blobs(10)], settings, torch.device("cpu"), None, tmp_path, False, print
        return SurfaceRecipe(TrainingRequest(*given)).start

    short, long = start(5), start(20)
    assert long.rule.parameters > 1.4 * short.rule.parameters
    lattice = flat_canvas(short, 16, 16).lattice
    states = [grow(replace(m.rule, guide=None), lattice, seed=0, steps=4) for m in (short, long)]
    np.testing.assert_allclose(*states, atol=1e-4)


@pytest.mark.parametrize("shape", [(16, 16), (24, 300), (301, 37)])
def test_tiny_narrow_and_flat_exemplars_give_gradients_at_every_stage(shape, tmp_path):
    """The descent skips a gradient that is not finite, so a finished model would not show one."""
    flat = Exemplar("flat", {"albedo": np.full((*shape, 3), 0.25, "f4")})
    request = TrainingRequest([flat], quick(), torch.device("cpu"), None, tmp_path, False, print)
    recipe, rng = SurfaceRecipe(request), np.random.default_rng(0)
    for iteration, fraction in enumerate((0, 0.35, 0.55, 0.9)):
        (loss,), decoder = recipe.losses(iteration, fraction, rng), recipe.decoder
        gradients = torch.autograd.grad(loss, [*decoder.weights, *[decoder.grit] * iteration])
        assert all(0 < gradient.norm() < torch.inf for gradient in gradients)
    model = recipe.finished(recipe.model())
    assert model.aspect == shape[0] / shape[1]
    assert grown_outputs(model).std() < 0.02


def test_a_rule_that_runs_away_gives_way_to_earlier_weights():
    good = find_model("pebbles")
    creeping = replace(good.rule, w2=good.rule.w2 * 0, b2=good.rule.b2 * 0 + 0.004)
    bad, notes = replace(good, rule=creeping), []
    checker = SimpleNamespace(is_stable=holds_steady)
    assert last_stable(checker, [good, bad], notes.append) is good
    assert "stable ones were kept" in notes[0]


def test_shipped_surface_presets_are_small_credited_relatives():
    shipped = [entry for entry in list_models() if entry.shipped]
    surfaces = [entry for entry in shipped if load_model(entry.path).kind == "surface"]
    assert len(surfaces) >= 16
    for entry in surfaces:
        model = load_model(entry.path)
        assert entry.path.stat().st_size < (1_500_000 if model.scan else 400_000)
        assert ("generated sample" if model.scan else "CC0") in model.credit
        assert model.ancestor == ancestor().ancestor and model.thumbnail


def test_bad_input_to_the_command_costs_no_training_and_no_file(tmp_path, repository, capsys):
    exemplar, own = repository / "sample_assets/exemplars/cobbles", tmp_path / "own.nca"
    own.write_text("mine")
    for arguments in (
        [tmp_path / "absent.png", "-o", own],
        [exemplar, "-o", own / "inside.nca"],
        [exemplar, "-o", tmp_path / "picture.png"],
        [exemplar, "-o", own, "--minutes", "0"],
        [exemplar, "-o", own, "--from", own],
        [exemplar, "-o", own, "--device", "abacus"],
        [exemplar, exemplar, "-o", own, "--features", "none"],
        ["-o", own],
    ):
        assert main(["train", *map(str, arguments)]) == 2
        assert "Traceback" not in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("parent_dies", [False, True])
def test_the_child_keeps_its_model_when_stopped_and_exits_when_orphaned(
    parent_dies, tmp_path, repository
):
    save_exemplar(stripes(), tmp_path / "stripes.npz")
    request = {
        "exemplars": [str(tmp_path / "stripes.npz")],
        "output": str(tmp_path / "out.nca"),
        "preview": str(tmp_path / "preview.png"),
        "cache": str(tmp_path),
        "online": False,
        "settings": {"minutes": 10},
    }
    (tmp_path / "request.json").write_text(json.dumps(request))
    command = [sys.executable, "-m", "nca_engine.training.child", tmp_path / "request.json"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=repository, text=True, **pipes) as child:
        events = map(json.loads, child.stdout)
        first = next(event for event in events if event["event"] == "progress")
        assert first["preview"] and (tmp_path / "preview.png").exists()
        child.stdin.close() if parent_dies else print("stop", file=child.stdin, flush=True)
        later = [event["event"] for event in events]
        assert child.wait(60) == int(parent_dies)
    assert ("done" in later) == (tmp_path / "out.nca").exists() == (not parent_dies)
