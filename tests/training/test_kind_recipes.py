"""Training the kinds that live on a grid, and the papers' recipes."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from nca_engine.automaton import grow
from nca_engine.cli.main import main
from nca_engine.errors import UserError
from nca_engine.exemplars.exemplar import Exemplar
from nca_engine.genomes import with_genome
from nca_engine.lattices.canvas import flat_canvas
from nca_engine.model import MAP_CHANNELS
from nca_engine.model_file import load_model, model_bytes, model_from_bytes, save_model
from nca_engine.thumbnails import canvas_maps
from nca_engine.train_settings import TrainSettings
from nca_engine.training.features.convolutions import standardised
from nca_engine.training.features.network import FeatureNetwork
from nca_engine.training.recipes import plans
from nca_engine.training.recipes.pool import StatePool
from nca_engine.training.recipes.recipe import Recipe
from nca_engine.training.trainer import train
from nca_engine.training.views import sphere
from tests.random_kinds import random_multi

RED, BLUE = (0.8, 0.3, 0.2), (0.2, 0.4, 0.8)


def speckled(colour, name="speckles"):
    noise = np.random.default_rng(0).normal(0, 0.05, (64, 64, 1)).astype(np.float32)
    return Exemplar(name, {"albedo": np.float32(colour) + noise, "height": 0.7 + noise})


def disc():
    inside = np.hypot(*(np.indices((64, 64)) - 31.5)) < 30
    return Exemplar("disc", speckled(RED).maps | {"opacity": np.float32(inside[..., None])})


def grown(model, side=16):
    canvas = flat_canvas(model, side, side)
    state = grow(model.rule, canvas.lattice, seed=0, steps=model.warm_up)
    return canvas_maps(model, canvas, state, 32, 32)


@pytest.fixture(autouse=True)
def _small_plans(monkeypatch):
    """The real networks on little lattices, and no long rollout afterwards."""
    small = {"tile": 16, "cells_across": 16, "steps": (8, 12), "crop": 32, "warm_up": 24}
    for table in (plans._QUICK, plans._PAPER):
        for kind, plan in table.items():
            monkeypatch.setitem(table, kind, replace(plan, **small, samples=64))
    monkeypatch.setattr(sphere, "_SUBDIVISIONS", 3)
    monkeypatch.setattr(Recipe, "is_stable", lambda *_: True)


def trained(exemplars, **settings):
    model = train(exemplars, TrainSettings(**{"features": "none"} | settings), online=False)
    return model_from_bytes(model_bytes(model))


@pytest.mark.parametrize(
    "settings",
    [{"kind": "texture", "grid": "hex"}, {"kind": "micro", "parameters": 68}],
    ids=lambda settings: settings["kind"],
)
def test_a_read_out_learns_its_exemplars_colour(settings):
    albedo = grown(trained([speckled(RED)], iterations=80, loss="ott", **settings))["albedo"]
    np.testing.assert_allclose(albedo.mean((0, 1)), RED, atol=0.1)
    assert albedo.std((0, 1)).max() < 0.12


def test_a_grid_learns_how_its_maps_go_together():
    """Its decoder starts at the exemplar's mean, so its colour shows no learning."""
    maps = grown(trained([speckled(RED)], kind="grid", loss="ott", iterations=80))
    channels = np.dstack([maps["albedo"], maps["height"]]).reshape(-1, 4).T
    assert np.corrcoef(channels).min() > 0.8


def test_micro_takes_other_maps_as_far_as_they_fit():
    settings = {"kind": "micro", "all_maps": True, "iterations": 1}
    assert trained([speckled(RED)], parameters=68, **settings).decoder.maps == ("albedo",)
    assert trained([speckled(RED)], parameters=150, **settings).decoder.maps == ("albedo", "height")


def test_a_texture_has_5868_parameters_of_eight_bits():
    rule = trained([speckled(RED)], kind="texture", iterations=6).rule
    assert rule.parameters == 5868
    for layer in ((rule.w1, rule.b1), (rule.w2, rule.b2)):
        levels = np.vstack(layer) * 127 / np.abs(np.vstack(layer)).max()
        np.testing.assert_allclose(levels, np.rint(levels), atol=1e-3)


def test_each_genome_learns_its_own_exemplar():
    pair = [speckled(RED, "red"), speckled(BLUE, "blue")]
    model = trained(pair, kind="multi", loss="ott", iterations=80)
    assert model.exemplars == ("red", "blue")
    for genome, colour in (("0", RED), ("1", BLUE)):
        albedo = grown(with_genome(model, genome))["albedo"]
        np.testing.assert_allclose(albedo.mean((0, 1)), colour, atol=0.1)


def test_a_cut_out_grows_from_one_cell():
    model = trained([disc()], kind="growth", iterations=150)
    shape = grown(replace(model, warm_up=20))["opacity"][..., 0] > 0.5
    wanted = np.hypot(*(np.indices((32, 32)) - 15.5)) < 0.85 * 16
    assert (shape & wanted).sum() / (shape | wanted).sum() > 0.7


def test_the_pool_reseeds_the_worst_of_each_genome_in_turn_and_wounds_the_best():
    model, rng = random_multi(), np.random.default_rng(0)
    plan = replace(plans._PAPER["multi"], pool=4)
    lattice = flat_canvas(model).lattice
    pool = StatePool(plan, model, [lattice], torch.device("cpu"))
    for iteration in range(4):
        for slot in range(32):
            pool.store(slot, torch.full((lattice.cells, 8), 5.0), torch.tensor(slot))
        batch = pool.draw(iteration, rng, lambda state, _: -state)
        worst = max(slot for slot in batch if slot % 4 == iteration)
        assert [slot for slot in batch if batch[slot].abs().max() <= 1] == [worst]
        assert batch[worst][0, -2:].tolist() == [iteration // 2, iteration % 2]
        assert {slot for slot in batch if batch[slot].max() == -5} == {*sorted(batch)[:2]} - {worst}


@pytest.mark.parametrize(
    ("kind", "rule_parameters", "decoder_parameters"),
    [
        ("surface", 12_432, 2851),
        ("grid", 10_384, 2852),
        ("texture", 5868, 39),
        ("micro", 588, 39),
        ("multi", 8461, 42),
        ("growth", 41_248, 10_948),
    ],
)
def test_the_paper_recipes_train_the_published_networks(
    kind, rule_parameters, decoder_parameters, tmp_path
):
    exemplars = [disc() if kind == "growth" else speckled(RED)] * (2 if kind == "multi" else 1)
    settings = {"kind": kind, "recipe": "paper", "features": random_vgg(tmp_path / "vgg.pth")}
    first, second = (trained(exemplars, **settings, iterations=count) for count in (1, 2))
    assert (first.rule.parameters, first.decoder.parameters) == (
        rule_parameters,
        decoder_parameters,
    )
    assert first.id != second.id


def random_vgg(path):
    torch.manual_seed(0)
    weights, inputs = {}, 3
    for index in (0, 2, 5, 7, 10, 12, 14, 17, 19, 21, 24):
        weights[f"features.{index}.weight"] = torch.randn(8, inputs, 3, 3) / (2 * inputs**0.5)
        weights[f"features.{index}.bias"], inputs = torch.full([8], 0.1), 8
    torch.save(weights, path)
    return str(path)


def random_inception(path, version):
    def branches(block, *paths):
        return [
            (f"{block}.{name}", 8 if later else 32 if block != first else 8, size)
            for path in paths
            for later, (name, size) in enumerate(path.items())
        ]

    if version == 1:
        first, units = "inception3a", [("conv1", 3, 7), ("conv2", 8, 1), ("conv3", 8, 3)]
        wide = ({f"branch{i}.0": 1, f"branch{i}.1": 3} for i in (2, 3))
        blocks, paths = (first, "inception3b", "inception4a"), [{"branch1": 1}, *wide]
        paths.append({"branch4.1": 1})
    else:
        stem = ("1a_3x3", "2a_3x3", "2b_3x3", "3b_1x1", "4a_3x3")
        first, units = "Mixed_5b", [(f"Conv2d_{n}", 3 if n < "2" else 8, int(n[-1])) for n in stem]
        blocks, paths = (first, "Mixed_5c", "Mixed_5d"), [{"branch1x1": 1}, {"branch_pool": 1}]
        paths.append({"branch5x5_1": 1, "branch5x5_2": 5})
        paths.append({"branch3x3dbl_1": 1, "branch3x3dbl_2": 3, "branch3x3dbl_3": 3})
    torch.manual_seed(0)
    weights = {}
    for name, inputs, size in units + [u for block in blocks for u in branches(block, *paths)]:
        weights[f"{name}.conv.weight"] = torch.randn(8, inputs, size, size) / (size * inputs**0.5)
        norm = torch.nn.BatchNorm2d(8).state_dict()
        weights |= {f"{name}.bn.{key}": value for key, value in norm.items()}
    torch.save(weights, path)
    return str(path)


@pytest.mark.parametrize("loss", ["gram", "ot", "sw", "mix"])
def test_each_loss_on_vgg_features_draws_a_texture_towards_its_exemplar(loss, tmp_path):
    features = random_vgg(tmp_path / "vgg.pth")
    model = trained([speckled(RED)], kind="texture", loss=loss, features=features, iterations=20)
    red, _, blue = grown(model)["albedo"].mean((0, 1))
    assert red > blue + 0.2


@pytest.mark.parametrize("version", [1, 3])
def test_feature_visualisation_excites_its_channel_with_no_exemplar(version, tmp_path):
    features = random_inception(tmp_path / "inception.pth", version)
    network = FeatureNetwork(tmp_path / "inception.pth", torch.device("cpu"))
    command = ["train", "-o", str(tmp_path / "m.nca"), "--kind", "texture", "--loss", "feature"]
    command += ["--features", features, "--layer", "0", "--channel", "2", "--iterations"]
    plans._QUICK["texture"] = replace(plans._QUICK["texture"], tile=32)

    def response(iterations):
        assert main([*command, iterations]) == 0
        albedo = torch.tensor(grown(load_model(tmp_path / "m.nca"), 32)["albedo"])
        return network(standardised(albedo.permute(2, 0, 1)[None]))[0][0, 2].float().mean()

    assert response("20") > 1.5 * response("1")


def test_training_continues_from_a_model_of_the_same_form(tmp_path):
    pair, path = [speckled(RED), speckled(BLUE)], tmp_path / "start.nca"
    save_model(start := trained(pair, kind="multi", iterations=2, seed=5), path)
    model = trained(pair, kind="multi", iterations=1, start_from=str(path))
    assert model.ancestor == start.id
    assert 0 < np.abs(model.rule.w1 - start.rule.w1).max() < 0.01
    with pytest.raises(UserError, match="another number of genomes"):
        trained(pair * 2, kind="multi", iterations=1, start_from=str(path))


@pytest.mark.parametrize(
    ("path", "count"),
    [
        ("tests/fixtures/version-1-micro.nca", 1),
        ("tests/fixtures/version-1-multi.nca", 4),
        ("nca_engine/training/recipes/ancestor.nca", 1),
    ],
)
def test_training_resumes_from_a_released_model_file(path, count, repository):
    start = load_model(repository / path)
    settings = {"kind": start.kind, "iterations": 1, "start_from": str(repository / path)}
    maps = {
        name: speckled(RED).maps["albedo"][..., : MAP_CHANNELS[name]]
        for name in start.decoder.shown_maps
    }
    model = trained([Exemplar("speckles", maps)] * count, **settings)
    assert 0 < np.abs(model.rule.w2 - start.rule.w2).max() < 0.005 < np.abs(start.rule.w2).max()


@pytest.mark.parametrize(
    ("count", "settings", "message"),
    [
        (1, {"kind": "multi"}, "2 to 8 exemplars"),
        (9, {"kind": "multi"}, "2 to 8 exemplars"),
        (0, {"kind": "micro"}, "one exemplar"),
        (1, {"kind": "growth"}, "not a cut-out"),
        (1, {"kind": "micro", "parameters": 100}, "68, 150, 264, 588"),
        (1, {"kind": "growth", "loss": "ott"}, "has one loss"),
        (0, {"kind": "texture", "loss": "feature"}, "needs a feature network"),
        (1, {"kind": "grid", "recipe": "paper", "grid": "hex"}, "square cells"),
    ],
)
def test_what_cannot_be_trained_is_refused(count, settings, message):
    with pytest.raises(UserError, match=message):
        trained([speckled(RED)] * count, iterations=1, **settings)
