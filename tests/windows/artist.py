"""An artist's first hour with the zip, in the `bpy` module: `artist.py ZIP`, in a work folder."""

import importlib
import json
import os
import sys
import traceback
from pathlib import Path

import bpy

EXTENSION = "bl_ext.user_default.living_textures"
HERE = Path.cwd()


def ours(name):
    return importlib.import_module(f"{EXTENSION}.{name}")


def apply_and_bake():
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mesh.primitive_monkey_add()
    bpy.context.object.name = "Обезьяна 猿"
    settings = bpy.context.object.nca
    settings.preview_size, settings.scale = 64, 3
    bpy.ops.nca.apply(model="cobbles")
    bpy.context.scene.frame_set(3)
    for look in ("GROWN", "SCAN"):
        settings.look = look
        bpy.ops.nca.bake(size=256, directory=str(HERE / look))
    bpy.ops.nca.bake(size=64, depth="exr", directory=str(HERE / "exr"))
    bpy.ops.wm.save_as_mainfile(filepath=str(HERE / "сцена.blend"))


def read_pictures():
    read = ours("nca_engine.exemplars.reading").read_exemplar
    pictures = (next((HERE / "exr").rglob("*albedo*")), HERE / "写真.heic")
    return [list(read(path).maps["albedo"].shape) for path in pictures]


def train():
    preferences = bpy.context.preferences.addons[EXTENSION].preferences
    preferences.features = "none"
    bpy.ops.nca.train(filepath=str(HERE / "写真.heic"), minutes=0.1, output=str(HERE / "模型.nca"))


def get_pytorch():
    """From the stand-in wheels of the index that pip is given."""
    bpy.context.preferences.system.use_online_access = True
    bpy.ops.nca.get_pytorch()
    return str(ours("addon.training.pytorch").find_python().relative_to(HERE))


def main(zip_path):
    bpy.ops.extensions.package_install_files(
        filepath=zip_path, repo="user_default", enable_on_install=True
    )
    apply_and_bake()
    facts = {"backend": ours("nca_engine.native.library").backend(), "system": sys.platform}
    if sys.platform == "win32":
        facts["pictures"] = read_pictures()
        train()
        os.environ["LOCALAPPDATA"] = str(HERE)
        ours("addon.training.folders")._LONGEST_IN_PYTORCH = 40  # as the stand-in's
        facts["python"] = get_pytorch()
    (HERE / "facts.json").write_text(json.dumps(facts))


try:
    main(*sys.argv[1:])
except Exception:
    traceback.print_exc()
    os._exit(1)
os._exit(0)  # bpy 4.2 crashes as Python ends, once any add-on has run
