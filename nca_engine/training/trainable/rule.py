"""The rule with trainable weights, for every kind."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import torch
from torch import Tensor, nn

from ...automaton import survivors
from ...lattices.base import Lattice
from ...micro import dequantised, micro_rule, quantised
from ...model import Rule
from ...randomness import uniform
from .fused import FusedRollout, as_array, is_fused

_ROUND_FROM = 0.8  # the share of the budget after which an eight-bit rule trains with its rounding
_FILTER_UNIT = 0.25  # µNCA's filters are several times the state, so their weights move less


def _limited(x: Tensor, limit: float) -> Tensor:
    """A clamp that lets the gradient through, so that a loss can pull a stuck value back."""
    return x + (x.clamp(-limit, limit) - x).detach()


def _rounded(x: Tensor, limit: float | None = None) -> Tensor:
    """`x` on 255 levels within ± `limit`, or its largest value, with the gradient let through."""
    unit = (limit or x.detach().abs().max().clamp(min=1e-6)) / 127
    return x + ((x / unit).round() * unit - x).detach()


@lru_cache(maxsize=32)
def _neighbours_and_stencils(lattice: Lattice, device: torch.device) -> tuple[Tensor, Tensor]:
    neighbours = torch.tensor(lattice.neighbours, dtype=torch.long, device=device)  # (N, K)
    return neighbours, torch.tensor(lattice.stencils, device=device).mT.contiguous()  # (N, F, K)


def perceive(rule: Rule, lattice: Lattice, state: Tensor) -> Tensor:
    """The perception z = [s, gain₁ · filter₁(s), …], (N, (1 + F)·C), of the state s (N, C).

    It is the vector p of Texture NCA, §2.2, on any lattice.
    """
    neighbours, stencils = _neighbours_and_stencils(lattice, state.device)
    around = state.index_select(0, neighbours.flatten()).view(*neighbours.shape, -1)
    filtered = stencils @ (around - state[:, None]) * state.new_tensor(rule.gains)[:, None]
    return _limited(torch.cat([state[:, None], filtered], 1).flatten(1), rule.inner_limit)


def _rollout(
    rule: Rule, weights: Sequence[Tensor], lattice: Lattice, state: Tensor, steps: int, seed: int
) -> Tensor:
    """The state (N, C) after `steps` of s += mask · (relu(z W₁ + b₁) W₂ + b₂), with `weights`.

    This is Cells to Pixels, equation 1. A µNCA rule scales the state's gradient to unit length
    at each step (µNCA, §3.3).
    """
    normalise = rule.micro is not None
    if is_fused(state):
        return FusedRollout.apply((rule, lattice, steps, seed, normalise), state, *weights)
    w1, b1, w2, b2 = weights
    for index in range(steps):
        mask = torch.tensor(uniform(seed, index, lattice.cells) < rule.rate, device=state.device)
        hidden = (perceive(rule, lattice, state) @ w1 + b1).relu().clamp(max=rule.inner_limit)
        update = _limited(hidden @ w2 + b2, rule.inner_limit)
        before, state = state, _limited(state + mask[:, None] * update, rule.limit)
        if rule.living >= 0:
            alive = survivors(rule, lattice, as_array(before), as_array(state))
            state = state * state.new_tensor(alive)
        if normalise and state.requires_grad:
            state.register_hook(lambda gradient: gradient / (gradient.norm() + 1e-12))
    return state


class _LayerWeights(nn.Module):
    """Both layers' weights, but for the updates of the last `held` channels.

    The rule never writes a genome, and ignores how it varies from cell to cell: training shows it
    no graft, so those weights would stay noise.
    """

    def __init__(self, rule: Rule, held: int) -> None:
        super().__init__()
        free = rule.channels - held
        arrays = (rule.w1, rule.b1, rule.w2[:, :free], rule.b2[:free])
        self.w1, self.b1, self.w2, self.b2 = (nn.Parameter(torch.tensor(each)) for each in arrays)
        self.register_buffer("held_w2", torch.tensor(rule.w2[:, free:]))
        self.register_buffer("held_b2", torch.tensor(rule.b2[free:]))
        written = torch.arange(rule.channels) < rule.channels - len(rule.genome)
        read = torch.cat([torch.ones_like(written), written.repeat(len(rule.gains))])
        self.register_buffer("written", written)
        self.register_buffer("read", read[:, None])

    def forward(self, rounded: bool) -> tuple[Tensor, ...]:
        w1, b1 = self.w1 * self.read, self.b1
        w2 = torch.cat([self.w2, self.held_w2], 1) * self.written
        b2 = torch.cat([self.b2, self.held_b2]) * self.written
        if not rounded:
            return w1, b1, w2, b2
        first, second = _rounded(torch.vstack([w1, b1])), _rounded(torch.vstack([w2, b2]))
        return first[:-1], first[-1], second[:-1], second[-1]

    def frozen(self, start: Rule, rounded: bool) -> Rule:
        w1, b1, w2, b2 = map(as_array, self(rounded))
        return replace(start, w1=w1, b1=b1, w2=w2, b2=b2)


class _MicroWeights(nn.Module):
    """W and b of µNCA, equation 5, (4·C + 1, C), spread as `micro.expanded_rule` spreads them."""

    def __init__(self, rule: Rule) -> None:
        super().__init__()
        assert rule.micro is not None
        units = torch.tensor([1, _FILTER_UNIT] * 2).repeat_interleave(rule.channels)
        self.register_buffer("units", torch.cat([units, torch.tensor([_FILTER_UNIT])])[:, None])
        self.register_buffer("w1", torch.tensor(rule.w1))
        self.register_buffer("b1", torch.tensor(rule.b1))
        self.matrix = nn.Parameter(torch.tensor(dequantised(rule.micro)) / self.units)

    def forward(self, rounded: bool) -> tuple[Tensor, ...]:
        matrix = self.matrix * self.units
        weights, bias = matrix[:-1], matrix[-1]
        if rounded:
            weights, bias = _rounded(weights), _rounded(bias)
        signed, absolute = weights.chunk(2)
        return self.w1, self.b1, torch.cat([absolute + signed, absolute - signed]), bias

    def frozen(self, start: Rule, rounded: bool) -> Rule:
        return micro_rule(quantised(as_array(self.matrix * self.units)))


class TrainableRule(nn.Module):
    """A rule that learns from `start` on, and leaves the updates of its last `held` channels be.

    An `eight_bit` rule ends with its weights and its state on 255 levels, as in Texture NCA's
    "Computational efficiency". A µNCA rule's weights always do.
    """

    def __init__(self, start: Rule, *, held: int = 0, eight_bit: bool = False) -> None:
        super().__init__()
        self._start, self._eight_bit = start, eight_bit
        self.weights = _MicroWeights(start) if start.micro else _LayerWeights(start, held)

    def forward(
        self, lattice: Lattice, state: Tensor, *, steps: int, seed: int, fraction: float = 0.0
    ) -> Tensor:
        """The state (N, C) `steps` steps later, `fraction` of the way through the budget."""
        rule = self._start
        rounded = fraction >= _ROUND_FROM and (self._eight_bit or rule.micro is not None)
        weights = self.weights(rounded)
        if not (rounded and self._eight_bit):
            return _rollout(rule, weights, lattice, state, steps, seed)
        for index in range(steps):
            state = _rounded(_rollout(rule, weights, lattice, state, 1, seed + index), rule.limit)
        return state

    def frozen(self) -> Rule:
        return self.weights.frozen(self._start, self._eight_bit)
