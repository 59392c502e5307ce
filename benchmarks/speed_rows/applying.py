"""One Apply in a new Blender, for `in_blender.py`. The last argument says which."""

import importlib
import sys

from tools.blender_module import leave, start_blender

from .timing import MODEL, SCRATCH, once

bpy, case, dense = start_blender(), sys.argv[3], str(SCRATCH / "dense.blend")
if case == "make them":
    bpy.ops.mesh.primitive_uv_sphere_add(segments=16, ring_count=16)
    bpy.context.object.modifiers.new("Finer", "SUBSURF").levels = 6
    bpy.ops.object.modifier_apply(modifier="Finer")
    bpy.ops.wm.save_as_mainfile(filepath=dense)
else:
    is_first = case == "first picture"
    bpy.ops.wm.open_mainfile(filepath=str(SCRATCH / "suzanne.blend") if is_first else dense)
    if is_first:  # as in a window, where the panel has loaded numpy and a click starts coarsely
        importlib.import_module("numpy")
        addon = importlib.import_module("bl_ext.user_default.living_textures.addon.live.hurrying")
        addon.first_size = lambda *_, **__: addon._FIRST_SIZE
    (SCRATCH / "seconds.txt").write_text(str(once(lambda: bpy.ops.nca.apply(model=MODEL))))
    assert max(image.size[0] for image in bpy.data.images) == (256 if is_first else 1024)
leave()
