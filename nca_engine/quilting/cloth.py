"""Drawing quilts, and one rising through another."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from ..arrays import Floats, Ints
from ..lattices.base import Samples
from ..native.kernels import run
from ..native.rows import over_rows
from ..threads import in_parallel
from .ground import Ground
from .sewing import Quilt
from .structures import CHANNELS, PackedTexels
from .swatch import Swatch

_TONE_BLUR = 0.5  # cells
_DETAIL = 3.0  # how much a side's own detail excuses a step in tone
_TINT_PASSES, _TINT_FADE = 24, 0.15  # a tint reaches some four cells from its seam
_RISE_EDGE = 0.1  # of the ranks' range: the two sides are blended only when they are so near


class Fabric(Protocol):
    @property
    def swatch(self) -> Swatch: ...
    def draw(self, samples: Samples, /) -> tuple[Floats, Floats]:
        """The scan's maps (M, outputs), and how high each sample stands, from 0 to 1 (M,)."""


def _eight_taps(samples: Samples) -> tuple[Ints, Floats]:
    """The kernel takes eight cells to a point. A smooth grid gives nine, and its lightest goes."""
    cells, weights = samples.cells, samples.weights
    if (missing := 8 - cells.shape[1]) > 0:
        padding = ((0, 0), (0, missing))
        return np.pad(cells, padding, "edge"), np.pad(weights, padding)
    if missing < 0:
        order = np.argsort(weights, axis=1, kind="stable")[:, -8:]
        return np.take_along_axis(cells, order, 1), np.take_along_axis(weights, order, 1)
    return cells, weights


@dataclass(frozen=True, eq=False)
class Cloth:
    """A quilt's picture. Its normals are in the frames of the cells, whatever the flow."""

    ground: Ground
    swatch: Swatch
    quilt: Quilt
    given_tints: Floats | None = None

    @cached_property
    def tints(self) -> Floats:
        """What each cell adds to its piece, so that tones meet without a step; (N, CHANNELS)."""
        if self.given_tints is not None:
            return self.given_tints
        ground, pyramid, cells = self.ground.packed, self.swatch.pyramid, self.ground.cells
        pulls, tints, spare = (np.zeros((cells, CHANNELS), np.float32) for _ in range(3))
        scan = (pyramid.packed, self.quilt.packed, _TONE_BLUR, _DETAIL)
        over_rows("tints_pull", cells, ground, *scan, pulls)
        for _ in range(_TINT_PASSES):
            over_rows("tints_relax", cells, ground, pulls, tints, _TINT_FADE, spare)
            tints, spare = self.ground.lattice.joined(spare), tints
        return tints

    def draw(self, samples: Samples) -> tuple[Floats, Floats]:
        if samples.lattice_cells != self.ground.cells or samples.points is None:
            raise ValueError("the samples are not points of the quilt's surface")
        pyramid, (cells, weights) = self.swatch.pyramid, _eight_taps(samples)
        texels = PackedTexels(
            cells=cells,
            weights=weights,
            points=np.ascontiguousarray(samples.points, np.float32),
            widths=samples.widths,
            softness=self.swatch.softness,
        )
        outputs = np.empty((len(samples), pyramid.outputs), np.float32)
        ranks = np.empty(len(samples), np.float32)
        inputs = (self.ground.packed, pyramid.packed, self.quilt.packed, self.tints, texels)
        in_parallel(partial(run, "quilt_draw", *inputs, outputs, ranks), len(samples), grain=2048)
        return outputs, ranks


@dataclass(frozen=True, eq=False)
class Rise:
    """`new` comes up through `old`, highest parts first, as `progress` (N,) goes from 0 to 1."""

    old: Fabric
    new: Fabric
    progress: Floats
    differs: Floats | None = None  # bool (N,); elsewhere the two are the same

    @property
    def swatch(self) -> Swatch:
        return self.new.swatch

    def draw(self, samples: Samples) -> tuple[Floats, Floats]:
        outputs, ranks = self.new.draw(samples)
        waiting = self.progress < 1 if self.differs is None else (self.progress < 1) & self.differs
        rows = np.flatnonzero(waiting.take(samples.cells).any(axis=1))
        if len(rows):
            part = samples.subset(rows)
            below, heights = self.old.draw(part)
            progress = part.interpolate(self.progress[:, None])[:, 0]
            lead = ranks[rows] - heights + np.float32(1 + _RISE_EDGE) * (2 * progress - 1)
            share = np.clip(0.5 + lead / np.float32(_RISE_EDGE), 0, 1)
            outputs[rows] = below + share[:, None] * (outputs[rows] - below)
            ranks[rows] = heights + share * (ranks[rows] - heights)
        return outputs, ranks


def renewal(old: Cloth, new: Cloth, progress: Floats) -> Rise:
    """Pieces that stay drift from one tint to the other, so only the rest are drawn twice."""
    differs = old.quilt.pieces != new.quilt.pieces
    between = old.tints + progress[:, None] * (new.tints - old.tints)
    before, after = (
        replace(cloth, given_tints=np.where(differs[:, None], cloth.tints, between))
        for cloth in (old, new)
    )
    return Rise(before, after, progress, differs)
