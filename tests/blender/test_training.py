import argparse
import importlib.util
import itertools
import sys
import time
import venv
from dataclasses import asdict
from functools import partial

import addon_utils
import bpy
import numpy as np
import pytest

from nca_engine.cli import train as command
from nca_engine.errors import UserError
from nca_engine.model import KINDS
from nca_engine.model_file import load_model
from nca_engine.train_settings import LOSSES, RECIPES, TrainSettings
from tests.blender.scenes import albedo, inventory
from tests.engine.pictures import colours, save

needs_torch = pytest.mark.skipif(not importlib.util.find_spec("torch"), reason="needs torch")


@pytest.fixture(autouse=True)
def preferences(module, monkeypatch, user_library):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    module("addon.properties.preferences").preferences().features = "none"
    yield module("addon.properties.preferences").preferences()
    module("addon.training.activity").shut_down()
    current = module("addon.properties.preferences").preferences()
    current.features = current.python = ""


@pytest.fixture
def now(module):
    return module("addon.training.activity").now


@pytest.fixture
def photo(tmp_path):
    save(colours(), tmp_path / "my moss.png")
    return str(tmp_path / "my moss.png")


@pytest.fixture
def start(module, photo, user_library):
    """Start an hour's training as the panel does, and wait for its first preview."""

    def start():
        exemplar = module("nca_engine.exemplars.reading").read_exemplar(photo)
        settings = module("nca_engine.train_settings").TrainSettings(
            minutes=60, features="none", cells=16
        )
        runs = module("addon.training.runs")
        trainer = runs.new_trainer([exemplar], settings, user_library / "moss.nca")
        runs.watch(trainer, bpy.context.object, is_click=False)
        deadline = time.monotonic() + 300
        while trainer.running and not trainer.previews and time.monotonic() < deadline:
            trainer.wait(0.05)
        assert trainer.previews, trainer.error
        return trainer

    return start


@needs_torch
def test_a_trained_model_joins_the_library_and_is_applied(cube, photo, user_library):
    (user_library / "my moss.nca").write_text("an earlier model")
    cube.nca.scale = 8

    assert bpy.ops.nca.train(filepath=photo, minutes=0.01) == {"FINISHED"}

    assert (user_library / "my moss.nca").read_text() == "an earlier model"
    assert "normal" in load_model(user_library / "my moss 2.nca").estimated
    assert load_model(user_library / "my moss 2.nca").scan.width == 64
    assert bpy.context.window_manager.nca_model == cube.nca.model == "my moss 2"
    assert np.abs(albedo(cube).mean(axis=(0, 1)) - colours().mean(axis=(0, 1))).max() < 0.2


@needs_torch
def test_a_kind_and_its_options_reach_the_trainer_and_refine_keeps_them(scene, photo, tmp_path):
    bpy.context.view_layer.objects.active = scene.camera
    first, second = tmp_path / "first.nca", tmp_path / "second.nca"
    bpy.ops.nca.choose_exemplar(filepath=photo)
    bpy.ops.nca.train(minutes=0.01, output=str(first), kind="micro", parameters="68")
    bpy.ops.nca.train(minutes=0.01, output=str(second), start_from=str(first))
    refined = load_model(second)
    assert (refined.kind, refined.rule.parameters) == ("micro", 68)
    assert refined.training["start_from"] == "first.nca"


@pytest.fixture
def panel(module, monkeypatch, photo):
    """Set the panel's options and press Train. Gives the job that the trainer would get."""
    settings, jobs = bpy.context.window_manager.nca_training, []
    runs = module("addon.training.runs")
    monkeypatch.setattr(runs, "new_trainer", lambda *job: jobs.append(job))
    monkeypatch.setattr(runs, "finish", lambda *_: None)

    def press(**options):
        for name, value in options.items():
            setattr(settings, name, value)
        bpy.ops.nca.choose_exemplar(filepath=photo)
        bpy.ops.nca.train(**settings.operator_arguments())
        return jobs.pop()

    yield press
    for name in settings.bl_rna.properties.keys()[1:]:
        settings.property_unset(name)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"recipe": "paper", "loss": "sw"},
        {"kind": "grid", "grid": "hex", "loss": "mix", "cells": 24, "seed": 3},
        {"kind": "micro", "parameters": "150", "recipe": "paper"},
        {"kind": "texture", "loss": "feature", "layer": 2, "channel": 17},
        {"kind": "volume", "volume_mode": "solid", "recipe": "paper"},
    ],
)
def test_the_panel_asks_for_what_the_command_line_would(panel, options):
    exemplars, settings, output = panel(**options)
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    arguments = parser.parse_args([*flags, "-o=a.nca", "--features=none", f"--name={output.stem}"])
    assert asdict(settings) == asdict(command.train_settings(arguments))
    assert len(exemplars) == (options.get("loss") != "feature")


@pytest.mark.parametrize("keep", [True, False])
def test_the_panel_can_leave_the_scan_out(panel, keep):
    assert panel(keep_scan=keep)[1].keeps_scan == keep


def test_the_panel_offers_each_kind_just_the_losses_that_the_engine_takes(panel):
    def succeeds(action, **options):
        try:
            action(**options)
        except (UserError, TypeError):
            return False
        return True

    settings = bpy.context.window_manager.nca_training
    for kind, recipe, loss in itertools.product(KINDS, RECIPES, LOSSES):
        settings.kind, settings.recipe = kind, recipe
        assert settings.loss == "default"
        offered = "loss" in settings.advanced_options
        offered &= succeeds(partial(setattr, settings, "loss", loss))
        assert offered == succeeds(TrainSettings, kind=kind, recipe=recipe, loss=loss)


def test_a_hidden_option_is_left_out_and_a_set_time_bounds_the_paper_recipe(panel):
    _, settings, _ = panel(recipe="paper", loss="ott", use_minutes=True, custom_minutes=2)
    assert (settings.loss, settings.minutes) == ("ott", 2)
    assert panel(recipe="quick")[1].loss == ""


@needs_torch
def test_a_scripts_feature_network_replaces_the_preferences(photo, tmp_path):
    with pytest.raises(RuntimeError, match=r"no file .*absent\.pth"):
        bpy.ops.nca.train(filepath=photo, minutes=0.01, features=str(tmp_path / "absent.pth"))


@needs_torch
def test_stopping_keeps_the_model_so_far(cube, start, module, user_library):
    cube.nca.scale = 32
    trainer = start()
    assert 0 < trainer.fraction < 1 and 0 < trainer.seconds_left < 3600
    assert not bpy.ops.nca.train.poll()
    bpy.ops.nca.stop_training()
    module("addon.training.runs").finish(trainer, cube)
    assert load_model(user_library / "moss.nca").training["iterations"] > 0
    assert cube.nca.is_living and not trainer.preview.parent.exists()


@needs_torch
def test_disabling_the_add_on_ends_the_trainer_and_keeps_its_model(
    start, extension, user_library, module, monkeypatch
):
    monkeypatch.setattr(module("addon.training.activity"), "_SECONDS_TO_SAVE", 300)
    trainer = start()
    addon_utils.disable(extension, default_set=True)
    addon_utils.enable(extension, default_set=True)
    assert trainer.process.poll() is not None and bpy.ops.nca.train.poll()
    assert load_model(user_library / "moss.nca").kind == "surface"


@needs_torch
def test_the_trainer_exits_when_blender_dies(start, user_library):
    trainer = start()
    trainer.process.stdin.close()  # all that the child sees of its parent's death
    trainer.wait(120)
    assert not trainer.running and not list(user_library.iterdir())


def train_and_fail(photo, message):
    before = inventory()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.nca.train(filepath=photo, minutes=0.01)
    assert inventory() == before and bpy.ops.nca.train.poll()


def test_a_python_without_torch_is_named(preferences, photo, tmp_path):
    venv.create(tmp_path / "bare", symlinks=True)
    preferences.python = str(tmp_path / "bare")
    train_and_fail(photo, "bare/bin/python lacks PyTorch")


def test_a_missing_python_is_named(preferences, photo, tmp_path):
    preferences.python = str(tmp_path / "absent")
    train_and_fail(photo, "Cannot run .*absent")


@pytest.mark.parametrize(
    ("ending", "message"),
    [("kill -9 $$", "memory ran out"), ("echo it broke >&2; exit 7", r"code 7 \(it broke\)")],
)
def test_a_death_is_explained(preferences, photo, tmp_path, ending, message):
    script = tmp_path / "python"
    script.write_text(f"#!/bin/sh\necho chatter\necho 3\n{ending}\n")
    script.chmod(0o755)
    preferences.python = str(script)
    train_and_fail(photo, message)


@pytest.mark.parametrize("keep", [None, 0, 200])
def test_a_missing_or_damaged_exemplar_changes_nothing(photo, tmp_path, user_library, keep):
    if keep is not None:
        (tmp_path / "bad.png").write_bytes((tmp_path / "my moss.png").read_bytes()[:keep])
    train_and_fail(str(tmp_path / "bad.png"), r"bad\.png")
    assert not list(user_library.iterdir())


@pytest.mark.parametrize(
    ("output", "message"), [("my moss.png/a.nca", "Cannot write"), ("my moss.png", r"\.nca")]
)
def test_a_bad_output_is_refused_before_training(preferences, photo, tmp_path, output, message):
    preferences.python = sys.executable
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.nca.train(filepath=photo, minutes=60, output=str(tmp_path / output))


def test_the_panel_learns_which_file_is_which_map(now, repository):
    folder = repository / "sample_assets/exemplars/cobbles"
    bpy.ops.nca.choose_exemplar(filepath=str(next(folder.glob("*ormal*"))))
    (choice,) = now.choices
    assert {"albedo", "normal", "height", "roughness"} <= set(choice.files)
    assert all((folder / file).exists() for file in choice.files.values())


def test_an_image_in_blender_is_read_upright(now):
    image = bpy.data.images.new("Painted", 64, 64)
    image.pixels.foreach_set(np.dstack([colours(), np.ones((64, 64))])[::-1].ravel().tolist())
    bpy.ops.nca.choose_image(image="Painted")
    settings = bpy.context.window_manager.nca_training
    assert np.abs(now.choices[0].exemplar.maps["albedo"] - colours()).max() > 0.01
    settings.flatten_lighting = False
    assert np.abs(now.choices[0].exemplar.maps["albedo"] - colours()).max() < 0.01
    settings.flatten_lighting = True


def test_a_single_object_is_a_poor_fit_until_it_is_cropped(now, tmp_path):
    picture = np.full((256, 256, 3), 0.95)
    picture[40:216, 40:216] = colours(176, 176, most=24) * 0.6
    save(picture, tmp_path / "thing.png")
    bpy.ops.nca.choose_exemplar(filepath=str(tmp_path / "thing.png"))
    assert now.choices[0].poor_fit.problem == "object"
    bpy.ops.nca.crop_exemplar()
    assert now.choices[0].poor_fit is None and now.choices[0].exemplar.width <= 180
