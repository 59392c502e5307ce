"""Which Python trains."""

import importlib.util
import os
import sys
from functools import cache
from pathlib import Path

import bpy

from ...nca_engine.errors import UserError
from ..properties.preferences import ADDON_ID, preferences
from ..scene.paths import expanded
from ..timers import redraw, start_timer
from .activity import now
from .builds import Build, has_gpu_build, nvidia_card, torch_build
from .environment import Installation
from .folders import downloads_folder, installed_python

_INSIDE_AN_ENVIRONMENT = ("bin/python", "bin/python3", "Scripts/python.exe", "python.exe")
_VARIABLE = "LIVING_TEXTURES_PYTHON"


def _user_folder() -> Path:
    if not ADDON_ID.startswith("bl_ext."):
        return Path(bpy.utils.user_resource("DATAFILES", path=ADDON_ID))
    return Path(bpy.utils.extension_path_user(ADDON_ID))


def private_folders() -> list[Path]:
    """Where an environment may be, and first where a new one goes.

    It only works with the Python that made it, so each version has its own. On Windows, the
    extension's own folder is too deep for PyTorch's paths.
    """
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    local = os.environ.get("LOCALAPPDATA") if sys.platform == "win32" else None
    roots = [Path(expanded(r)).absolute() for r in (preferences().pytorch_folder, local) if r]
    short = [root / "LivingTextures" / f"py{version}" for root in roots]
    return [*short, _user_folder() / f"pytorch-{version}"]


def private_folder() -> Path:
    """The environment that is there, or else the place for one."""
    places = private_folders()
    return next(filter(installed_python, places), places[0])


def chosen_build() -> Build:
    gpu = preferences().use_gpu and has_gpu_build()
    return torch_build(gpu=gpu, card=nvidia_card() if gpu else None)


def kept_downloads() -> Path:
    return downloads_folder(private_folders()[0])


@cache
def _blender_has_torch() -> bool:
    """As when `bpy` is a module in an ordinary environment. Looking does not import it."""
    return importlib.util.find_spec("torch") is not None


def chosen_python() -> Path | None:
    """Symbolic links are kept: a virtual environment's Python is a link to one without torch."""
    text = preferences().python or os.environ.get(_VARIABLE)
    if not text:
        return None
    path = Path(expanded(text)).absolute()
    return next((path / name for name in _INSIDE_AN_ENVIRONMENT if (path / name).exists()), path)


def find_python() -> Path | None:
    own = Path(sys.executable) if _blender_has_torch() else None
    return chosen_python() or installed_python(private_folder()) or own


def training_python() -> Path:
    if python := find_python():
        return python
    raise UserError(
        "Training needs PyTorch. Press Get PyTorch in the Train panel, or name a Python that has "
        f"it in the add-on's preferences or in {_VARIABLE}."
    )


def _watch_installation() -> float | None:
    redraw()
    return 0.5 if now.installation and now.installation.running else None


def start_installation() -> Installation:
    if not bpy.app.online_access:
        raise UserError(
            "Getting PyTorch needs the internet, and Blender is offline. Turn on Allow Online "
            "Access under Preferences > System > Network, or choose a Python that has PyTorch."
        )
    now.installation = Installation(private_folders()[0], chosen_build())
    start_timer(_watch_installation, 0.5)
    return now.installation
