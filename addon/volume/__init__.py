"""Add Volume: Volume objects that follow the timeline, and their bakes."""

from . import operators, panels, properties

_PARTS = (properties, operators, panels)


def register() -> None:
    for part in _PARTS:
        part.register()


def unregister() -> None:
    for part in reversed(_PARTS):
        part.unregister()
