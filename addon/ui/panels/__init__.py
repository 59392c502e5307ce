"""The sidebar's panels, with each parent before its children."""

from . import animation, baking, main, settings, training

PANELS = (*main.PANELS, *training.PANELS, *settings.PANELS, *baking.PANELS, *animation.PANELS)
