"""Mix: another model's decoder draws the cells."""

from typing import TYPE_CHECKING

from bpy.types import PropertyGroup, UILayout

from .control import Control
from .partner import Partner

if TYPE_CHECKING:
    from .reading import ShotReading


class MixSettings(Partner, PropertyGroup):
    pass


def _draw(layout: UILayout, mix: MixSettings) -> None:
    layout.prop(mix, "model", text="Detail", icon="TEXTURE")


def _read(reading: "ShotReading", mix: MixSettings) -> None:
    reading.shot["mix"] = mix.load()


MIX = Control("mix", "Mix", MixSettings, _draw, _read)
