"""The PyTorch equations, which GPUs run, against the fused kernels, which CPUs run."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from nca_engine.automaton import grow, seed_state
from nca_engine.lattices.canvas import flat_canvas
from nca_engine.training.trainable.decoder import TrainableDecoder
from nca_engine.training.trainable.rule import TrainableRule
from tests.engine.test_kernels import random_case
from tests.random_kinds import random_growth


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
