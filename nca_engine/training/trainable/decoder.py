"""The decoder with trainable weights, for every kind."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from ...arrays import Floats
from ...decoding import grain_phases
from ...grit import LEVELS, blurred, grit_taps, packed_reading
from ...lattices.base import Lattice, Samples
from ...model import Decoder, Rule
from .fused import FusedDecode, FusedGrit, as_array, is_fused
from .rule import perceive


def _parameter(array: Floats) -> nn.Parameter:
    return nn.Parameter(torch.tensor(array, dtype=torch.float32))


class TrainableDecoder(nn.Module):
    """A decoder that learns from `start` on, and reads cells as `rule` perceives them.

    Its last layer is kept in units of `spread` about `mean`, each (outputs,), so that one
    learning rate suits a faint map and a bold one.
    """

    def __init__(self, start: Decoder, rule: Rule, mean: Floats, spread: Floats) -> None:
        super().__init__()
        self._start, self._rule = start, rule
        self.learns = len(start.weights) > 1  # a plain read-out stays as it is
        self.register_buffer("mean", torch.tensor(mean, dtype=torch.float32))
        self.register_buffer("spread", torch.tensor(spread, dtype=torch.float32))
        weights = (*start.weights[:-1], start.weights[-1] / spread)
        biases = (*start.biases[:-1], (start.biases[-1] - mean) / spread)
        self.weights = nn.ParameterList(map(_parameter, weights))
        self.biases = nn.ParameterList(map(_parameter, biases))
        self.grit = None if start.grit is None else _parameter(start.grit)
        if start.grit is not None:
            blurs = np.stack([blurred(np.eye(len(start.grit)), level) for level in range(LEVELS)])
            self.register_buffer("blurs", torch.tensor(blurs, dtype=torch.float32))

    def _layers(self) -> tuple[list[Tensor], list[Tensor]]:
        weights, biases = list(self.weights), list(self.biases)
        weights[-1], biases[-1] = weights[-1] * self.spread, biases[-1] * self.spread + self.mean
        return weights, biases

    def cell_features(self, lattice: Lattice, state: Tensor, *, seed: int = 0) -> Tensor:
        """The first layer on each cell, (N, width), with any grain drawn from `seed`."""
        inputs = state if self._start.reads == "state" else perceive(self._rule, lattice, state)
        features = inputs @ self._layers()[0][0][: self._start.cell_inputs]
        if grain := self._start.grain:
            features = features + features.new_tensor(grain_phases(grain, lattice.cells, seed))
        return features

    def coordinates(self, samples: Samples, seed: int) -> Tensor:
        """The samples' local coordinates (M, L), which may be grit, in pieces drawn from `seed`."""
        if self.grit is None:
            local = samples.coordinates
            return self.mean.new_tensor(np.zeros((len(samples), 0)) if local is None else local)
        columns = (self.blurs @ self.grit.flatten(1)).unflatten(2, self.grit.shape[1:])
        levels = torch.einsum("lxu,lyuc->lyxc", self.blurs, columns).contiguous()
        if is_fused(levels):
            reading = packed_reading(self._start, samples, None, seed)
            return FusedGrit.apply(reading, len(samples), levels)
        texels, weights, level = grit_taps(self._start, samples, None, seed)
        taps = levels.flatten(0, 2)[torch.tensor(texels, device=levels.device)]
        grit = (levels.new_tensor(weights)[:, None] @ taps)[:, 0]
        return torch.cat([grit, levels.new_tensor(level)[:, None]], 1)

    def forward(self, features: Tensor, samples: Samples, *, seed: int = 0) -> Tensor:
        return self.outputs(features, samples, self.coordinates(samples, seed))

    def outputs(self, features: Tensor, samples: Samples, local: Tensor) -> Tensor:
        """The LPPN's outputs (M, outputs) at the samples, before any output activation.

        This is Cells to Pixels, equations 2 and 4, given the cells' `features` (N, width).
        """
        start, (weights, biases) = self._start, self._layers()
        if is_fused(features):
            return FusedDecode.apply((start, samples), features, local, *weights, *biases)
        cells = torch.tensor(samples.cells, dtype=torch.long, device=features.device)
        x = (features.new_tensor(samples.weights)[..., None] * features[cells]).sum(1) + biases[0]
        x = x + local @ weights[0][start.cell_inputs :]
        for weight, bias in zip(weights[1:], biases[1:], strict=True):
            x = x.sin() @ weight + bias
        return x

    def picture(self, features: Tensor, pixels: Samples, rows: int, *, seed: int = 0) -> Tensor:
        """The outputs at `pixels`, which run row by row, as (outputs, rows, columns)."""
        return self(features, pixels, seed=seed).unflatten(0, (rows, -1)).permute(2, 0, 1)

    def frozen(self) -> Decoder:
        if not self.learns:
            return self._start
        weights, biases = (tuple(map(as_array, part)) for part in self._layers())
        grit = None if self.grit is None else as_array(self.grit)
        return replace(self._start, weights=weights, biases=biases, grit=grit)
