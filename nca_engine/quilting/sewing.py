"""A quilt, and the one move that changes it: a piece is unrolled, matched and sewn in."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..native.library import call_allocating
from ..native.rows import over_rows
from .ground import Ground
from .structures import MOST_CELLS, UNCOVERED, Matching, Patchwork, Piece, Seaming, Shape
from .swatch import Swatch

_MOST_STRAIN = 0.12  # cells: how far a cell's neighbours may disagree about its place
_HEED = 3  # over other pieces, one probe in so many still follows the automaton

# Costs, in units of the scan's contrast: how unlike its mean a usual spot is.
_BONUS = 0.5  # or bland parts, which are a little like anything, would always win
_USE_TOLL, _MOST_TOLL = 0.45, 1.5
_SHUN_TOLL, _SHUN_RADIUS = 1.0, 0.1  # the radius is in exemplars
_LEAST_SEAM = 0.4  # less would mend more broken lines, but would chop up stones
_GLARING, _FIT_WEIGHT, _STALE_COST = 0.6, 0.3, 12.0
_COURSES_WEIGHT = 2.0  # a piece that is out of step must not keep cells for the sake of its seams

_MENDING_TOLL, _MENDING_CORE = 0.3, 0.3


@dataclass(frozen=True, eq=False)
class Quilt:
    """Which part of a scan each cell shows. Its arrays are never written to."""

    pieces: Ints  # (N,): the number of each cell's piece
    places: Floats  # (N, 8): its u and v on the scan, and the gradients of those in space
    wanted: Ints  # (N, TRAITS): what the automaton showed when it was last looked at
    directions: Floats  # (N, 3): where the exemplar's right was when each cell got its piece
    wear: Ints  # (N,): all the change in the automaton's picture since then
    moves: int  # how many pieces have been tried

    @property
    def packed(self) -> Patchwork:
        return Patchwork(pieces=self.pieces, places=self.places)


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
        self.locked = np.zeros(cells, bool)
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
        shared = {"coarse": swatch.coarse, "fine": swatch.fine, "wanted": wanted}
        shared |= {"stale": self.stale, "uses": uses}
        self._matching = Matching(
            **shared,
            bonus=(_BONUS * swatch.boldness).astype(np.int32),
            first_wave=swatch.describer.count,
            tiles=swatch.tiles,
            heed=_HEED,
            use_toll=_USE_TOLL * contrast,
            most_toll=_MOST_TOLL * contrast,
            shun_toll=_SHUN_TOLL * contrast,
            shun_radius=_SHUN_RADIUS * swatch.pyramid.width,
            pixels_a_cell=swatch.pyramid.pixels_a_cell,
        )
        self._seaming = Seaming(
            **shared,
            locked=self.locked,
            least_seam=round(_LEAST_SEAM * contrast),
            glaring=math.ceil(_GLARING * contrast),
            fit_weight=_COURSES_WEIGHT if swatch.courses else _FIT_WEIGHT,
            stale_cost=_STALE_COST * contrast,
        )
        call_allocating("seams_count_uses", self._seaming, self._quilt, cells)

    def start_mending(self) -> None:
        """From now on a piece need only suit those round its rim."""
        self._matching.heed, self._matching.core = MOST_CELLS, _MENDING_CORE
        self._matching.use_toll *= _MENDING_TOLL

    def move(self, root: int, radius: float) -> Ints:
        """Try a piece round `root`. Returns its cells, nearest first, good until the next move."""
        ground, self._shape.radius = self.ground.packed, radius
        call_allocating("piece_unroll", ground, self._shape, root, self._piece)
        call_allocating("piece_match", ground, self._matching, self._quilt, self._piece)
        call_allocating("piece_sew", ground, self._seaming, self._quilt, self._piece, self.moves)
        self.moves += 1
        return self._cells[: self._piece.count]

    def seams(self) -> Ints:
        """How much the seams at each cell show, (N,)."""
        costs = np.empty(self.ground.cells, np.int32)
        over_rows("seams_cost", len(costs), self.ground.packed, self._seaming, self._quilt, costs)
        return costs
