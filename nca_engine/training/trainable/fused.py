"""The C kernels as differentiable PyTorch functions."""

from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from ...arrays import Floats
from ...automaton import survivors
from ...lattices.base import Lattice, Samples
from ...model import Decoder, Rule
from ...native import gradients, kernels, library
from ...native.packing import PackedReading


def is_fused(tensor: Tensor) -> bool:
    return tensor.device.type == "cpu" and library.available()


def as_array(tensor: Tensor) -> Floats:
    """A copy of `tensor`, which stays as it is while other workers move the weights."""
    return tensor.detach().cpu().numpy().copy()


class FusedRollout(torch.autograd.Function):
    """Steps of a rule. Its tensors are the state (N, C), W₁, b₁, W₂ and b₂."""

    @staticmethod
    def forward(
        ctx: Any, options: tuple[Rule, Lattice, int, int, bool], *tensors: Tensor
    ) -> Tensor:
        rule, ctx.lattice, steps, ctx.seed, ctx.normalise = options
        state, w1, b1, w2, b2 = (tensor.detach().numpy() for tensor in tensors)
        ctx.rule, ctx.states, ctx.masks = replace(rule, w1=w1, b1=b1, w2=w2, b2=b2), [], []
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


class FusedDecode(torch.autograd.Function):
    """A decoder at samples. Its tensors are features, coordinates, the weights, then the biases."""

    @staticmethod
    def forward(
        ctx: Any, options: tuple[Decoder, Samples], features: Tensor, local: Tensor, *layers: Tensor
    ) -> Tensor:
        (decoder, samples), arrays = options, tuple(map(as_array, layers))
        count = len(decoder.weights)
        decoder = replace(decoder, weights=arrays[:count], biases=arrays[count:])
        samples = samples.with_coordinates(local.detach().numpy())
        ctx.inputs = (decoder, features.detach().numpy(), samples)
        return torch.from_numpy(kernels.decode(*ctx.inputs))

    @staticmethod
    def backward(ctx: Any, *outer: Tensor) -> tuple[Tensor | None, ...]:
        decoder, features, samples = ctx.inputs
        arrays = gradients.decode_backward(decoder, features, samples, outer[0].numpy())
        return None, *map(torch.from_numpy, arrays)


class FusedGrit(torch.autograd.Function):
    """Grit at so many samples, (M, C + 1). Its tensor is the tile's levels, (L, T, T, C)."""

    @staticmethod
    def forward(ctx: Any, reading: PackedReading, count: int, levels: Tensor) -> Tensor:
        ctx.reading, ctx.shape = reading, levels.shape
        out = np.empty((count, levels.shape[-1] + 1), np.float32)
        kernels.run("grit_read", reading, levels.detach().numpy(), out, 0, count)
        return torch.from_numpy(out)

    @staticmethod
    def backward(ctx: Any, *outer: Tensor) -> tuple[Tensor | None, ...]:
        gradient, sums = outer[0].contiguous().numpy(), np.zeros(ctx.shape, np.float32)
        kernels.run("grit_backward", ctx.reading, gradient, sums, len(gradient))
        return None, None, torch.from_numpy(sums)
