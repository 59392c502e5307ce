"""The Blender layer: properties, operators and panels over the engine.

What is imported from here must stay light. numpy and the engine wait until an operator runs or
the sidebar tab is opened.
"""

from . import (
    command_line,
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

PARTS = (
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


def register() -> None:
    for part in PARTS:
        part.register()


def unregister() -> None:
    for part in reversed(PARTS):
        part.unregister()
