"""The decoder with trainable weights, for every kind."""

from dataclasses import replace

import torch
from torch import Tensor, nn

from ...arrays import Floats
from ...decoding import grain_phases
from ...lattices.base import Lattice, Samples
from ...model import Decoder, Rule
from .fused import FusedDecode, as_array, is_fused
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

    def forward(self, features: Tensor, samples: Samples) -> Tensor:
        """The LPPN's outputs (M, outputs) at the samples, before any output activation.

        This is Cells to Pixels, equations 2 and 4, given the cells' `features` (N, width).
        """
        start, (weights, biases) = self._start, self._layers()
        if is_fused(features):
            return FusedDecode.apply((start, samples), features, *weights, *biases)
        cells = torch.tensor(samples.cells, dtype=torch.long, device=features.device)
        x = (features.new_tensor(samples.weights)[..., None] * features[cells]).sum(1) + biases[0]
        if start.coordinates != "none":
            x = x + features.new_tensor(samples.coordinates) @ weights[0][start.cell_inputs :]
        for weight, bias in zip(weights[1:], biases[1:], strict=True):
            x = x.sin() @ weight + bias
        return x

    def picture(self, features: Tensor, pixels: Samples, rows: int) -> Tensor:
        """The outputs at `pixels`, which run row by row, as (outputs, rows, columns)."""
        return self(features, pixels).unflatten(0, (rows, -1)).permute(2, 0, 1)

    def frozen(self) -> Decoder:
        if not self.learns:
            return self._start
        weights, biases = (tuple(map(as_array, part)) for part in self._layers())
        return replace(self._start, weights=weights, biases=biases)
