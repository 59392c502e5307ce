"""What modifiers add to an object that its own material slots and UV maps cannot reach."""

import bpy
import numpy as np
from bpy.types import Object

from .rest_mesh import evaluated_rest, read_array

_BRING_MATERIALS = ("NODES", "BOOLEAN")


def has_foreign_faces(obj: Object) -> bool:
    """Whether some faces would keep another material, if all the object's slots were ours."""
    if not any(modifier.type in _BRING_MATERIALS for modifier in obj.modifiers):
        return False
    marker, trial, data = bpy.data.materials.new("Marker"), obj.copy(), obj.data.copy()
    try:
        trial.data = data
        if not data.materials:
            data.materials.append(None)
        for slot in trial.material_slots:
            slot.link, slot.material = "DATA", marker
        with evaluated_rest(trial) as twin:
            worn = [each and each.original for each in twin.data.materials] or [None]
            used = np.unique(read_array(twin.data.polygons, "material_index", np.int32, 1))
            return any(worn[min(index, len(worn) - 1)] != marker for index in used)
    finally:
        bpy.data.batch_remove([trial, data, marker])


def has_instances(obj: Object) -> bool:
    """Whether Geometry Nodes leave instances, which have no faces of their own to texture."""
    if obj.type != "MESH" or not any(modifier.type == "NODES" for modifier in obj.modifiers):
        return False
    with evaluated_rest(obj) as twin:
        instances = bpy.context.view_layer.depsgraph.object_instances
        return any(each.is_instance and each.parent == twin for each in instances)
