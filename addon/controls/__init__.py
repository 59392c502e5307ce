"""The direction controls. Each is one module, which declares, draws and reads its own settings."""

import bpy
from bpy.props import CollectionProperty, PointerProperty

from ..properties.fields import OVERRIDABLE, OVERRIDABLE_LIST, allow_overrides
from ..properties.objects import ObjectSettings, SlotSettings
from ..properties.texture import LayerSettings
from .control import DIRECTION, GROW_FROM_SEED, SPEED, VARIATION
from .damage import DAMAGE
from .drift import DRIFT
from .flow import FLOW
from .genome import GENOME
from .graft import GRAFT
from .mix import MIX
from .morph import MORPH
from .speed_map import SPEED_MAP
from .variation_map import VARIATION_MAP

# In the panel's order.
CONTROLS = (DRIFT, FLOW, VARIATION_MAP, SPEED_MAP, GRAFT, MORPH, DAMAGE, MIX, GENOME)
# With World mapping nothing is painted on cells: those that are read, and those that have a panel.
FOR_TILES, FOR_WORLD = (VARIATION_MAP, MORPH, MIX, GENOME), (DRIFT, MORPH, MIX, GENOME)
CHANNELS = (
    SPEED,
    DIRECTION,
    VARIATION,
    GROW_FROM_SEED,
    *(each for c in CONTROLS for each in c.channels),
)

_OWNERS = (ObjectSettings, SlotSettings, LayerSettings)
_GROUPS = [group for control in CONTROLS for group in (*control.parts, control.group)]
_register, _unregister = bpy.utils.register_classes_factory(_GROUPS)


def register() -> None:
    for group in _GROUPS:
        allow_overrides(group)
    _register()
    for control in CONTROLS:
        declare = CollectionProperty if control.is_list else PointerProperty
        override = OVERRIDABLE_LIST if control.is_list else OVERRIDABLE
        for owner in _OWNERS:
            setattr(owner, control.name, declare(type=control.group, override=override))


def unregister() -> None:
    for control in CONTROLS:
        for owner in _OWNERS:
            delattr(owner, control.name)
    _unregister()
