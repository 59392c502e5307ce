"""One frame's cells, ready to be drawn at any points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..decoding import cell_features, decode, map_columns
from ..lattices.base import Samples
from ..lattices.canvas import adapted_samples
from ..model import neutral_value
from .shot import Shot
from .stage import Stage

_RELIEF = 0.9  # how far a model's own height or brightness pushes its border; below 1
_EDGE = 0.08  # models whose claims on a point differ by less than this are blended


def shot_maps(shot: Shot) -> tuple[str, ...]:
    """The maps of every frame of a shot, in output order: those of any of its models."""
    models = (shot.detail or shot.model, *shot.models[1:])
    maps = [name for model in models for name in model.decoder.maps]
    if shot.model.kind == "volume" and "height" in maps:
        maps.append("normal")  # flat here; painting tilts it by the height along the surface
    return tuple(dict.fromkeys(maps))


@dataclass(frozen=True, eq=False)
class Snapshot:
    state: Floats  # (N, C)
    steps: float
    maps: tuple[str, ...]
    stage: Stage

    def decode(self, samples: Samples) -> Floats:
        """`maps` at each sample, (M, outputs), not clipped.

        Normals are in the frames of the shot's own lattice, whatever the flow.
        """
        shared = len(self.stage.territories) > 1
        outputs = self._contested(samples) if shared else self._drawn_by(0, samples)
        if self.stage.turn is not None and "normal" in self.maps:
            normals = outputs[:, map_columns(self.maps)["normal"]]
            cosine, sine = samples.interpolate(self.stage.turn).T
            length = np.maximum(np.sqrt(cosine * cosine + sine * sine), np.float32(1e-6))
            x, y = (normals[:, 0] - 0.5) / length, (normals[:, 1] - 0.5) / length
            normals[:, 0] = 0.5 + cosine * x - sine * y
            normals[:, 1] = 0.5 + sine * x + cosine * y
        return outputs

    @cached_property
    def _features(self) -> list[Floats]:
        return [
            cell_features(territory.rule, territory.decoder, self.stage.lattice, self.state)
            for territory in self.stage.territories
        ]

    @cached_property
    def _weights(self) -> Floats:
        return np.stack([territory.weights for territory in self.stage.territories], axis=1)

    def _drawn_by(self, index: int, samples: Samples) -> Floats:
        decoder = self.stage.territories[index].decoder
        outputs = decode(decoder, self._features[index], adapted_samples(decoder, samples))
        if decoder.maps == self.maps:
            return outputs
        own = map_columns(decoder.maps)
        parts = [
            outputs[:, own[name]]
            if name in own
            else np.tile(np.array(neutral_value(name), np.float32), (len(samples), 1))
            for name in self.maps
        ]
        return np.concatenate(parts, axis=1)

    def _contested(self, samples: Samples) -> Floats:
        """Each point shows the model with the best claim, as a cross-fade would show both.

        A claim is the model's weight plus its relief, so borders run along the pattern's shapes.
        """
        weights = np.clip(samples.interpolate(self._weights), 0, 1).T
        columns = map_columns(self.maps)
        relief = columns.get("height") or columns[self.maps[0]]
        claims = np.full(weights.shape, -1, np.float32)
        drawings = []
        for index, weight in enumerate(weights):
            rows = np.flatnonzero(weight > 0)
            outputs = self._drawn_by(index, samples.subset(rows))
            height = np.clip(outputs[:, relief.start], 0, 1)
            claims[index, rows] = weight[rows] + np.float32(_RELIEF) * height
            drawings.append((rows, outputs))
        shares = np.maximum(claims - claims.max(axis=0) + np.float32(_EDGE), 0)
        shares /= sum(shares)
        result = np.zeros((len(samples), drawings[0][1].shape[1]), np.float32)
        for share, (rows, outputs) in zip(shares, drawings, strict=True):
            result[rows] += share[rows, None] * outputs
        return result
