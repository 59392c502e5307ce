"""One frame's cells, ready to be drawn at any points."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ..arrays import Floats
from ..decoding import cell_features, decode, map_columns
from ..lattices.base import Samples
from ..lattices.canvas import adapted_samples
from ..quilting.cloth import Fabric, Rise
from ..quilting.swatch import Swatch
from .borders import blended, contested, widened
from .looks import look_maps
from .shot import Shot
from .stage import Stage


def shot_maps(shot: Shot) -> tuple[str, ...]:
    """The maps of every frame of a shot, in output order: those of any of its models."""
    maps = [name for model in shot.drawers for name in look_maps(shot.look, model)]
    if shot.model.kind == "volume" and "height" in maps:
        maps.append("normal")  # flat here; painting tilts it by the height along the surface
    return tuple(dict.fromkeys(maps))


@dataclass(frozen=True)
class _Wound:
    """The automaton's own picture, as a fabric that a scan's pieces can rise through."""

    grown: Callable[[Samples, tuple[str, ...]], Floats]
    swatch: Swatch

    def draw(self, samples: Samples) -> tuple[Floats, Floats]:
        outputs = self.grown(samples, self.swatch.pyramid.maps)
        return outputs, self.swatch.ranks(outputs)


@dataclass(frozen=True, eq=False)
class Snapshot:
    state: Floats  # (N, C)
    steps: float
    maps: tuple[str, ...]
    stage: Stage
    fabrics: Mapping[int, Fabric] = field(default_factory=dict)  # of the scan look, by territory
    bare: Floats | None = None  # (N,): 1 where the grown look shows through them
    # With a drift: from points among the shot's own cells to the same ones among these.
    located: Callable[[Samples], Samples] | None = None
    # In a loop with a drift: what this is taking over from, and how far at the shot's own cells.
    sequel: tuple["Snapshot", Floats] | None = None

    def decode(self, samples: Samples) -> Floats:
        """`maps` at each sample, (M, outputs), not clipped.

        Normals are in the frames of the shot's own lattice, whatever the flow.
        """
        return self._with_sequel(samples, *self.sequel) if self.sequel else self._own(samples)

    def _with_sequel(self, samples: Samples, sequel: "Snapshot", returned: Floats) -> Floats:
        """The two have different cells, so they meet as grafts do. A cloud has no heights."""
        share = samples.interpolate(returned[:, None])[:, 0].clip(0, 1)
        weights = np.stack([1 - share, share])
        rows = [np.flatnonzero(weight > 1e-4) for weight in weights]
        drawings = [
            (own, each._own(samples.subset(own)))
            for each, own in zip((sequel, self), rows, strict=True)
        ]
        if "density" in self.maps:
            return blended(weights, drawings)
        return contested(weights, drawings, self.maps)

    def _own(self, samples: Samples) -> Floats:
        samples = self.located(samples) if self.located else samples
        shared = len(self.stage.territories) > 1
        outputs = self._contested(samples) if shared else self._drawn_by(0, samples)
        return outputs if self.fabrics else self._turned(outputs, samples, self.maps)

    def _turned(self, outputs: Floats, samples: Samples, maps: tuple[str, ...]) -> Floats:
        if self.stage.turn is not None and "normal" in maps:
            normals = outputs[:, map_columns(maps)["normal"]]
            cosine, sine = samples.interpolate(self.stage.turn).T
            length = np.maximum(np.sqrt(cosine * cosine + sine * sine), np.float32(1e-6))
            x, y = (normals[:, 0] - 0.5) / length, (normals[:, 1] - 0.5) / length
            normals[:, 0] = 0.5 + cosine * x - sine * y
            normals[:, 1] = 0.5 + sine * x + cosine * y
        return outputs

    @cached_property
    def features(self) -> list[Floats]:
        stage = self.stage
        return [
            cell_features(each.rule, each.decoder, stage.lattice, self.state, stage.names)
            for each in stage.territories
        ]

    @cached_property
    def _weights(self) -> Floats:
        return np.stack([territory.weights for territory in self.stage.territories], axis=1)

    def _grown(self, index: int, samples: Samples, maps: tuple[str, ...]) -> Floats:
        decoder = self.stage.territories[index].decoder
        adapted = adapted_samples(decoder, samples)
        outputs = decode(decoder, self.features[index], adapted, self.stage.turn)
        outputs = widened(outputs, decoder.maps, maps)
        # Pieces bring their own turn, so beside them this cannot wait until the end.
        return self._turned(outputs, samples, maps) if self.fabrics else outputs

    def _drawn_by(self, index: int, samples: Samples) -> Floats:
        fabric = self.fabrics.get(self.stage.territories[index].number)
        if fabric is None:
            return self._grown(index, samples, self.maps)
        swatch = fabric.swatch
        if self.bare is not None:
            fabric = Rise(_Wound(partial(self._grown, index), swatch), fabric, 1 - self.bare)
        return widened(fabric.draw(samples)[0], swatch.pyramid.maps, self.maps)

    def _contested(self, samples: Samples) -> Floats:
        weights = np.clip(samples.interpolate(self._weights), 0, 1).T
        rows = [np.flatnonzero(weight > 0) for weight in weights]
        drawings = [(own, self._drawn_by(at, samples.subset(own))) for at, own in enumerate(rows)]
        return contested(weights, drawings, self.maps)
