"""The optimiser, and how workers share its steps."""

import pytest
import torch

from nca_engine.threads import set_threads, thread_count
from nca_engine.training.descent import Descent
from nca_engine.training.recipes.plans import Plan
from nca_engine.training.soap import Soap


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


class Bowl:
    """A recipe whose loss is least where its point is all ones."""

    def __init__(self):
        self.point = torch.zeros(3, 2, requires_grad=True)
        self.plan, self.groups = Plan(), [([self.point], 0.05)]

    def losses(self, iteration, fraction, rng):
        return [(self.point - torch.tensor(rng.normal(1, 0.1, (3, 2)))).square().sum()]


@pytest.mark.parametrize("workers", [1, 3])
def test_any_number_of_workers_reach_the_minimum(workers):
    bowl, before = Bowl(), thread_count()
    descent = Descent(bowl, seed=0)
    set_threads(workers)
    try:
        descent.run(lambda: descent.iterations / (200 * workers), lambda: None, alone=False)
    finally:
        set_threads(before)
    assert bowl.point.detach().numpy() == pytest.approx(1, abs=0.1)
