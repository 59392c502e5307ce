"""A rule and a decoder with trainable weights.

On a CPU both passes run in the C kernels. Elsewhere they are the same equations in PyTorch.
"""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from ..arrays import Floats
from ..automaton import survivors
from ..lattices.base import Lattice, Samples
from ..model import COORDINATE_COUNTS, MAP_CHANNELS, Decoder, Rule
from ..native import library
from ..randomness import uniform
from . import fused


def _parameter(array: Floats) -> nn.Parameter:
    return nn.Parameter(torch.tensor(array, dtype=torch.float32))


def _array(tensor: Tensor) -> Floats:
    return np.array(tensor.detach().cpu().numpy())


def _is_fused(tensor: Tensor) -> bool:
    return tensor.device.type == "cpu" and library.available()


@lru_cache(maxsize=32)
def _tensors(lattice: Lattice, device: torch.device) -> tuple[Tensor, Tensor]:
    """The neighbours (N, K) and the stencils (N, F, K)."""
    neighbours = torch.tensor(lattice.neighbours, dtype=torch.long, device=device)
    return neighbours, torch.tensor(lattice.stencils, device=device).mT.contiguous()


def _limited(x: Tensor, limit: float) -> Tensor:
    """A clamp that lets the gradient through, so that a loss can pull a stuck value back."""
    return x + (x.clamp(-limit, limit) - x).detach()


def perceive(rule: Rule, lattice: Lattice, state: Tensor) -> Tensor:
    """z = [s, gain₁ · filter₁(s), …], (N, (1 + F)·C)."""
    neighbours, stencils = _tensors(lattice, state.device)
    around = state.index_select(0, neighbours.flatten()).view(*neighbours.shape, -1)
    filtered = stencils @ (around - state[:, None]) * state.new_tensor(rule.gains)[:, None]
    return _limited(torch.cat([state[:, None], filtered], 1).flatten(1), rule.inner_limit)


def rollout(
    rule: Rule,
    weights: tuple[Tensor, ...],
    lattice: Lattice,
    state: Tensor,
    *,
    steps: int,
    seed: int,
    normalise: bool = False,
) -> Tensor:
    """The state (N, C) after `steps` steps of `rule` with `weights` W₁, b₁, W₂, b₂ for its own.

    `normalise` rescales the state's gradient to unit length at each step.
    """
    if _is_fused(state):
        return fused.rollout(rule, weights, lattice, state, steps, seed, normalise)
    w1, b1, w2, b2 = weights
    for index in range(steps):
        mask = torch.tensor(uniform(seed, index, lattice.cells) < rule.rate, device=state.device)
        hidden = (perceive(rule, lattice, state) @ w1 + b1).relu().clamp(max=rule.inner_limit)
        update = _limited(hidden @ w2 + b2, rule.inner_limit)
        before, state = state, _limited(state + mask[:, None] * update, rule.limit)
        if rule.living >= 0:
            state = state * state.new_tensor(
                survivors(rule, lattice, *map(_array, (before, state)))
            )
        if normalise and state.requires_grad:
            state.register_hook(lambda gradient: gradient / (gradient.norm() + 1e-12))
    return state


class TrainableRule(nn.Module):
    """The updates of the last `held` channels are not trained, and stay as they start."""

    def __init__(self, rule: Rule, *, held: int = 0) -> None:
        super().__init__()
        self.start = rule
        self._free = free = rule.channels - held
        arrays = (rule.w1, rule.b1, rule.w2[:, :free], rule.b2[:free])
        self.w1, self.b1, self.w2, self.b2 = map(_parameter, arrays)

    def _weights(self) -> tuple[Tensor, ...]:
        pairs = ((self.w2, self.start.w2), (self.b2, self.start.b2))
        last = (
            torch.cat([own, own.new_tensor(all_[..., self._free :])], -1) for own, all_ in pairs
        )
        return self.w1, self.b1, *last

    def forward(self, lattice: Lattice, state: Tensor, *, steps: int, seed: int) -> Tensor:
        return rollout(self.start, self._weights(), lattice, state, steps=steps, seed=seed)

    def frozen(self) -> Rule:
        w1, b1, w2, b2 = map(_array, self._weights())
        return replace(self.start, w1=w1, b1=b1, w2=w2, b2=b2)


class TrainableDecoder(nn.Module):
    """The last layer is kept in units of `spread` about `mean`, each (outputs,), so that one
    learning rate suits a faint map and a bold one."""

    mean: Tensor
    spread: Tensor

    def __init__(self, decoder: Decoder, mean: Floats, spread: Floats) -> None:
        super().__init__()
        self.start = decoder
        self.register_buffer("mean", torch.tensor(mean, dtype=torch.float32))
        self.register_buffer("spread", torch.tensor(spread, dtype=torch.float32))
        weights = (*decoder.weights[:-1], decoder.weights[-1] / spread)
        biases = (*decoder.biases[:-1], (decoder.biases[-1] - mean) / spread)
        self.weights = nn.ParameterList(map(_parameter, weights))
        self.biases = nn.ParameterList(map(_parameter, biases))

    def _layers(self) -> tuple[list[Tensor], list[Tensor]]:
        weights, biases = list(self.weights), list(self.biases)
        weights[-1], biases[-1] = weights[-1] * self.spread, biases[-1] * self.spread + self.mean
        return weights, biases

    def cell_features(self, rule: Rule, lattice: Lattice, state: Tensor) -> Tensor:
        """The first layer on each cell, (N, width)."""
        inputs = state if self.start.reads == "state" else perceive(rule, lattice, state)
        return inputs @ self._layers()[0][0][: self.start.cell_inputs]

    def forward(self, features: Tensor, samples: Samples) -> Tensor:
        """The LPPN at each sample, (M, outputs), before any output activation."""
        weights, biases = self._layers()
        if _is_fused(features):
            return fused.decode(self.start, weights, biases, features, samples)
        cells = torch.tensor(samples.cells, dtype=torch.long, device=features.device)
        x = (features.new_tensor(samples.weights)[..., None] * features[cells]).sum(1) + biases[0]
        if self.start.coordinates != "none":
            x = x + features.new_tensor(samples.coordinates) @ weights[0][self.start.cell_inputs :]
        for weight, bias in zip(weights[1:], biases[1:], strict=True):
            x = x.sin() @ weight + bias
        return x

    def frozen(self) -> Decoder:
        weights, biases = (tuple(map(_array, part)) for part in self._layers())
        return replace(self.start, weights=weights, biases=biases)


def _spread_evenly(rng: np.random.Generator, bound: float, *shape: int) -> Floats:
    return rng.uniform(-bound, bound, shape).astype(np.float32)


def fresh_rule(rng: np.random.Generator, *, channels: int, hidden: int, filters: int = 3) -> Rule:
    """A rule that barely changes the state."""
    inputs = (1 + filters) * channels
    return Rule(
        _spread_evenly(rng, inputs**-0.5, inputs, hidden),
        _spread_evenly(rng, inputs**-0.5, hidden),
        _spread_evenly(rng, 0.02 * hidden**-0.5, hidden, channels),
        np.zeros(channels, np.float32),
        gains=(1.0,) * filters,
    )


def fresh_decoder(
    rng: np.random.Generator,
    *,
    inputs: int,
    widths: tuple[int, ...],
    maps: tuple[str, ...],
    mean: Floats,
    spread: Floats,
    reads: str = "perception",
    coordinates: str = "none",
) -> Decoder:
    """A SIREN whose outputs start near `mean`."""
    outputs = sum(MAP_CHANNELS[name] for name in maps)
    sizes = (inputs + COORDINATE_COUNTS[coordinates], *widths, outputs)
    shapes = list(pairwise(sizes))
    weights = [_spread_evenly(rng, math.sqrt(6 / shape[0]), *shape) for shape in shapes]
    biases = [_spread_evenly(rng, 1, width) for width in widths]
    weights[-1] *= 0.3 * spread.astype(np.float32)
    return Decoder(tuple(weights), (*biases, mean.astype(np.float32)), maps, reads, coordinates)
