"""Layers' maps, each over those before it, as a Mix Shader would show them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, arrays_digest
from ..decoding import map_columns
from ..images.colour import linear_to_srgb, srgb_to_linear
from ..timeline.borders import widened

_COLOURS = ("albedo", "emission")


@dataclass(frozen=True, eq=False)
class Underlay:
    """Finished maps that lie under all the layers, such as a bake of the artist's own material."""

    maps: tuple[str, ...]
    columns: tuple[Floats | float, ...]  # each output: (H · W,) from the bottom row, or one number

    @cached_property
    def digest(self) -> str:
        return arrays_digest(self.maps, *self.columns)

    def at(self, pixels: Ints) -> Floats:
        outputs = np.empty((len(pixels), len(self.columns)), np.float32)
        for output, column in zip(outputs.T, self.columns, strict=True):
            output[:] = column.take(pixels) if isinstance(column, np.ndarray) else column
        return outputs


def stacked_maps(layers: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """The maps of layers drawn together. Only gaps in the lowest can leave an opacity."""
    upper = [name for maps in layers[1:] for name in maps if name != "opacity"]
    return tuple(dict.fromkeys([*layers[0], *upper]))


def _cover_with(
    below: Floats, above: Floats, cover: Floats, columns: dict[str, slice], rows: Ints
) -> None:
    """`above` and `cover` are those of the `rows` of `below`."""
    under, share = below[rows], cover[:, None]
    if "opacity" in columns:
        total = share + (1 - share) * under[:, columns["opacity"]].clip(0, 1)
        share = share / total
    part = np.flatnonzero(share[:, 0] < 1)
    low, high, share = under[part].clip(0, 1), above[part].clip(0, 1), share[part]
    mixed = low + share * (high - low)
    for own in (columns[name] for name in _COLOURS if name in columns):
        first, second = srgb_to_linear(low[:, own]), srgb_to_linear(high[:, own])
        mixed[:, own] = linear_to_srgb(first + share * (second - first))
    above[part] = mixed
    if "opacity" in columns:
        above[:, columns["opacity"]] = total
    below[rows] = above


def stacked(layers: Sequence[tuple[tuple[str, ...], Floats]], maps: tuple[str, ...]) -> Floats:
    """The outputs of `maps`, from each layer's own maps and outputs (M, O). It may reuse those."""
    result = widened(layers[0][1], layers[0][0], maps)
    for own, outputs in layers[1:]:
        if "opacity" in own:
            cover = outputs[:, map_columns(own)["opacity"].start].clip(0, 1)
        else:
            cover = np.ones(len(outputs), np.float32)
        rows = np.flatnonzero(cover)
        _cover_with(result, widened(outputs[rows], own, maps), cover[rows], map_columns(maps), rows)
    return result
