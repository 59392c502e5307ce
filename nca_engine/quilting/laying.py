"""Laying a quilt as the automaton's picture suggests, and renewing it where that has changed.

Both take long on a large surface, so they are generators: they yield the share of a whole laying
that each move has done, and return the quilt.
"""

from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..lattices.base import Lattice
from ..vectors import dot
from .ground import Ground
from .sewing import Quilt, Sewing
from .structures import UNCOVERED
from .swatch import Swatch
from .traits import unlikeness

# Radii, in exemplars.
_COVERING = 0.19
_MENDING = (0.15, 0.12, 0.09, 0.07)
_RENEWING = 0.12
_LARGEST = 32.0  # cells
_MOST_OF_A_PHOTO = 0.3  # of its shorter side, or pieces would have too few places to come from

_MENDED_SHARE = 0.1  # of the cells: those with the worst seams
_CHANGE = 0.7  # of the scan's contrast: a picture that has changed less keeps its pieces
_LEAST_COSINE = 0.98  # and so does a direction
_TURNED = 16  # a piece that points the wrong way goes, whatever seams that leaves


@dataclass(frozen=True, eq=False)
class Suggestion:
    """What the automaton shows at the cells."""

    outputs: Floats  # (N, outputs), with normals in the turned frames
    maps: tuple[str, ...]
    lattice: Lattice  # turned
    directions: Floats  # (N, 3): the exemplar's right


def _wanted(swatch: Swatch, suggestion: Suggestion, old: Quilt | None) -> Ints:
    traits, first = swatch.describer.traits(suggestion.outputs, suggestion.maps), swatch.describer.count
    if old and np.array_equal(old.directions, suggestion.directions):
        traits[:, first:] = old.wanted[:, first:]
    elif swatch.courses and suggestion.lattice.offsets is not None:
        waves = swatch.courses.of_cells(suggestion.lattice, traits[:, :first])
        traits[:, first : first + waves.shape[1]] = waves
    return traits


def _radius(swatch: Swatch, exemplars: float) -> float:
    width, height = swatch.pyramid.width, swatch.pyramid.height
    largest = min(_LARGEST, _COVERING * width)
    if not swatch.tiles:
        largest = min(largest, _MOST_OF_A_PHOTO * min(width, height))
    return max(largest * exemplars / _COVERING, 2.0)


def _cover(sewing: Sewing) -> Iterator[int]:
    """Outwards from one cell of each part, each piece half over those before it."""
    neighbours, pieces = sewing.ground.lattice.neighbours, sewing.pieces
    radius = _radius(sewing.swatch, _COVERING)
    for first in range(len(pieces)):
        roots = deque([first])
        while roots:
            if pieces[root := roots.popleft()] == UNCOVERED:
                cells = sewing.move(root, radius)
                around = np.unique(neighbours[cells])
                roots.extend(around[pieces[around] == UNCOVERED].tolist())
                yield len(cells)


def _visit(sewing: Sewing, urgency: Ints, most: int, exemplars: float) -> Iterator[int]:
    """Make moves at up to `most` of the most urgent cells, but none in the middle of another."""
    order = np.argsort(-urgency, kind="stable")[: min(most, np.count_nonzero(urgency))]
    visited, radius = np.zeros(len(urgency), bool), _radius(sewing.swatch, exemplars)
    for root in order.tolist():
        if not visited[root]:
            cells = sewing.move(root, radius)
            visited[cells[: len(cells) // 2]] = True
            yield len(cells)


def _lay(sewing: Sewing) -> Iterator[int]:
    yield from _cover(sewing)
    for radius in _MENDING:
        yield from _visit(sewing, sewing.seams(), int(_MENDED_SHARE * len(sewing.pieces)), radius)


def laid(ground: Ground, swatch: Swatch, suggestion: Suggestion) -> Generator[float, None, Quilt]:
    wanted = _wanted(swatch, suggestion, None)
    sewing = Sewing(ground, swatch, wanted, suggestion.directions, None)
    for cells in _lay(sewing):
        yield cells / (_VISITS * ground.cells)
    return Quilt(sewing.pieces, sewing.places, wanted, suggestion.directions, sewing.moves)


_VISITS = 12  # about how many moves look at a cell in one laying


def _renew(sewing: Sewing, changes: Ints, old: Quilt) -> Iterator[int]:
    yield from _visit(sewing, changes * sewing.stale, len(changes), _RENEWING)
    for radius in _MENDING[-2:]:
        seams = sewing.seams() * (sewing.pieces >= old.moves)
        yield from _visit(sewing, seams, int(_MENDED_SHARE * (sewing.pieces >= old.moves).sum()), radius)


def renewed(
    ground: Ground, swatch: Swatch, suggestion: Suggestion, old: Quilt, shown: Ints
) -> Generator[float, None, Quilt]:
    """`old` itself if it still fits wherever it is `shown`, bool (N,)."""
    wanted, first = _wanted(swatch, suggestion, old), swatch.describer.count
    changes = ground.blurred(unlikeness(wanted[:, :first], old.wanted[:, :first]), 3)
    is_turned = dot(suggestion.directions, old.directions) < _LEAST_COSINE
    stale = shown & ((changes > _CHANGE * swatch.contrast) | is_turned)
    if not stale.any():
        return old
    sewing = Sewing(ground, swatch, wanted, suggestion.directions, old)
    sewing.stale[:] = stale * np.where(is_turned, _TURNED, 1)
    for cells in _renew(sewing, changes + 1, old):
        yield cells / (_VISITS * ground.cells)
    seen = (stale | (sewing.pieces != old.pieces))[:, None]
    wanted[:, :first] = np.where(seen, wanted[:, :first], old.wanted[:, :first])
    directions = np.where(seen, suggestion.directions, old.directions)
    return Quilt(sewing.pieces, sewing.places, wanted, directions, sewing.moves)
