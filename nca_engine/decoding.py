"""From the cells' state to named maps at any points."""

from . import reference
from .arrays import Floats
from .lattices.base import Lattice, Samples
from .model import MAP_CHANNELS, Decoder, Rule
from .native import kernels, library


def cell_features(rule: Rule, decoder: Decoder, lattice: Lattice, state: Floats) -> Floats:
    """The decoder's first layer on each cell, without its bias, (N, width). Once for a frame."""
    implementation = kernels if library.available() else reference
    features: Floats = implementation.cell_features(rule, decoder, lattice, state)
    return features


def decode(decoder: Decoder, features: Floats, samples: Samples) -> Floats:
    """The decoder's outputs at each sample, (M, outputs), not clipped."""
    implementation = kernels if library.available() else reference
    outputs: Floats = implementation.decode(decoder, features, samples)
    return decoder.activated(outputs)


def map_columns(maps: tuple[str, ...]) -> dict[str, slice]:
    """Which of a decoder's outputs belong to each map."""
    columns, start = {}, 0
    for name in maps:
        columns[name] = slice(start, start + MAP_CHANNELS[name])
        start += MAP_CHANNELS[name]
    return columns


def named_maps(decoder: Decoder, outputs: Floats) -> dict[str, Floats]:
    """Views of `outputs` (..., outputs), by map name."""
    return {name: outputs[..., part] for name, part in map_columns(decoder.maps).items()}
