"""Speed Map: a mask slows or freezes parts of the texture."""

from typing import TYPE_CHECKING

from bpy.props import BoolProperty
from bpy.types import PropertyGroup, UILayout

from ..properties.fields import STILL, attribute_name
from .control import Control

if TYPE_CHECKING:
    from .reading import ShotReading


class SpeedMapSettings(PropertyGroup):
    mask: attribute_name(
        "Mask", "A vertex group or attribute: 1 runs at full speed and 0 is frozen"
    )
    invert: BoolProperty(name="Invert", description="Freeze what is painted instead", **STILL)


def _draw(layout: UILayout, speed_map: SpeedMapSettings) -> None:
    row = layout.row(align=True)
    row.prop(speed_map, "mask", icon="GROUP_VERTEX")
    row.prop(speed_map, "invert", text="", icon="ARROW_LEFTRIGHT")


def _read(reading: "ShotReading", speed_map: SpeedMapSettings) -> None:
    if (rates := reading.mask(speed_map.mask)) is not None:
        reading.shot["rates"] = 1 - rates if speed_map.invert else rates


SPEED_MAP = Control("speed_map", "Speed Map", SpeedMapSettings, _draw, _read)
