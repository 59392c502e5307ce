"""What a control consists of. Its module is imported at start-up, so numpy waits for `read`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bpy.types import PropertyGroup, UILayout

from ...nca_engine.adjustments import LIMITS, Adjustments
from ..properties.texture import TextureSettings
from ..scene.channels import Channel

if TYPE_CHECKING:
    from .reading import ShotReading

SPEED = Channel("speed", unrecorded=1.0)
DIRECTION = Channel("direction")
VARIATION = Channel("variation", unrecorded=1.0)
GROW_FROM_SEED = Channel("grow_from_seed")
COVERAGE = Channel("coverage", unrecorded=1.0)
ADJUSTMENTS = tuple(Channel(name, unrecorded=getattr(Adjustments, name)) for name in LIMITS)


@dataclass(frozen=True)
class Control:
    name: str  # of its property in a texture's settings
    label: str  # of its panel
    group: type[PropertyGroup]
    draw: Callable[[UILayout, Any], None]  # gets the property
    read: Callable[["ShotReading", Any], None]  # likewise, and adds to the shot that is being read
    channels: tuple[Channel, ...] = ()  # whatever it follows over time
    is_list: bool = False  # the property is a collection of `group`
    parts: tuple[type[PropertyGroup], ...] = ()  # the groups inside `group`
    applies_to: Callable[[TextureSettings], bool] = lambda _: True
    moves_volumes: bool = False  # its panel goes under Animation, and a Volume reads it too
