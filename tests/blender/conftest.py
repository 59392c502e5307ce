"""The checkout, enabled as an extension in the `bpy` module, and a fresh scene for each test."""

import atexit
import importlib
import os
import sys
import tempfile

import pytest

from nca_engine.model_file import save_model
from tests.engine.timeline.stages import relative
from tests.random_models import random_model

EXTENSION = "bl_ext.user_default.living_textures"

# Blender reads this once, as it is imported. No test may see the developer's own set-up.
_resources = tempfile.TemporaryDirectory(prefix="blender-")
os.environ["BLENDER_USER_RESOURCES"] = _resources.name
bpy = importlib.import_module("bpy")

# Older ones cannot draw without a window.
collect_ignore = [] if hasattr(importlib.import_module("gpu"), "init") else ["test_vulkan.py"]


def pytest_sessionfinish(session):
    """bpy 4.2 crashes after Python ends once any add-on has run, its own glTF exporter included."""

    def leave():
        _resources.cleanup()
        sys.stdout.flush()
        os._exit(int(session.exitstatus))

    if bpy.app.version < (5, 0):
        atexit.register(leave)


def _raise(error):
    raise error


@pytest.fixture(scope="session", autouse=True)
def extension(repository):
    """The add-on's package name."""
    import addon_utils

    folder = bpy.utils.user_resource("EXTENSIONS", path="user_default", create=True)
    os.symlink(repository, os.path.join(folder, "living_textures"), target_is_directory=True)
    addon_utils.enable(EXTENSION, default_set=True, handle_error=_raise)
    bpy.context.preferences.filepaths.file_preview_type = "NONE"
    bpy.context.preferences.filepaths.save_version = 0
    yield EXTENSION
    addon_utils.disable(EXTENSION, default_set=True, handle_error=_raise)


@pytest.fixture(autouse=True)
def scene(extension):
    """The default cube, camera and light, with the cube selected."""
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    return bpy.context.scene


@pytest.fixture(scope="session")
def module(extension):
    """Import the add-on's own copy of a module, such as "addon.timers" or "nca_engine.errors"."""
    return lambda name: importlib.import_module(f"{extension}.{name}")


@pytest.fixture(scope="session")
def cells_of(module):
    """The cells that an object's first texture has now."""
    return lambda obj: module("addon.live.players").cells_of(obj.nca)


@pytest.fixture(scope="session")
def model_file(tmp_path_factory):
    """The path, as text, of a tiny model that grows at once."""
    path = tmp_path_factory.mktemp("models") / "small.nca"
    save_model(random_model(), path)
    return str(path)


@pytest.fixture(scope="session")
def relatives(tmp_path_factory):
    """The files of two related models; the second also glows."""
    folder = tmp_path_factory.mktemp("relatives")
    save_model(relative(0), folder / "first.nca")
    save_model(relative(1, maps=(*relative(1).decoder.maps, "emission")), folder / "second.nca")
    return str(folder / "first.nca"), str(folder / "second.nca")


@pytest.fixture
def cube(scene):
    """The default cube, with small images."""
    obj = scene.objects["Cube"]
    obj.nca.preview_size = obj.nca.render_size = 64
    return obj
