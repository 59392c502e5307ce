"""Materials that need no add-on: To Shader Nodes, and the presets as an asset library."""

import bpy

from . import operators, panels

register, unregister = bpy.utils.register_classes_factory((*operators.CLASSES, *panels.CLASSES))
