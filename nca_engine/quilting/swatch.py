"""A scan, made ready for cutting pieces from."""

import math
from collections import OrderedDict
from functools import partial
from threading import Lock

import numpy as np

from ..arrays import Floats, Ints
from ..model import Model
from ..scan import Scan
from .courses import Courses
from .pyramid import Pyramid
from .structures import Chart
from .traits import BROAD, MIDDLE, Describer, averaged, mean_and_spread, unlikeness

_COARSE, _FINE = 64, 512  # pixels across the two charts
_FINE_BLUR = 0.5  # cells
_EDGE = 2  # an edge so many times the usual halves the cost of a seam
_KEPT = 4

_swatches: OrderedDict[tuple[object, ...], "Swatch"] = OrderedDict()
_lock = Lock()


def _rises(traits: Ints, reach: int) -> tuple[Ints, Ints]:
    """How much each trait (H, W, T) grows to the right and upwards."""
    levels = traits.astype(np.int32)
    right, up = (np.roll(levels, -reach, axis) - np.roll(levels, reach, axis) for axis in (1, 0))
    return right, up


def _grain(right: Ints, up: Ints) -> float:
    """From 0 for a picture with no direction, to 1 for one of parallel lines."""
    xx, xy, yy = (int(each.sum(dtype=np.int64)) for each in (right * right, right * up, up * up))
    return math.sqrt((xx - yy) ** 2 + 4 * xy * xy) / max(xx + yy, 1)


class Swatch:
    """Only the `shared` maps are compared, since the automaton says nothing of the others."""

    def __init__(self, scan: Scan, cells_across: int, shared: tuple[str, ...]) -> None:
        self.pyramid, self.tiles = Pyramid(scan, cells_across), scan.tiles
        size = self.pyramid.width, self.pyramid.height
        across = min(_FINE, math.isqrt(scan.width * scan.height))
        picture = self.pyramid.picture(across, _FINE_BLUR)
        small = self.pyramid.picture(
            min(max(_COARSE, 3 * cells_across // 4), 2 * _COARSE, across), 1
        )
        blurs = [
            partial(averaged, pixels=BROAD * p.shape[1] / cells_across) for p in (picture, small)
        ]
        self.describer = Describer(small, scan.maps, shared, blurs[1])
        fine = self.describer.traits(picture, scan.maps, blurs[0])
        coarse = self.describer.traits(small, scan.maps, blurs[1])
        count = self.describer.count
        self._set_ranking(picture)

        right, up = _rises(fine[..., :count], max(round(fine.shape[1] / cells_across / 3), 1))
        # How closely pieces must follow the flow, from 0 to 1.
        self.grain = 1.0 if scan.repeats else min(max(4 * _grain(right, up) - 0.6, 0), 1)
        self.boldness = unlikeness(coarse[..., :count], np.full(count, MIDDLE, np.uint8))
        self.contrast = max(int(self.boldness.sum()) / self.boldness.size, 1)
        edges = (np.abs(right) + np.abs(up)).sum(axis=2)
        # Blending two pieces makes a ghost of any detail, but a smooth scan needs it.
        detail = int(edges.sum(dtype=np.int64)) / edges.size / self.contrast
        self.softness = min(max(1.4 - detail, 0.35), 1)
        self.courses = None
        if scan.repeats:
            waves = np.array(scan.repeats) / cells_across
            self.courses = Courses(waves, fine[::2, ::2, :count], size)
        self.coarse = self._chart(coarse, None)
        self.fine = self._chart(fine, self._plainness(edges, picture))

    def _set_ranking(self, picture: Floats) -> None:
        """High ground wins a contest, or bright ground if the scan is flat."""
        part = self.pyramid.columns.get("height")
        has_relief = part is not None and mean_and_spread(picture[..., part])[1] > 0.004
        self.ranked = part.start if part and has_relief else 1
        mean, spread = mean_and_spread(picture[..., self.ranked])
        packed = self.pyramid.packed
        packed.rank_column, packed.rank_mean = self.ranked, mean
        packed.rank_gain = 1 / (spread + 0.004)

    def ranks(self, outputs: Floats) -> Floats:
        """How the scan's `outputs` (..., outputs) stand in a contest, from 0 to 1."""
        packed = self.pyramid.packed
        rank = (outputs[..., self.ranked] - np.float32(packed.rank_mean)) * np.float32(
            packed.rank_gain
        )
        return np.asarray(0.5 + 0.5 * rank / np.sqrt(1 + rank * rank))

    def _plainness(self, edges: Ints, picture: Floats) -> Ints:
        """How much a seam would show at each pixel: little on edges and in hollows."""
        usual = max(int(edges.sum(dtype=np.int64)) // edges.size, 1)
        heights = (100 + 155 * self.ranks(picture)).astype(np.int32)
        return np.asarray(heights * _EDGE * usual // (_EDGE * usual + edges), np.uint8)

    def _chart(self, traits: Ints, plainness: Ints | None) -> Chart:
        rows, columns = traits.shape[:2]
        if self.courses:
            waves = self.courses.of_scan(rows, columns)
            traits[..., self.describer.count :][..., : waves.shape[2]] = waves
        per_u, per_v = columns / self.pyramid.width, rows / self.pyramid.height
        return Chart(
            traits=traits, plainness=plainness, columns=columns, rows=rows, per_u=per_u, per_v=per_v
        )


def swatch_of(model: Model) -> Swatch:
    """The latest few are kept, so objects that share a scan decode it once."""
    assert model.scan
    shared = tuple(name for name in model.scan.maps if name in model.decoder.maps)
    key = (model.scan.digest, model.cells_across, shared)
    with _lock:
        _swatches[key] = swatch = _swatches.pop(key, None) or Swatch(model.scan, *key[1:])
        while len(_swatches) > _KEPT:
            _swatches.popitem(last=False)
    return swatch
