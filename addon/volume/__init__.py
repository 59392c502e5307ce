"""Add Volume: Volume objects that follow the timeline, and their bakes."""

from ..parts import register_parts_factory
from . import operators, panels, properties

register, unregister = register_parts_factory(properties, operators, panels)
