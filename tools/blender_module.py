"""Starting and leaving the `bpy` module, for scripts that use the add-on."""

import importlib
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any, NoReturn

ROOT = Path(__file__).resolve().parents[1]

_scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
SCRATCH = Path(_scratch.name)


def start_blender(resources: Path = SCRATCH / "blender") -> Any:
    """`bpy` on an empty scene, with a copy of the checkout enabled in user folders of its own."""
    extension = resources / "extensions" / "user_default" / "living_textures"
    for name in ("addon", "shader_nodes", "nca_engine", "sample_assets"):
        shutil.copytree(ROOT / name, extension / name)
    for name in ("__init__.py", "blender_manifest.toml"):
        shutil.copy(ROOT / name, extension)
    os.environ["BLENDER_USER_RESOURCES"] = str(resources)  # read once, as bpy is imported
    bpy = importlib.import_module("bpy")
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.preferences.addon_enable(module="bl_ext.user_default.living_textures")
    bpy.context.preferences.filepaths.save_version = 0
    bpy.context.preferences.filepaths.file_preview_type = "NONE"
    return bpy


def leave() -> NoReturn:
    """bpy 4.2 crashes as Python ends, once any add-on has run."""
    _scratch.cleanup()
    sys.stdout.flush()
    os._exit(0)
