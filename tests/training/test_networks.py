"""The PyTorch equations, which GPUs run, against the fused kernels, which CPUs run."""

import numpy as np
import pytest
import torch

from nca_engine.training.networks import TrainableDecoder, TrainableRule
from nca_engine.training.resnet import ResNet
from nca_engine.training.soap import Soap
from tests.engine.test_kernels import random_case


@pytest.mark.parametrize("options", [{}, {"channels": 5, "reads": "state", "coordinates": "waves"}])
def test_both_implementations_give_one_picture_and_one_gradient(options, monkeypatch):
    rule, lattice, decoder, samples, state = random_case(1, **options)
    results = []
    for kernels in ("", "numpy"):
        monkeypatch.setenv("LIVING_TEXTURES_KERNELS", kernels)
        own_rule = TrainableRule(rule, held=2)
        own_decoder = TrainableDecoder(decoder, np.full(4, 0.3), np.full(4, 0.5))
        last = own_rule(lattice, torch.tensor(state), steps=3, seed=2)
        picture = own_decoder(own_decoder.cell_features(rule, lattice, last), samples)
        parameters = [*own_rule.parameters(), *own_decoder.parameters()]
        results.append([picture, *torch.autograd.grad(picture.square().mean(), parameters)])
    for fused, plain in zip(*results, strict=True):
        torch.testing.assert_close(fused, plain, atol=2e-4 * plain.abs().max().item(), rtol=0)


def test_the_rearranged_stem_is_a_strided_convolution_and_a_batch_norm():
    torch.manual_seed(0)
    stem = torch.nn.ModuleDict(
        {"conv1": torch.nn.Conv2d(3, 8, 7, 2, 3, bias=False), "bn1": torch.nn.BatchNorm2d(8)}
    ).eval()
    for tensor in stem.bn1.state_dict().values():
        tensor.copy_(torch.rand(tensor.shape) + 0.5)
    for side in (32, 37):
        image = torch.randn(1, 3, side, 40)
        found = ResNet(stem.state_dict(), torch.device("cpu"), torch.float32)(image)[0]
        torch.testing.assert_close(found, stem.bn1(stem.conv1(image)).relu(), atol=1e-5, rtol=0)


def test_soap_solves_a_badly_conditioned_problem_faster_than_adam():
    torch.manual_seed(0)
    turn = torch.linalg.qr(torch.randn(12, 12))[0]
    inputs, answer = torch.randn(64, 12) * torch.logspace(0, -2, 12) @ turn, torch.randn(12, 6)

    def error(with_soap):
        weights = torch.zeros(12, 6)
        soap, adam = Soap(weights), torch.optim.Adam([weights], 0.05)
        for _ in range(300):
            gradient = inputs.T @ inputs @ (weights - answer)
            weights.grad = gradient / gradient.norm()
            if with_soap:
                weights -= 0.05 * soap.direction(weights.grad)
            else:
                adam.step()
        return (weights - answer).norm()

    assert error(True) < error(False) / 2
