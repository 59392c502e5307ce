"""The losses that `--loss` chooses among."""

from collections.abc import Callable

import numpy as np
from torch import Tensor

from ...errors import UserError
from ..features.convolutions import standardised
from ..features.network import FeatureNetwork
from .gram import GramLoss
from .patches import ott_distance
from .target import Target, map_triples
from .transport import (
    colour_distance,
    feature_rows,
    random_rows,
    relaxed_transport,
    sliced_wasserstein,
)

Objective = Callable[[Tensor, int, int, np.random.Generator], Tensor]
"""A loss of a picture (outputs, H, W), the exemplar's width in pixels, a turn and a generator."""

_EXEMPLAR_ROWS = 8192  # of the exemplar's feature vectors, for each layer
_SLICES = 32
_MIXED_TRIPLES = 3


class _FeatureTransport:
    """A distance between colours, plus transport between features of three channels a turn.

    The sum over layers is Multi-texture NCA, equation 2, or if `relaxed`, Cells to Pixels, §4.1.
    """

    def __init__(self, target: Target, network: FeatureNetwork, samples: int, relaxed: bool):
        self._target, self._network = target, network
        self._samples, self._relaxed = samples, relaxed
        self._triples, _ = map_triples(target.columns.values())
        if len(target.maps) > 1:
            rng, outputs = np.random.default_rng(0), len(target.mean)
            self._triples += [tuple(rng.permutation(outputs)[:3]) for _ in range(_MIXED_TRIPLES)]
        self._wanted: dict[tuple[int, int], list[Tensor]] = {}

    def _rows(self, image: Tensor, count: int, rng: np.random.Generator) -> list[Tensor]:
        layers = self._network(image[None])
        return [random_rows(feature_rows(layer), count, rng).float() for layer in layers]

    def __call__(self, picture: Tensor, width: int, turn: int, rng: np.random.Generator) -> Tensor:
        which, count = turn % len(self._triples), self._samples
        channels, picture = list(self._triples[which]), self._target.standard(picture)
        exemplar = self._target.scaled(width)
        if (width, which) not in self._wanted:
            self._wanted[width, which] = self._rows(exemplar[channels], _EXEMPLAR_ROWS, rng)
        total = colour_distance(picture, exemplar, rng)
        layers = self._rows(picture[channels], count, rng)
        for drawn, wanted in zip(layers, self._wanted[width, which], strict=True):
            if self._relaxed:
                total = total + relaxed_transport(drawn, random_rows(wanted, count, rng))
            else:
                distance = sliced_wasserstein(drawn, wanted, rng, count=count, slices=_SLICES)
                total = total + distance / (wanted[:count].std() + 1e-6)
        return total


def likeness(
    name: str, target: Target, network: FeatureNetwork | None, *, samples: int, published: bool
) -> Objective:
    """The loss called `name`, which measures how unlike the target a picture is."""

    def ott(picture: Tensor, width: int, _: int, rng: np.random.Generator) -> Tensor:
        picture, exemplar = target.standard(picture), target.scaled(width)
        patches = ott_distance(picture, exemplar, samples, rng)
        # A few hundred patches pair up loosely, which alone would wash the colours out.
        return patches if published else patches + 2 * colour_distance(picture, exemplar, rng)

    if name == "ott":
        return ott
    if name == "gram" or network is None:
        return GramLoss(target, network)
    on_features = _FeatureTransport(target, network, samples, relaxed=name == "ot")
    if name == "mix":
        return lambda *arguments: on_features(*arguments) + ott(*arguments)
    return on_features


def excitement(network: FeatureNetwork | None, layer: int, channel: int) -> Objective:
    """The Inception loss of Texture NCA, §3.1: minus the mean response of one channel."""
    if network is None:
        raise UserError("The feature loss needs a feature network. Go online or give --features.")

    def objective(picture: Tensor, *_: object) -> Tensor:
        layers = network(standardised(picture[None]))
        if not 0 <= layer < len(layers) or not 0 <= channel < layers[layer].shape[1]:
            raise UserError(
                f"There is no channel {channel} in layer {layer}. Both count from 0, and the "
                f"layers have {', '.join(str(each.shape[1]) for each in layers)} channels."
            )
        responses = layers[layer].float()
        # A silent channel has no gradient, so the whole layer is stirred a little as well.
        return -(responses[:, channel].mean() + 0.02 * responses.mean())

    return objective
