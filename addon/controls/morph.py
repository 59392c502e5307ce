"""Morph: the texture turns into another, patch by patch."""

from typing import TYPE_CHECKING

from bpy.types import PropertyGroup, UILayout

from ..properties.fields import factor
from ..scene.channels import Channel
from .control import Control
from .partner import Partner

if TYPE_CHECKING:
    from .reading import ShotReading

_FACTOR = Channel("morph.factor")


class MorphSettings(Partner, PropertyGroup):
    factor: factor("Factor", "How much of the surface has turned into the other model")


def _draw(layout: UILayout, morph: MorphSettings) -> None:
    layout.prop(morph, "model", icon="TEXTURE")
    layout.prop(morph, "factor")


def _read(reading: "ShotReading", morph: MorphSettings) -> None:
    reading.shot["morph_target"] = morph.load()
    reading.cues["morph"] = reading.factors(_FACTOR)


MORPH = Control("morph", "Morph", MorphSettings, _draw, _read, (_FACTOR,))
