"""How a layer lies at each texel: its cover, its rise and its youth.

A texel's `fields` (M, 4) are how far it is allowed, its noise, the front's arrival and the ground.
Its lateness is that arrival, made sooner by the noise, by the layer's own shapes and by low ground.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..native import library
from ..native.rows import over_rows

_GRAIN = 16384
_FRESHER, _LIGHTER = 0.5, 0.4  # what full youth adds to a colour's saturation and its value


class Edge(NamedTuple):
    """One frame's numbers, as native/fringes.c reads them."""

    height_low: float  # these four bring the layer's height and colourfulness into 0 to 1
    height_gain: float
    colour_low: float
    colour_gain: float
    colour_share: float  # of its shapes
    ragged: float  # what its shapes, the noise and the ground each do to the lateness
    patchy: float
    ahead: float
    limit: float  # the lateness that the front has reached
    ramp: float  # the lateness over which it rises to its thickness, and comes of age
    feather: float  # the share of that over which it fades in
    scatter: float  # how far the shapes and the noise move a mask's border
    border: float  # the range of a mask over which it fades in
    confines: float
    young: float
    own_height: float  # the shares of its own relief and of its rise, in the height map
    rise_height: float


class Columns(NamedTuple):
    shape: int
    albedo: int
    height: int
    opacity: int


def traits(outputs: Floats, columns: Columns) -> tuple[Floats, Floats]:
    """The layer's own height and colourfulness."""
    red, green, blue = outputs[:, columns.albedo : columns.albedo + 3].T
    most, least = (pick(pick(red, green), blue) for pick in (np.maximum, np.minimum))
    return outputs[:, columns.shape], (most - least) / np.maximum(most, np.float32(0.1))


def shapes_of(edge: Edge, outputs: Floats, columns: Columns) -> Floats:
    """From -0.5 to 0.5."""
    height, colour = traits(outputs, columns)
    height = ((height - edge.height_low) * edge.height_gain).clip(0, 1)
    colour = ((colour - edge.colour_low) * edge.colour_gain).clip(0, 1)
    return height + edge.colour_share * (colour - height) - 0.5


def inside_of(edge: Edge, fields: Floats, shapes: Floats | float) -> Floats:
    """How far within the mask's border a point is. With full softness, a mask is a density."""
    chance = (0.75 * (fields[:, 1] - 0.5) + 0.5 * shapes).clip(-0.5, 0.5)
    inside = fields[:, 0].clip(0, 1) - 0.5 + edge.scatter * chance
    return inside if edge.confines else np.ones_like(inside)


def lateness_of(edge: Edge, fields: Floats, shapes: Floats | float) -> Floats:
    sooner = fields[:, 2] - edge.patchy * fields[:, 1] - edge.ragged * shapes
    return sooner + edge.ahead * fields[:, 3]


def _eased(values: Floats) -> Floats:
    values = values.clip(0, 1)
    return values * values * (3 - 2 * values)


def _checked(fields: Floats) -> Floats:
    if fields.shape[1:] != (4,) or fields.dtype != np.float32:
        raise ValueError("expected float32 fields of shape (M, 4)")
    return fields


def may_show(edge: Edge, fields: Floats) -> Floats:
    """Whether each texel could be covered, whatever its picture; bool (M,)."""
    if library.available():
        chosen, numbers = np.empty(len(fields), bool), np.array(edge, np.float32)
        over_rows("fringes_choose", len(fields), numbers, _checked(fields), chosen, grain=_GRAIN)
        return chosen
    ages = (edge.limit - lateness_of(edge, fields, 0.5)) / edge.ramp
    return (inside_of(edge, fields, 0.5) > -edge.border) & (ages > -edge.feather)


def filled_in(decoded: Floats, rows: Ints, usual: Floats, count: int) -> Floats:
    """`count` copies of `usual` (O,), with `decoded` over the first columns of those `rows`."""
    if len(decoded) != len(rows) or decoded.shape[1] > len(usual):
        raise ValueError("the outputs do not fit the rows")
    outputs = np.empty((count, len(usual)), np.float32)
    if not library.available():
        outputs[:] = usual
        outputs[rows, : decoded.shape[1]] = decoded
        return outputs
    places = np.full(count, -1, np.int32)
    places[rows] = np.arange(len(rows), dtype=np.int32)
    decoded, usual = (np.ascontiguousarray(each, np.float32) for each in (decoded, usual))
    arrays = (decoded, decoded.shape[1], places, usual, len(usual), outputs)
    over_rows("fringes_widen", count, *arrays, grain=_GRAIN)
    return outputs


def lay(edge: Edge, fields: Floats, outputs: Floats, columns: Columns) -> Floats:
    """Give `outputs` (M, O) their cover, youth and thickness in place. Returns the rises (M,)."""
    if len(fields) != len(outputs) or max(*columns, columns.albedo + 2) >= outputs.shape[1]:
        raise ValueError("the fields do not fit the outputs")
    if library.available():
        risen, numbers = np.empty(len(fields), np.float32), np.array(edge, np.float32)
        arrays = (_checked(fields), np.array(columns, np.int32), outputs, outputs.shape[1], risen)
        over_rows("fringes_lay", len(fields), numbers, *arrays, grain=_GRAIN)
        return risen
    shapes = shapes_of(edge, outputs, columns)
    inside = inside_of(edge, fields, shapes)
    ages = (edge.limit - lateness_of(edge, fields, shapes)) / edge.ramp
    cover = _eased(0.5 + np.minimum(inside / edge.border, ages / edge.feather))
    rises = cover * _eased(np.minimum(np.maximum(inside * 2.5, 2 * fields[:, 0] - 1), ages))
    youth = edge.young * (1 - _eased(ages * (2 / 3))) * may_show(edge, fields)
    albedo = outputs[:, columns.albedo : columns.albedo + 3]
    grey = albedo.mean(axis=1, keepdims=True)
    albedo += youth[:, None] * (_FRESHER * (albedo - grey) + _LIGHTER * albedo * (1 - grey))
    outputs[:, columns.opacity] = outputs[:, columns.opacity].clip(0, 1) * cover
    if edge.rise_height:
        own = outputs[:, columns.height].clip(0, 1) - 0.5
        outputs[:, columns.height] = 0.5 + edge.own_height * own + edge.rise_height * rises
    return rises.astype(np.float32)
