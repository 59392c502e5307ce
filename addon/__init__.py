"""The Blender layer: properties, operators and panels over the engine.

What is imported from here must stay light. numpy and the engine wait until an operator runs or
the sidebar tab is opened.
"""

from . import command_line, controls, handlers, kernels, properties, timers, training, ui
from .library import gallery, icons

_PARTS = (
    kernels,
    timers,
    properties,
    controls,
    icons,
    gallery,
    training,
    ui,
    handlers,
    command_line,
)


def register() -> None:
    for part in _PARTS:
        part.register()


def unregister() -> None:
    for part in reversed(_PARTS):
        part.unregister()
