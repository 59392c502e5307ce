"""The sidebar's panels, with each parent before its children."""

from . import animation, baking, layers, main, settings, training

_MODULES = (main, layers, training, settings, baking, animation)
PANELS = tuple(panel for module in _MODULES for panel in module.PANELS)
