"""The Blender layer: properties, operators and panels over the engine.

What is imported from here must stay light. numpy and the engine wait until an operator runs or
the sidebar tab is opened.
"""

from . import (
    command_line,
    kernels,
    nodes,
    operators,
    panels,
    preferences,
    properties,
    thumbnails,
    timeline,
    timers,
    training,
    volume,
)
from .parts import register_parts_factory

register, unregister = register_parts_factory(
    kernels,
    preferences,
    properties,
    thumbnails,
    training,
    operators,
    panels,
    timeline,
    volume,
    nodes,
    command_line,
    timers,
)
