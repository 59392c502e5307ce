"""Training on a pretended graphics card, and surviving what goes wrong around a run."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from nca_engine.errors import UserError
from nca_engine.model_file import load_model
from nca_engine.train_settings import LOSSES, TrainSettings
from nca_engine.training import descent
from nca_engine.training.saving import save_trained
from nca_engine.training.trainer import Observer, train
from tests.training.pretend_card import Misuse, pretend_card
from tests.training.test_kind_recipes import (  # noqa: F401
    BLUE,
    RED,
    _small_plans,
    disc,
    random_inception,
    random_vgg,
    speckled,
)
from tests.training.test_surface import stripes

RECIPES = [
    {"kind": "surface", "iterations": 8},
    {"kind": "surface", "features": "none"},
    {"kind": "surface", "recipe": "paper"},
    {"kind": "grid", "calm": True},
    *({"kind": "texture", "loss": loss} for loss in LOSSES),
    {"kind": "micro"},
    {"kind": "multi"},
    {"kind": "growth"},
    {"kind": "volume", "volume_mode": "cloud", "cells": 16},
    {"kind": "volume", "volume_mode": "cloud", "cells": 16, "cross_section": True},
    {"kind": "volume", "volume_mode": "solid", "cells": 16},
]


def trained(exemplars=None, observer=None, **settings):
    settings = {"kind": "texture", "features": "none", "iterations": 2} | settings
    exemplars = [speckled(RED)] if exemplars is None else exemplars
    return train(exemplars, TrainSettings(**settings), observer, online=False)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda x: x + torch.ones(3),
        lambda x: torch.ones(3)[x.long()],
        lambda x: x.double(),
        lambda x: torch.tensor(np.ones(3), device=x.device),
        lambda x: torch.fft.rfft(x),
        lambda x: x.numpy(),
    ],
)
def test_the_pretended_card_refuses_what_a_real_one_would(misuse):
    with pretend_card() as card, pytest.raises(Misuse):
        misuse(torch.ones(3, device=card))


@pytest.mark.slow
@pytest.mark.parametrize("settings", RECIPES, ids=lambda each: "-".join(map(str, each.values())))
def test_each_recipe_keeps_its_tensors_on_the_card_and_in_single_precision(settings, tmp_path):
    several = {"multi": [speckled(RED), speckled(BLUE)], "growth": [disc()], "surface": [stripes()]}
    exemplars, features = several.get(settings["kind"]), random_vgg(tmp_path / "vgg.pth")
    if settings.get("loss") == "feature":
        exemplars, features = [], random_inception(tmp_path / "inception.pth", 1)
        settings = settings | {"layer": 0}
    notes = []
    with pretend_card() as card:
        settings = {"features": features, "device": card} | settings
        model = trained(exemplars, Observer(note=notes.append), **settings)
    assert model.training["device"] == card, notes
    assert np.isfinite(model.rule.w2).all() and model.rule.w2.any()


def test_the_card_learns_what_the_processor_does():
    with pretend_card() as card:
        on_card = trained(device=card, loss="ott", iterations=1)
    assert (
        np.corrcoef(on_card.rule.w2.flat, trained(loss="ott", iterations=1).rule.w2.flat)[0, 1]
        > 0.9
    )


def test_a_card_that_cannot_train_leaves_the_whole_run_to_the_processor():
    def fail():
        raise RuntimeError("CUDA error: no kernel image is available\nCompile with more flags")

    notes = []
    with pretend_card(fail) as card:
        model = trained(observer=Observer(note=notes.append), device=card)
    assert model.training["device"] == "cpu" and model.id == trained(device="cpu").id
    failed = "The graphics card failed (CUDA error: no kernel image is available), so the processor"
    assert [note for note in notes if "card" in note] == [f"{failed} took over."]


def test_a_device_that_pytorch_was_not_built_for_falls_back():
    assert trained(device="xla").training["device"] == "cpu"


@pytest.mark.parametrize("kind", ["texture", "surface"])
def test_the_processor_goes_on_from_where_the_card_ran_out_of_memory(kind, monkeypatch):
    monkeypatch.setattr(descent, "_SECONDS_BETWEEN_COPIES", 0)
    notes, iterations, taken_over = [], [], []
    resume = descent.Descent.resume

    def watched_resume(self, earlier):
        fresh = self._recipe.model()
        resume(self, earlier)
        taken_over.extend([fresh, self._recipe.model()])

    def fail_after_three():
        if len(iterations) >= 3:
            raise torch.cuda.OutOfMemoryError("CUDA out of memory. Tried to allocate 2 GiB")

    monkeypatch.setattr(descent.Descent, "resume", watched_resume)
    observer = Observer(lambda report: iterations.append(report.iteration), notes.append)
    with pretend_card(fail_after_three) as card:
        model = trained([stripes()], observer, kind=kind, device=card, iterations=5)
    assert iterations == [1, 2, 3, 4, 5] and model.training["device"] == "cpu"
    assert "The graphics card ran out of memory, so the processor took over." in notes
    assert not np.array_equal(*(each.rule.w2 for each in taken_over))


@pytest.mark.parametrize("error", [PermissionError(13, "in use"), UserError("Cannot write")])
def test_a_failing_preview_does_not_end_a_run(error):
    def preview(_png):
        raise error

    assert trained(observer=Observer(preview=preview)).id == trained().id


def test_a_model_whose_file_cannot_be_written_is_kept_elsewhere(
    small_model, tmp_path, user_library
):
    (tmp_path / "taken.nca").mkdir()
    (tmp_path / "file").touch()
    for wanted, folder in (("taken.nca", tmp_path), ("file/inside.nca", user_library)):
        notes = []
        path = save_trained(replace(small_model, name=wanted), tmp_path / wanted, notes.append)
        assert path.parent == folder and load_model(path).name == wanted and str(path) in notes[0]
