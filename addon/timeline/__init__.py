"""Playback, renders, direction controls and Bake Animation."""

from . import brush, handlers, operators, panels, properties

_PARTS = (properties, operators, brush, panels, handlers)


def register() -> None:
    for part in _PARTS:
        part.register()


def unregister() -> None:
    for part in reversed(_PARTS):
        part.unregister()
