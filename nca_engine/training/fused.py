"""The C kernels as differentiable PyTorch functions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import torch
from torch import Tensor

from ..automaton import survivors
from ..lattices.base import Lattice, Samples
from ..model import Decoder, Rule
from ..native import gradients, kernels


class _Rollout(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, options: tuple[Any, ...], *tensors: Tensor) -> Tensor:
        rule, ctx.lattice, steps, ctx.seed, ctx.normalise = options
        state, w1, b1, w2, b2 = (tensor.detach().numpy() for tensor in tensors)
        ctx.rule, ctx.states = replace(rule, w1=w1, b1=b1, w2=w2, b2=b2), []
        ctx.masks = []
        for index in range(steps):
            ctx.states.append(state)
            state = kernels.step(ctx.rule, ctx.lattice, state, ctx.seed, index, None)
            if rule.living >= 0:
                ctx.masks.append(survivors(rule, ctx.lattice, ctx.states[-1], state))
                state *= ctx.masks[-1]
        return torch.from_numpy(state)

    @staticmethod
    def backward(ctx: Any, *outer: Tensor) -> tuple[Tensor | None, ...]:
        inputs = (ctx.rule, ctx.lattice, ctx.states, outer[0].numpy())
        arrays = gradients.rollout_backward(
            *inputs, seed=ctx.seed, normalise=ctx.normalise, masks=ctx.masks
        )
        return None, *map(torch.from_numpy, arrays)


class _Decode(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, options: tuple[Decoder, Samples], *tensors: Tensor) -> Tensor:
        decoder, samples = options
        # Copies, since other workers move the weights while this one uses them.
        features, *arrays = (tensor.detach().numpy().copy() for tensor in tensors)
        layers = len(decoder.weights)
        decoder = replace(decoder, weights=tuple(arrays[:layers]), biases=tuple(arrays[layers:]))
        ctx.inputs = (decoder, features, samples)
        return torch.from_numpy(kernels.decode(decoder, features, samples))

    @staticmethod
    def backward(ctx: Any, *outer: Tensor) -> tuple[Tensor | None, ...]:
        decoder, features, samples = ctx.inputs
        arrays = gradients.decode_backward(decoder, features, samples, outer[0].numpy())
        return None, *map(torch.from_numpy, arrays)


def rollout(
    rule: Rule,
    weights: Sequence[Tensor],
    lattice: Lattice,
    state: Tensor,
    steps: int,
    seed: int,
    normalise: bool,
) -> Tensor:
    result: Tensor = _Rollout.apply((rule, lattice, steps, seed, normalise), state, *weights)
    return result


def decode(
    decoder: Decoder,
    weights: Sequence[Tensor],
    biases: Sequence[Tensor],
    features: Tensor,
    samples: Samples,
) -> Tensor:
    result: Tensor = _Decode.apply((decoder, samples), features, *weights, *biases)
    return result
