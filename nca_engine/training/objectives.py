"""The losses that `--loss` chooses among. Each takes a picture (outputs, H, W)."""

from collections.abc import Callable

import numpy as np
from torch import Tensor

from ..decoding import map_columns
from ..errors import UserError
from .features import FeatureNetwork, standardised
from .losses import feature_rows, random_rows, sliced_wasserstein
from .plans import Plan
from .targets import Target
from .transport import ott_distance, relaxed_transport

Objective = Callable[[Tensor, int, int, np.random.Generator], Tensor]
"""Takes the picture, the exemplar's width in its pixels, a count of calls and a generator."""

_KEPT_ROWS = 8192  # of the exemplar's feature vectors, for each layer
_SLICES = 32
_MIXED_TRIPLES = 3


def _colour_distance(found: Tensor, wanted: Tensor, rng: np.random.Generator) -> Tensor:
    return sliced_wasserstein(found.flatten(1).T, wanted.flatten(1).T, rng)


class _FeatureTransport:
    """Sliced Wasserstein or relaxed transport on a network's features, three channels a turn."""

    def __init__(self, target: Target, features: FeatureNetwork, plan: Plan) -> None:
        self._target, self._features, self._plan = target, features, plan
        parts = [[*range(part.start, part.stop)] for part in map_columns(target.maps).values()]
        greys = [part[0] for part in parts if len(part) == 1]
        self._triples = [part for part in parts if len(part) == 3]
        self._triples += [(greys[i : i + 3] + greys * 2)[:3] for i in range(0, len(greys), 3)]
        if len(parts) > 1:
            rng, outputs = np.random.default_rng(0), len(target.mean)
            self._triples += [[*rng.permutation(outputs)[:3]] for _ in range(_MIXED_TRIPLES)]
        self._wanted: dict[tuple[int, int], list[Tensor]] = {}

    def _rows(self, image: Tensor, count: int, rng: np.random.Generator) -> list[Tensor]:
        layers = self._features(image[None])
        return [random_rows(feature_rows(layer), count, rng).float() for layer in layers]

    def __call__(self, picture: Tensor, width: int, turn: int, rng: np.random.Generator) -> Tensor:
        which, count = turn % len(self._triples), self._plan.samples
        triple, picture = self._triples[which], self._target.standard(picture)
        exemplar = self._target.scaled(width)
        if (width, which) not in self._wanted:
            self._wanted[width, which] = self._rows(exemplar[triple], _KEPT_ROWS, rng)
        total = _colour_distance(picture, exemplar, rng)
        layers = self._rows(picture[triple], count, rng)
        for found, wanted in zip(layers, self._wanted[width, which], strict=True):
            if self._plan.loss == "ot":
                total = total + relaxed_transport(found, random_rows(wanted, count, rng))
            else:
                distance = sliced_wasserstein(found, wanted, rng, count=count, slices=_SLICES)
                total = total + distance / (wanted[:count].std() + 1e-6)
        return total


def likeness(target: Target, features: FeatureNetwork | None, plan: Plan) -> Objective:
    """How unlike the exemplar a picture is, by the plan's loss."""

    def ott(picture: Tensor, width: int, _: int, rng: np.random.Generator) -> Tensor:
        picture, exemplar = target.standard(picture), target.scaled(width)
        patches = ott_distance(picture, exemplar, plan.samples, rng)
        # A few hundred patches pair up loosely, which alone would wash the colours out.
        return patches if plan.published else patches + 2 * _colour_distance(picture, exemplar, rng)

    if plan.loss == "ott":
        return ott
    if plan.loss == "gram" or features is None:
        return target.distance
    on_features = _FeatureTransport(target, features, plan)
    if plan.loss == "mix":
        return lambda *arguments: on_features(*arguments) + ott(*arguments)
    return on_features


def excitement(features: FeatureNetwork | None, layer: int, channel: int) -> Objective:
    """Feature visualisation: minus the mean response of one channel of one layer."""
    if features is None:
        raise UserError("The feature loss needs a feature network. Go online or give --features.")

    def objective(picture: Tensor, *_: object) -> Tensor:
        layers = features(standardised(picture[None]))
        if not 0 <= layer < len(layers) or not 0 <= channel < layers[layer].shape[1]:
            raise UserError(
                f"There is no channel {channel} in layer {layer}. Both count from 0, and the "
                f"layers have {', '.join(str(each.shape[1]) for each in layers)} channels."
            )
        responses = layers[layer].float()
        # A silent channel has no gradient, so the whole layer is stirred a little as well.
        return -(responses[:, channel].mean() + 0.02 * responses.mean())

    return objective
