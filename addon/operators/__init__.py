"""The `nca.*` operators."""

import bpy

from . import applying, baking, exemplars, models, training

register, unregister = bpy.utils.register_classes_factory(
    (*applying.CLASSES, *baking.CLASSES, *exemplars.CLASSES, *models.CLASSES, *training.CLASSES)
)
