"""Changes to a texture's finished maps. None of them touches its cells."""

from collections.abc import Mapping
from dataclasses import dataclass

from .errors import UserError
from .keys import Keys, trimmed

LIMITS = {"hue": 1.0, "saturation": 10.0, "value": 10.0, "roughness": 10.0, "glow": 10_000.0}
"""The most of each adjustment. The least is 0."""


@dataclass(frozen=True)
class Adjustments:
    """The first three mean what they do to Blender's Hue/Saturation/Value node."""

    hue: float = 0.5
    saturation: float = 1.0
    value: float = 1.0
    roughness: float = 1.0  # a factor
    glow: float = 0.0  # added to the emission's strength; with no such map, the albedo glows

    def __post_init__(self) -> None:
        for name, most in LIMITS.items():
            if not 0 <= (value := getattr(self, name)) <= most:
                raise UserError(f"The {name} is {value:g}. Use 0 to {most:g}.")

    @property
    def recolours(self) -> bool:
        return (self.hue, self.saturation, self.value) != (0.5, 1, 1)


UNADJUSTED = Keys((Adjustments(),))


def keyed_adjustments(values: Mapping[str, Keys[float]]) -> Keys[Adjustments]:
    """From the keys of each adjustment, by name."""
    first = min(keys.first for keys in values.values())
    stop = max(keys.first + len(keys.values) for keys in values.values())
    frames = ({name: keys.at(at) for name, keys in values.items()} for at in range(first, stop))
    return trimmed([Adjustments(**each) for each in frames], first)


@dataclass(frozen=True)
class Strengths:
    """What a material would apply to the maps, for a bake that has to hold it instead."""

    normal: float = 1.0
    occlusion: float = 1.0
    emission: float = 1.0
    brightest: float = 1.0  # the strength of emission that white in the file stands for
    height: float = 1.0  # the texture's range of heights, over the file's
