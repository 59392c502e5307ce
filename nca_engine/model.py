"""A model: the rule that grows a pattern, the decoder that draws it, and where it came from."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Floats, Ints
from .scan import Scan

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

FORMS = ("fill", "flame", "plume", "cloud", "lump")
"""What a volume's pattern is shaped into. The first leaves it as it is."""


@dataclass(frozen=True, eq=False)
class MicroCode:
    """All that a µNCA rule has learnt, one signed byte a parameter."""

    codes: Ints  # int8 (4·C + 1, C): the rows of W, then b
    weight_scale: float
    bias_scale: float


@dataclass(frozen=True)
class Guide:
    """How to make the smooth noise that a rule follows. `guides.py` does so."""

    first: int  # the first of the state's channels that hold it
    bands: tuple[tuple[float, ...], ...]  # for each channel, the gain of each width of blur
    stretch: tuple[float, float] = (0.0, 0.0)  # its length, at twice the angle of its streaks

    @property
    def channels(self) -> slice:
        return slice(self.first, self.first + len(self.bands))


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
    guide: Guide | None = field(default=None, metadata={"since": 3})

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
    # With the coordinates "grit": the tile (T, T, GRIT_CHANNELS), and its texels along a cell.
    grit: Floats | None = field(default=None, metadata={"since": 3})
    grit_zoom: float = field(default=0.0, metadata={"since": 3})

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
        arrays = (*self.weights, *self.biases, self.grit)
        return int(sum(array.size for array in arrays if array is not None))


GRIT_CHANNELS = 8

COORDINATE_COUNTS = {
    "none": 0,
    "square": 2,
    "waves": 4,
    "barycentric": 3,
    "cube": 3,
    "grit": GRIT_CHANNELS + 1,
}
"""The kinds of local coordinates that a decoder can ask a lattice for, and their widths."""


@dataclass(frozen=True)
class Suggestions:
    """Where a click in the panel starts from. None leaves a setting at its usual default."""

    scale: float | None = None  # metres to one exemplar's width
    speed: float | None = None  # steps a frame
    glow: float | None = None  # the strength of a surface's emission, or of a volume's light
    density: float | None = None  # a volume's
    softness: float | None = None  # of a volume's edge, as a share of the mesh that it fills
    form: str | None = field(default=None, metadata={"since": 5})  # a volume's, one of FORMS
    rise: float | None = field(default=None, metadata={"since": 5})  # its drift: heights a second


def added_fields(part: Any) -> dict[str, int]:
    """The fields of a model, rule or decoder that came after format version 1 and are in use.

    Such a field has its format version as `metadata["since"]`, and a default that changes nothing.
    """
    return {
        each.name: each.metadata["since"]
        for each in fields(part)
        if "since" in each.metadata
        and not (
            type(value := getattr(part, each.name)) is type(each.default) and value == each.default
        )
    }


def _contents(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield repr(value.shape).encode() + value.astype("<f4").tobytes()
    elif isinstance(value, tuple):
        for item in (len(value), *value):
            yield from _contents(item)
    elif isinstance(value, Scan):
        yield value.digest.encode()
    elif is_dataclass(value):
        added = added_fields(value)
        for each in fields(value):
            is_used = "since" not in each.metadata or each.name in added
            if is_used and each.name not in _DESCRIPTIVE:
                yield from _contents((each.name, getattr(value, each.name)))
    else:
        yield repr(float(value) if isinstance(value, int | float | np.number) else value).encode()


_DESCRIPTIVE = ("name", "ancestor", "credit", "estimated", "training", "thumbnail", "suggestions")
"""The fields that change no picture."""


@dataclass(frozen=True, eq=False)
class Model:
    """A rule and its decoder, with the sizes that they were trained for."""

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
    suggestions: Suggestions = field(default=Suggestions(), metadata={"since": 2})
    scan: Scan | None = field(default=None, metadata={"since": 4})

    @cached_property
    def id(self) -> str:
        """The name that relatives know the model by: a digest of its weights and added fields.

        Stored files name their ancestors by it, so version 1's other fields can never join it.
        Nor does the scan, so that a model keeps its relatives when it gains or loses one.
        """
        rule, decoder = self.rule, self.decoder
        digest = hashlib.sha256()
        for array in (rule.w1, rule.b1, rule.w2, rule.b2, *decoder.weights, *decoder.biases):
            digest.update(array.astype("<f4").tobytes())
        for part in (self, rule, decoder):
            for name in sorted(added_fields(part).keys() - {*_DESCRIPTIVE, "scan"}):
                digest.update(b"|".join(_contents((name, getattr(part, name)))))
        return digest.hexdigest()[:16]

    @cached_property
    def digest(self) -> str:
        """Equal for two models only if all their pictures are."""
        solid_depth = self.training.get("relief")  # the one training note that drawing reads
        return hashlib.sha256(b"|".join(_contents((self, solid_depth)))).hexdigest()
