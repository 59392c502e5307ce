"""Laying a quilt as the automaton's picture suggests, and renewing it where that has changed.

Both take long on a large surface, so they are generators: they yield the share of a whole laying
that each move has done, and return the quilt.
"""

from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats, Ints
from ..randomness import uniform
from ..vectors import dot
from .ground import Ground
from .sewing import Quilt, Sewing
from .structures import UNCOVERED
from .swatch import Swatch
from .traits import unlikeness

# Radii, in exemplars.
_COVERING = 0.19
_MENDING = (0.17, 0.13, 0.1, 0.07, 0.05)
_RENEWING = 0.14
_LARGEST = 32.0  # cells
_MOST_OF_A_PHOTO = 0.3  # of its shorter side, or pieces would have too few places to come from

_MENDED_SHARE = 0.04  # of the cells: those with the worst seams
_JOINED_SHARE = 0.05  # likewise, after joints have been copied
_VISITS = 12  # about how many moves look at a cell in one laying
_BROAD_PASSES = 16  # they blur as far as `traits.BROAD` does

# A piece goes once the picture under it has changed so much, in units of the scan's contrast.
_AT_ONCE, _IN_ALL = 0.9, 4.0
_LEAST_COSINE = 0.98  # or once the direction has
_TURNED = 16  # and that one goes whatever seams it leaves
_WEAR_STREAM = -30


@dataclass(frozen=True, eq=False)
class Suggestion:
    """What the automaton shows at the cells."""

    outputs: Floats  # (N, outputs), with normals in the turned frames
    maps: tuple[str, ...]
    directions: Floats  # (N, 3): the exemplar's right


def _wanted(ground: Ground, swatch: Swatch, suggestion: Suggestion, old: Quilt | None) -> Ints:
    blur, first = partial(ground.blurred, passes=_BROAD_PASSES), swatch.describer.count
    traits = swatch.describer.traits(suggestion.outputs, suggestion.maps, blur)
    if old and np.array_equal(old.directions, suggestion.directions):
        traits[:, first:] = old.wanted[:, first:]
    elif swatch.courses:
        waves = swatch.courses.of_cells(ground, suggestion.directions, traits[:, :first])
        traits[:, first : first + waves.shape[1]] = waves
    return traits


def _radius(swatch: Swatch, exemplars: float) -> float:
    width, height = swatch.pyramid.width, swatch.pyramid.height
    largest = min(_LARGEST, _COVERING * width)
    if not swatch.tiles:
        largest = min(largest, _MOST_OF_A_PHOTO * min(width, height))
    return max(largest * exemplars / _COVERING, 2.0)


def _move(sewing: Sewing, root: int, exemplars: float) -> Generator[float, None, Ints]:
    cells = sewing.move(root, _radius(sewing.swatch, exemplars))
    yield len(cells) / (_VISITS * sewing.ground.cells)
    return cells


def _cover(sewing: Sewing) -> Iterator[float]:
    """Outwards from one cell of each part, each piece half over those before it."""
    neighbours, pieces = sewing.ground.lattice.neighbours, sewing.pieces
    for first in range(len(pieces)):
        roots = deque([first])
        while roots:
            if pieces[root := roots.popleft()] == UNCOVERED:
                around = np.unique(neighbours[(yield from _move(sewing, root, _COVERING))])
                roots.extend(around[pieces[around] == UNCOVERED].tolist())


def _visit(sewing: Sewing, urgency: Ints, most: int, exemplars: float) -> Iterator[float]:
    """Make moves at up to `most` of the most urgent cells, but none in the middle of another."""
    urgency = urgency * ~sewing.locked
    order = np.argsort(-urgency, kind="stable")[: min(most, int(np.count_nonzero(urgency)))]
    visited = np.zeros(len(urgency), bool)
    for root in order.tolist():
        if not visited[root]:
            cells = yield from _move(sewing, root, exemplars)
            visited[cells[: len(cells) // 2]] = True


def _mend(sewing: Sewing, first: int, radii: tuple[float, ...]) -> Iterator[float]:
    """Go over the worst seams of the pieces from number `first` on."""
    sewing.start_mending()
    most = int(_MENDED_SHARE * np.count_nonzero(sewing.pieces >= first))
    for radius in radii:
        yield from _visit(sewing, sewing.seams() * (sewing.pieces >= first), most, radius)


def _join(sewing: Sewing) -> Iterator[float]:
    """Give like joints the same pieces, from well round them, and mend the cuts that this makes."""
    joints = sewing.ground.lattice.joints
    for twins, is_shared in joints.margins if joints else ():
        sewing.pieces[:], sewing.places[:] = sewing.pieces[twins], sewing.places[twins]
        sewing.locked |= is_shared
        most = int(_JOINED_SHARE * len(twins))
        for radius in _MENDING[1:]:
            yield from _visit(sewing, sewing.seams(), most, radius)


def laid(ground: Ground, swatch: Swatch, suggestion: Suggestion) -> Generator[float, None, Quilt]:
    wanted = _wanted(ground, swatch, suggestion, None)
    sewing = Sewing(ground, swatch, wanted, suggestion.directions, None)
    yield from _cover(sewing)
    yield from _mend(sewing, 0, _MENDING)
    yield from _join(sewing)
    # Pieces start at different ages, or all would go together.
    ages = uniform(0, _WEAR_STREAM, sewing.moves) * np.float32(_IN_ALL * swatch.contrast)
    wear = ages.astype(np.int32)[sewing.pieces]
    return Quilt(sewing.pieces, sewing.places, wanted, suggestion.directions, wear, sewing.moves)


def renewed(
    ground: Ground, swatch: Swatch, suggestion: Suggestion, old: Quilt, shown: Ints
) -> Generator[float, None, Quilt]:
    """It has the very `pieces` of `old` if they still fit wherever they are `shown`, bool (N,)."""
    wanted, first = _wanted(ground, swatch, suggestion, old), swatch.describer.count
    changes = ground.blurred(unlikeness(wanted[:, :first], old.wanted[:, :first]), _BROAD_PASSES)
    wear = (old.wear + changes * shown).astype(np.int32)
    is_turned = dot(suggestion.directions, old.directions) < _LEAST_COSINE
    is_worn = (changes > _AT_ONCE * swatch.contrast) | (wear > _IN_ALL * swatch.contrast)
    stale = shown & (is_worn | is_turned)
    if not stale.any():
        return replace(old, wanted=wanted, wear=wear)
    sewing = Sewing(ground, swatch, wanted, suggestion.directions, old)
    if joints := ground.lattice.joints:
        sewing.locked |= joints.margins[-1][1]
    sewing.stale[:] = stale * np.where(is_turned, _TURNED, 1)
    yield from _visit(sewing, (wear + 1) * stale, ground.cells, _RENEWING)
    seen = stale | (sewing.pieces != old.pieces)
    yield from _mend(sewing, old.moves, _MENDING[2:])
    directions = np.where(seen[:, None], suggestion.directions, old.directions)
    return Quilt(sewing.pieces, sewing.places, wanted, directions, wear * ~seen, sewing.moves)
