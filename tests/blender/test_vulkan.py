"""The preview's shader under Vulkan. OpenGL is in `tests/interface/test_graphics_card.py`."""

import subprocess
import sys

import pytest

from tools.environments import ROOT
from tools.system_packages import lacking

# A process can choose its backend only once.
SCRIPT = """
from importlib import import_module
from tools.blender_module import leave, start_blender

bpy, gpu = start_blender(), import_module("gpu")
drawing, trial, records = (
    import_module(f"bl_ext.user_default.living_textures.addon.{name}")
    for name in ("graphics.drawing", "graphics.trial", "live.records")
)
bpy.context.preferences.system.gpu_backend = "VULKAN"
gpu.init()
bpy.ops.mesh.primitive_monkey_add()
bpy.context.object.nca.preview_size = 64
bpy.ops.nca.apply(model="lava")
record = records.record_of(bpy.context.object.nca)
picture = record.player.picture(1)
frame = drawing.prepared(picture, record.cells, 192, None)
print(gpu.platform.backend_type_get(), trial.compared(frame, picture, record.cells))
leave()
"""


@pytest.mark.slow
def test_it_agrees_with_the_processor_and_writes_into_the_images():
    if reason := lacking("libvulkan.so.1"):
        pytest.skip(reason)
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True)
    assert "VULKAN Verdict(" in done.stdout, done.stdout + done.stderr
    assert "writes_directly=True" in done.stdout  # which is tried only once the pictures agree
