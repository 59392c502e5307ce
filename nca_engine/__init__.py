"""Neural cellular automata for textures: train one from a picture, and grow it over any mesh.

`__all__` is the public API, described in docs/python.md. Each name is imported on first use.
This package never imports `bpy`, and only `train` needs `torch`.
"""

import importlib
from typing import TYPE_CHECKING, Any

from . import forwarding

if TYPE_CHECKING:
    from .drifting.plans import Drift
    from .errors import UserError
    from .exemplars.reading import read_exemplar
    from .exemplars.scanning import attach
    from .layer import Layer
    from .meshes.loading import load_mesh
    from .model import Model
    from .model_file import save_model
    from .presets import find_model
    from .spreading.masks import Mask
    from .texture import Texture
    from .train_settings import TrainSettings
    from .training import train

__all__ = [
    "Drift",
    "Layer",
    "Mask",
    "Model",
    "Texture",
    "TrainSettings",
    "UserError",
    "attach",
    "find_model",
    "load_mesh",
    "read_exemplar",
    "save_model",
    "train",
]

_HOMES = {
    "Drift": "drifting.plans",
    "Layer": "layer",
    "Mask": "spreading.masks",
    "Model": "model",
    "Texture": "texture",
    "TrainSettings": "train_settings",
    "UserError": "errors",
    "attach": "exemplars.scanning",
    "find_model": "presets",
    "load_mesh": "meshes.loading",
    "read_exemplar": "exemplars.reading",
    "save_model": "model_file",
    "train": "training",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


forwarding.install()
