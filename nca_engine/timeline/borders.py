"""Where several models meet, as grafts and morphs do: which one shows at each point."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints
from ..decoding import map_columns
from ..model import neutral_value

_HEIGHT_CLAIM = 0.9  # how far a model's own height or brightness pushes its border; below 1
_EDGE = 0.08  # models whose claims on a point differ by less than this are blended


def shares_left(covers: Sequence[Floats]) -> list[Floats]:
    """What shows of each of `covers` (M,), when each is painted over those before it."""
    shares: list[Floats] = []
    for cover in covers:
        shares = [below * (1 - cover) for below in shares] + [cover]
    return shares


def widened(outputs: Floats, own_maps: tuple[str, ...], maps: tuple[str, ...]) -> Floats:
    """The `outputs` of `own_maps` as those of `maps`, with neutral values for what they lack."""
    if own_maps == maps:
        return outputs
    own = map_columns(own_maps)
    parts = [
        outputs[:, own[name]]
        if name in own
        else np.tile(np.array(neutral_value(name), np.float32), (len(outputs), 1))
        for name in maps
    ]
    return np.concatenate(parts, axis=1)


def contested(
    weights: Floats, drawings: Sequence[tuple[Ints, Floats]], maps: tuple[str, ...]
) -> Floats:
    """Each point shows the model with the best claim, as a cross-fade would show both.

    `weights` are (models, M), and each drawing is the points where a model has weight, with its
    outputs there. A claim is weight plus height, so borders run along the pattern's shapes.
    """
    columns = map_columns(maps)
    height = (columns.get("height") or columns[maps[0]]).start
    claims = np.full(weights.shape, -1, np.float32)
    for claim, weight, (rows, outputs) in zip(claims, weights, drawings, strict=True):
        claim[rows] = weight[rows] + np.float32(_HEIGHT_CLAIM) * np.clip(outputs[:, height], 0, 1)
    shares = np.maximum(claims - claims.max(axis=0) + np.float32(_EDGE), 0)
    return blended(shares / sum(shares), drawings)


def blended(shares: Floats, drawings: Sequence[tuple[Ints, Floats]]) -> Floats:
    """The sum of the drawings, each times its `shares` (M,)."""
    result = np.zeros((shares.shape[1], drawings[0][1].shape[1]), np.float32)
    for share, (rows, outputs) in zip(shares, drawings, strict=True):
        result[rows] += share[rows, None] * outputs
    return result
