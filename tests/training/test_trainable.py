"""The PyTorch equations, which GPUs run, against the fused kernels, which CPUs run."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from nca_engine.automaton import grow, seed_state
from nca_engine.decoding import cell_features, decode
from nca_engine.lattices.canvas import flat_canvas, pixel_centres
from nca_engine.training.trainable.decoder import TrainableDecoder
from nca_engine.training.trainable.rule import TrainableRule
from tests.engine.test_kernels import random_case
from tests.random_kinds import random_growth
from tests.wide_models import gritty


@pytest.mark.parametrize("options", [{}, {"channels": 5, "reads": "state", "coordinates": "waves"}])
def test_both_implementations_give_one_picture_and_one_gradient(options, monkeypatch):
    rule, lattice, decoder, samples, state = random_case(1, **options)
    results = []
    for kernels in ("", "numpy"):
        monkeypatch.setenv("LIVING_TEXTURES_KERNELS", kernels)
        own_rule = TrainableRule(rule, held=2)
        own_decoder = TrainableDecoder(decoder, rule, np.full(4, 0.3), np.full(4, 0.5))
        last = own_rule(lattice, torch.tensor(state), steps=3, seed=2)
        picture = own_decoder(own_decoder.cell_features(lattice, last), samples)
        parameters = [*own_rule.parameters(), *own_decoder.parameters()]
        results.append([picture, *torch.autograd.grad(picture.square().mean(), parameters)])
    for fused, plain in zip(*results, strict=True):
        torch.testing.assert_close(fused, plain, atol=2e-4 * plain.abs().max().item(), rtol=0)


@pytest.mark.parametrize("width", [0.05, 0.7])
def test_grit_trains_alike_in_both_and_as_it_is_drawn(width, monkeypatch):
    model = gritty((16, 16), ("albedo",))
    rule, canvas = model.rule, flat_canvas(model)
    state = grow(rule, canvas.lattice, seed=0, steps=2)
    samples = canvas.locate(pixel_centres(canvas, 24, 24)).as_texels(width)
    drawn = decode(
        model.decoder, cell_features(rule, model.decoder, canvas.lattice, state), samples
    )
    gradients = []
    for kernels in ("", "numpy"):
        monkeypatch.setenv("LIVING_TEXTURES_KERNELS", kernels)
        decoder = TrainableDecoder(model.decoder, rule, np.full(3, 0.3), np.full(3, 0.5))
        picture = decoder(decoder.cell_features(canvas.lattice, torch.tensor(state)), samples)
        np.testing.assert_allclose(picture.detach(), drawn, atol=1e-3)
        gradients.append(torch.autograd.grad(picture.square().mean(), [*decoder.parameters()]))
    for fused, plain in zip(*gradients, strict=True):
        torch.testing.assert_close(fused, plain, atol=1e-3 * plain.abs().max().item(), rtol=0)


def test_the_living_mask_trains_as_it_runs_and_as_autograd_has_it(monkeypatch):
    model = random_growth()
    rule, lattice = replace(model.rule, limit=9.0), flat_canvas(model).lattice
    trainable, seed = TrainableRule(rule), torch.tensor(seed_state(rule, lattice, seed=0))

    def gradients():
        state = trainable(lattice, seed, steps=6, seed=0)
        np.testing.assert_allclose(state.detach(), grow(rule, lattice, seed=0, steps=6), atol=1e-5)
        return torch.autograd.grad(state.sin().sum(), [*trainable.parameters()])

    fused = gradients()
    monkeypatch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
    torch.testing.assert_close(fused, gradients(), rtol=1e-3, atol=1e-3)
