"""Playback, renders, direction controls and Bake Animation."""

from ..parts import register_parts_factory
from . import brush, handlers, operators, panels, properties

register, unregister = register_parts_factory(properties, operators, brush, panels, handlers)
