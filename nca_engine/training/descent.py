"""Gradient descent against the clock."""

import itertools
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import torch

from ..threads import set_threads, thread_count
from .recipes.recipe import Recipe
from .soap import Soap

_MAX_WORKERS = 4  # each one more makes the others' gradients staler
_EAGER_ITERATIONS = 1500
_SECONDS_BETWEEN_COPIES = 1.0


@contextmanager
def _cores_shared_by(workers: int) -> Iterator[None]:
    engine, own = thread_count(), torch.get_num_threads()
    torch.set_num_threads(max(1, engine // workers))
    set_threads(max(1, engine // workers))
    try:
        yield
    finally:
        set_threads(engine)
        torch.set_num_threads(own)


class Descent:
    """Workers that each take samples of a recipe's loss, and never wait for one another.

    The problems are too small for one sample to keep several cores busy. At first, when there
    is far to go, each gradient is a step. Later, when noise is the limit, a step sums as many
    gradients as there are workers. Each group of parameters has its gradient scaled to unit length.
    """

    def __init__(self, recipe: Recipe, *, seed: int) -> None:
        self.iterations = 0  # how many gradients have been taken
        self._recipe, self._seed = recipe, seed
        self._parameters = [p for parameters, _ in recipe.groups for p in parameters]
        self._optimisers = {parameter: Soap(parameter) for parameter in self._parameters}
        self._sums: dict[torch.Tensor, torch.Tensor] = {}
        self._workers = 1
        self._turns = itertools.count()
        self._lock = threading.Lock()
        self._ended = False
        self._copy: list[torch.Tensor] = []  # of a graphics card's weights, which go when it fails
        self._copy_due = 0.0

    def resume(self, earlier: "Descent") -> None:
        self.iterations, self._turns = earlier.iterations, itertools.count(earlier.iterations)
        for parameter, weights in zip(self._parameters, earlier._copy, strict=True):
            parameter.data.copy_(weights)

    def _check_and_copy(self, loss: torch.Tensor) -> None:
        """A card may also fail by giving nonsense, which the first iteration shows."""
        if not self.iterations and not loss.isfinite():
            raise FloatingPointError("its results are not numbers")
        if time.monotonic() >= self._copy_due:
            self._copy = [parameter.detach().cpu() for parameter in self._parameters]
            self._copy_due = time.monotonic() + _SECONDS_BETWEEN_COPIES

    def _iterate(self, iteration: int, fraction: float) -> None:
        rng = np.random.default_rng([self._seed, iteration])
        loss = torch.stack(self._recipe.losses(iteration, fraction, rng)).mean()
        in_order = torch.autograd.grad(loss, self._parameters, materialize_grads=True)
        gradients = dict(zip(self._parameters, in_order, strict=True))
        if loss.device.type != "cpu":
            self._check_and_copy(loss)
        with self._lock:
            for parameters, _ in self._recipe.groups:
                length = torch.stack([gradients[p].norm() for p in parameters]).norm()
                if 0 < length < torch.inf:
                    for p in parameters:
                        self._sums[p] = gradients[p] / length + self._sums.get(p, 0)
            self.iterations += 1
            if self.iterations < _EAGER_ITERATIONS or self.iterations % self._workers == 0:
                self._apply(self._recipe.plan.pace(iteration, fraction))

    def _apply(self, pace: float) -> None:
        for parameters, rate in self._recipe.groups:
            for parameter in parameters:
                if parameter in self._sums:
                    step = self._optimisers[parameter].direction(self._sums.pop(parameter))
                    # Through `data`, or autograd would refuse the other workers' backward passes.
                    parameter.data.sub_(step, alpha=rate * pace)

    def _work(self, fraction: Callable[[], float], between: Callable[[], None]) -> None:
        torch.set_flush_denormal(True)
        try:
            while not self._ended and (done := fraction()) < 1:
                self._iterate(next(self._turns), done)
                between()
        finally:
            self._ended = True
            torch.set_flush_denormal(False)

    def run(
        self, fraction: Callable[[], float], between: Callable[[], None], *, alone: bool
    ) -> None:
        """Iterate until `fraction()` reaches 1, calling `between` on this thread now and then.

        `alone` uses one worker, so that the same number of iterations gives the same model.
        """
        self._workers = workers = 1 if alone else min(thread_count(), _MAX_WORKERS)
        with _cores_shared_by(workers), ThreadPoolExecutor(workers) as pool:
            others = [pool.submit(self._work, fraction, lambda: None) for _ in range(workers - 1)]
            self._work(fraction, between)
            for other in others:
                other.result()
