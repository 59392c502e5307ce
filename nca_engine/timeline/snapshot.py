"""One frame's cells, ready to be drawn at any points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..decoding import cell_features, decode, map_columns
from ..lattices.base import Samples
from ..lattices.canvas import adapted_samples
from .borders import contested, widened
from .shot import Shot
from .stage import Stage


def shot_maps(shot: Shot) -> tuple[str, ...]:
    """The maps of every frame of a shot, in output order: those of any of its models."""
    models = (shot.mix or shot.model, *shot.models[1:])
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
        samples = adapted_samples(decoder, samples)
        outputs = decode(decoder, self._features[index], samples, self.stage.turn)
        return widened(outputs, decoder.maps, self.maps)

    def _contested(self, samples: Samples) -> Floats:
        weights = np.clip(samples.interpolate(self._weights), 0, 1).T
        rows = [np.flatnonzero(weight > 0) for weight in weights]
        drawings = [(own, self._drawn_by(at, samples.subset(own))) for at, own in enumerate(rows)]
        return contested(weights, drawings, self.maps)
