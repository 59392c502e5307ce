"""Trainable rules with a constraint: genomes, eight bits, or µNCA's form."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from ..lattices.base import Lattice
from ..micro import dequantised, expanded_rule, micro_rule, quantised
from ..model import Rule
from .networks import rollout

_QUANTISE_FROM = 0.8  # the share of the budget after which training sees the rounding
_FILTER_UNIT = 0.25  # µNCA's filters are several times the state, so their weights move less


def _rounded(x: Tensor, unit: Tensor | float) -> Tensor:
    """`x` to the nearest multiple of `unit`, with the gradient passing straight through."""
    return x + ((x / unit).round() * unit - x).detach()


def _bytes(x: Tensor) -> Tensor:
    return _rounded(x, x.detach().abs().max().clamp(min=1e-6) / 127)


class PlainRule(nn.Module):
    """Any rule. It never writes its genome's channels, and ignores how they vary from cell to
    cell: training shows it no graft, so those weights would stay noise."""

    read: Tensor
    written: Tensor

    def __init__(self, rule: Rule) -> None:
        super().__init__()
        self.start = rule
        arrays = (rule.w1, rule.b1, rule.w2, rule.b2)
        self.arrays = nn.ParameterList(nn.Parameter(torch.tensor(array)) for array in arrays)
        free = torch.arange(rule.channels) < rule.channels - len(rule.genome)
        self.register_buffer("written", free)
        self.register_buffer(
            "read", torch.cat([free | True, free.repeat(len(rule.gains))])[:, None]
        )

    def _weights(self, fraction: float) -> tuple[Tensor, ...]:
        w1, b1, w2, b2 = self.arrays
        return w1 * self.read, b1, w2 * self.written, b2 * self.written

    def forward(
        self, lattice: Lattice, state: Tensor, steps: int, seed: int, fraction: float
    ) -> Tensor:
        return rollout(self.start, self._weights(fraction), lattice, state, steps=steps, seed=seed)

    def frozen(self) -> Rule:
        w1, b1, w2, b2 = (np.array(each.detach().cpu().numpy()) for each in self._weights(1))
        return replace(self.start, w1=w1, b1=b1, w2=w2, b2=b2)


class EightBitRule(PlainRule):
    """Quantisation-aware: each layer's weights and the state end up on 255 levels."""

    def _weights(self, fraction: float) -> tuple[Tensor, ...]:
        w1, b1, w2, b2 = super()._weights(fraction)
        if fraction < _QUANTISE_FROM:
            return w1, b1, w2, b2
        first, second = _bytes(torch.vstack([w1, b1])), _bytes(torch.vstack([w2, b2]))
        return first[:-1], first[-1], second[:-1], second[-1]

    def forward(
        self, lattice: Lattice, state: Tensor, steps: int, seed: int, fraction: float
    ) -> Tensor:
        if fraction < _QUANTISE_FROM:
            return super().forward(lattice, state, steps, seed, fraction)
        weights = self._weights(fraction)
        for index in range(steps):
            state = rollout(self.start, weights, lattice, state, steps=1, seed=seed + index)
            state = _rounded(state, self.start.limit / 127)
        return state


class MicroRule(nn.Module):
    """µNCA, with the state's gradient normalised at every step. See `micro.expanded_rule`."""

    units: Tensor

    def __init__(self, rule: Rule) -> None:
        super().__init__()
        assert rule.micro is not None
        self.start = rule
        units = torch.tensor([1, _FILTER_UNIT] * 2).repeat_interleave(rule.channels)
        self.register_buffer("units", torch.cat([units, torch.tensor([_FILTER_UNIT])])[:, None])
        self.matrix = nn.Parameter(torch.tensor(dequantised(rule.micro)) / self.units)

    def forward(
        self, lattice: Lattice, state: Tensor, steps: int, seed: int, fraction: float
    ) -> Tensor:
        matrix = self.matrix * self.units
        weights, bias = matrix[:-1], matrix[-1]
        if fraction >= _QUANTISE_FROM:
            weights, bias = _bytes(weights), _bytes(bias)
        signed, absolute = weights.chunk(2)
        w1, b1 = state.new_tensor(self.start.w1), state.new_tensor(self.start.b1)
        layers = (w1, b1, torch.cat([absolute + signed, absolute - signed]), bias)
        return rollout(self.start, layers, lattice, state, steps=steps, seed=seed, normalise=True)

    def frozen(self, *, rounded: bool = True) -> Rule:
        parameters = (self.matrix * self.units).detach().cpu().numpy()
        return micro_rule(quantised(parameters)) if rounded else expanded_rule(parameters)
