"""A quilt, and the one move that changes it: a piece is unrolled, matched and sewn in."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..native import library
from ..native.rows import over_rows
from .ground import Ground
from .structures import MOST_CELLS, UNCOVERED, Matching, Patchwork, Piece, Seaming, Shape
from .swatch import Swatch

# Costs are in units of the scan's contrast: how unlike its mean a usual spot is.
_BONUS = 0.5
_USE_TOLL, _MOST_TOLL = 0.25, 1.5
_SHUN_TOLL, _SHUN_RADIUS = 1.0, 0.1  # the radius is in exemplars
_LEAST_SEAM, _FIT_WEIGHT, _STALE_COST = 0.3, 0.1, 6.0
_HEED = 4
_MOST_STRAIN = 0.12


@dataclass(frozen=True, eq=False)
class Quilt:
    """Which part of a scan each cell shows. Its arrays are never written to."""

    pieces: Ints  # (N,): the number of each cell's piece
    places: Floats  # (N, 8): its u and v on the scan, and the gradients of those in space
    wanted: Ints  # (N, TRAITS): what the automaton showed when the cell was last looked at
    directions: Floats  # (N, 3): and where the exemplar's right was
    moves: int = 0  # how many pieces have been tried

    @property
    def packed(self) -> Patchwork:
        return Patchwork(pieces=self.pieces, places=self.places)


def _call(kernel: str, *arguments: Any) -> None:
    if library.call(kernel, *arguments):
        raise MemoryError


class Sewing:
    """Work on a copy of `old`, or on bare ground, towards the picture and directions given."""

    def __init__(
        self, ground: Ground, swatch: Swatch, wanted: Ints, directions: Floats, old: Quilt | None
    ) -> None:
        cells, contrast = ground.cells, swatch.contrast
        self.ground, self.swatch = ground, swatch
        self.pieces = old.pieces.copy() if old else np.full(cells, UNCOVERED, np.int32)
        self.places = old.places.copy() if old else np.zeros((cells, 8), np.float32)
        self.stale = np.zeros(cells, np.uint8)  # how much each present piece is to go
        self.moves = old.moves if old else 0
        self._quilt = Patchwork(pieces=self.pieces, places=self.places)
        self._cells = np.empty(MOST_CELLS, np.int32)
        self._piece = Piece(
            cells=self._cells,
            slots=np.full(cells, -1, np.int32),
            places=np.empty((MOST_CELLS, 8), np.float32),
        )
        self._shape = Shape(
            directions=directions,
            follow=0.3 * swatch.grain,
            most_strain=_MOST_STRAIN,
            least_cosine=0.9 * swatch.grain,
        )
        uses = np.zeros(swatch.boldness.shape, np.int32)
        shared = dict(coarse=swatch.coarse, fine=swatch.fine, wanted=wanted, stale=self.stale)
        self._matching = Matching(
            **shared,
            uses=uses,
            bonus=(_BONUS * swatch.boldness).astype(np.int32),
            first_wave=swatch.describer.count,
            tiles=swatch.tiles,
            heed=_HEED,
            use_toll=_USE_TOLL * contrast,
            most_toll=_MOST_TOLL * contrast,
            shun_toll=_SHUN_TOLL * contrast,
            shun_radius=_SHUN_RADIUS * swatch.pyramid.width,
        )
        self._seaming = Seaming(
            **shared,
            uses=uses,
            least_seam=round(_LEAST_SEAM * contrast),
            fit_weight=_FIT_WEIGHT,
            stale_cost=_STALE_COST * contrast,
        )
        _call("seams_count_uses", self._seaming, self._quilt, cells)

    def move(self, root: int, radius: float) -> Ints:
        """Try a piece round `root`. Returns its cells, nearest first, good until the next move."""
        ground, self._shape.radius = self.ground.packed, radius
        _call("piece_unroll", ground, self._shape, root, self._piece)
        _call("piece_match", ground, self._matching, self._quilt, self._piece)
        _call("piece_sew", ground, self._seaming, self._quilt, self._piece, self.moves)
        self.moves += 1
        return self._cells[: self._piece.count]

    def seams(self) -> Ints:
        """How much the seams at each cell show, (N,)."""
        costs = np.empty(self.ground.cells, np.int32)
        over_rows("seams_cost", len(costs), self.ground.packed, self._seaming, self._quilt, costs)
        return costs
