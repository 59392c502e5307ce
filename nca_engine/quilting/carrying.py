"""Quilts on cells that travel. A piece goes with its cells, and wears out as they pull at it."""

from dataclasses import replace

import numpy as np

from ..drifting.rafts import Move
from ..vectors import dot
from .cloth import Cloth
from .ground import Ground
from .sewing import Quilt
from .swatch import Swatch

# Wear, in units of the scan's contrast. A piece goes at 4.
_FOR_STRAIN = 20.0
_FOR_BIRTH = 0.3  # or the pieces at an open border would run on for ever


def carried_quilt(quilt: Quilt, swatch: Swatch, move: Move) -> Quilt:
    parents = move.parents
    places = quilt.places[parents]
    for axis, columns in enumerate((slice(2, 5), slice(5, 8))):
        places[:, columns] = move.turned(places[:, columns])
        places[:, axis] += dot(move.slips, places[:, columns])
    wear = move.new.waters.strains * np.float32(_FOR_STRAIN * abs(move.distance))
    wear[move.born] += np.float32(_FOR_BIRTH)
    return replace(
        quilt,
        pieces=quilt.pieces[parents],
        places=places,
        wanted=quilt.wanted[parents],
        directions=move.turned(quilt.directions[parents]),
        wear=quilt.wear[parents] + np.rint(wear * np.float32(swatch.contrast)).astype(np.int32),
    )


def carried_cloth(cloth: Cloth, ground: Ground, quilt: Quilt, move: Move) -> Cloth:
    """With the tints that it has, which would flicker if they were fitted anew to each frame."""
    return Cloth(ground, cloth.swatch, quilt, cloth.tints[move.parents])
