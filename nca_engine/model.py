"""A model: the rule that grows a pattern, the decoder that draws it, and where it came from."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Floats, Ints

KINDS = ("surface", "grid", "texture", "micro", "multi", "growth", "volume")

MAP_CHANNELS = {
    "albedo": 3,
    "normal": 3,
    "height": 1,
    "roughness": 1,
    "ao": 1,
    "metallic": 1,
    "emission": 3,
    "opacity": 1,
    "density": 1,
    "relief": 1,
}
"""Every map a decoder can give. Values are as in an image file: 0 to 1, colours in sRGB, and
normals as 0.5 + 0.5 n with +x to the exemplar's right and +y to its top. The relief is
never saved as an image: it is a fine height whose slopes tilt the normals as they are drawn."""

RELIEF_DEPTH = 4.0  # in cells, from a relief of 0 to one of 1
LEAST_UPRIGHT = 0.8  # the lowest blue of a normal that is yet to be tilted, so that none tips over

_NEUTRAL = {
    "normal": (0.5, 0.5, 1.0),
    "ao": (1.0,),
    "metallic": (0.0,),
    "emission": (0.0, 0.0, 0.0),
    "opacity": (1.0,),
}


def neutral_value(name: str) -> tuple[float, ...]:
    """What stands in for a map that a model does not give."""
    return _NEUTRAL.get(name, (0.5,) * MAP_CHANNELS[name])


UNLIMITED = 1e30

PERCEPTIONS = ("gradients", "world_mean", "world_sum")
"""What a rule's filters are: the lattice's own gradients and Laplacian, or MeshNCA's harmonics of
the edge directions in world axes, as six times their mean or as their sum."""

GRIDS = ("square", "hex")

VOLUME_MODES = ("cloud", "solid")


@dataclass(frozen=True, eq=False)
class MicroCode:
    """All that a µNCA rule has learnt, one signed byte a parameter."""

    codes: Ints  # int8 (4·C + 1, C): the rows of W, then b
    weight_scale: float
    bias_scale: float


@dataclass(frozen=True, eq=False)
class Rule:
    """The update s += mask · (relu(z W₁ + b₁) W₂ + b₂), on any lattice.

    The perception z is blocks of C channels: the state, then each of the lattice's F filters of
    it, times that filter's gain.
    """

    w1: Floats  # ((1 + F)·C, H)
    b1: Floats  # (H,)
    w2: Floats  # (H, C)
    b2: Floats  # (C,)
    gains: tuple[float, ...] = (1.0, 1.0, 1.0)  # one for each filter
    rate: float = 0.5  # the chance that a cell updates in a step
    limit: float = UNLIMITED  # the state stays within ± this
    inner_limit: float = UNLIMITED  # so do the perception, the hidden layer and the update
    seed_noise: float = 0.0  # the seed state is uniform within ± this
    perception: str = "gradients"  # one of PERCEPTIONS
    living: int = -1  # growth: the channel that keeps cells alive; the seed is then one cell
    genome: tuple[float, ...] = ()  # multi: what the last channels hold in every cell
    micro: MicroCode | None = None  # micro: the bytes that the arrays above are expanded from
    waves: tuple[tuple[float, float], ...] = ()  # in the seed's first channels; cycles a cell, x, y

    @property
    def channels(self) -> int:
        return int(self.w2.shape[1])

    @property
    def parameters(self) -> int:
        if self.micro is not None:
            return int(self.micro.codes.size)
        return int(self.w1.size + self.b1.size + self.w2.size + self.b2.size)


@dataclass(frozen=True, eq=False)
class Decoder:
    """The LPPN: a SIREN from what the nearby cells hold to the maps at a point.

    A sine follows every layer but the last, with the frequency folded into the weights, so one
    layer alone is a plain read-out. The first layer's rows are the cell inputs and then the local
    coordinates. It is linear, so it is applied once a cell and its results are interpolated.
    """

    weights: tuple[Floats, ...]  # each (inputs, outputs)
    biases: tuple[Floats, ...]
    maps: tuple[str, ...]  # names from MAP_CHANNELS, in output order
    reads: str = "perception"  # or "state"
    coordinates: str = "none"  # a key of COORDINATE_COUNTS
    activation: str = "none"  # or "radiance": a ReLU on colours and a softplus on the last output
    grain: tuple[float, ...] = ()  # for each first-layer unit, the range of a cell's random phase

    def activated(self, outputs: Floats) -> Floats:
        """The maps' values, given the last layer's `outputs` (..., outputs)."""
        if self.activation == "none":
            return outputs
        colour, density = np.maximum(outputs[..., :-1], 0), np.logaddexp(outputs[..., -1:], 0)
        return np.concatenate([colour, density], axis=-1)

    @property
    def shown_maps(self) -> tuple[str, ...]:
        """The maps that a user gets as images."""
        return tuple(name for name in self.maps if name != "relief")

    @property
    def cell_inputs(self) -> int:
        return int(self.weights[0].shape[0]) - COORDINATE_COUNTS[self.coordinates]

    @property
    def parameters(self) -> int:
        return int(sum(array.size for array in self.weights + self.biases))


COORDINATE_COUNTS = {"none": 0, "square": 2, "waves": 4, "barycentric": 3, "cube": 3}
"""The kinds of local coordinates that a decoder can ask a lattice for, and their widths."""


@dataclass(frozen=True, eq=False)
class Model:
    kind: str
    rule: Rule
    decoder: Decoder
    name: str = ""
    cells_across: int = 64  # cells along one exemplar's width
    aspect: float = 1.0  # the exemplar's height over its width
    warm_up: int = 160  # steps from the seed to a grown texture
    ancestor: str = ""  # the id of the model that training started from; relatives can be grafted
    credit: str = ""
    estimated: tuple[str, ...] = ()  # maps that were guessed from a photograph
    training: dict[str, Any] = field(default_factory=dict)  # the settings used, as plain JSON
    thumbnail: bytes = b""  # a PNG
    grid: str = "square"  # one of GRIDS: the flat canvas of the kinds that live on one
    exemplars: tuple[str, ...] = ()  # multi: the name of each genome's texture
    volume_mode: str = "cloud"  # volume: "cloud" has a density, "solid" colours a surface

    @cached_property
    def id(self) -> str:
        """A digest of the weights."""
        rule, decoder = self.rule, self.decoder
        digest = hashlib.sha256()
        for array in (rule.w1, rule.b1, rule.w2, rule.b2, *decoder.weights, *decoder.biases):
            digest.update(array.astype("<f4").tobytes())
        return digest.hexdigest()[:16]
