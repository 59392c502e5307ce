"""Finding models by name or inside the .blend, and adding them to the user's library."""

import itertools
from pathlib import Path

import bpy
from bpy.types import NodeTree

from ...nca_engine.model import Model
from ...nca_engine.model_file import model_bytes, model_from_bytes, save_model
from ...nca_engine.presets import find_model, library_folder, list_models
from ..properties.texture import TextureSettings
from ..scene.paths import expanded, plain_name
from ..scene.storage import digest, store, stored_bytes
from .gallery import choose_model

_MODELS_KEPT = 32

_models: dict[str, Model] = {}  # by the digest of their stored bytes


def store_model(model: Model) -> NodeTree:
    return store("model", model_bytes(model))


def stored_model(block: NodeTree) -> Model:
    key = digest(block)
    if key not in _models:
        if len(_models) >= _MODELS_KEPT:
            del _models[next(iter(_models))]
        _models[key] = model_from_bytes(stored_bytes(block), source="The model in this file")
    return _models[key]


def named_model(name: str, settings: TextureSettings | None = None) -> tuple[str, Model]:
    """The model that `name` means. With no name: the texture's own, or else the gallery's."""
    if not name and settings and (settings.is_living or settings.is_frozen):
        return settings.model, stored_model(settings.stored_model)
    name = name or (settings.model if settings else "") or bpy.context.window_manager.nca_model
    return name, find_model(expanded(name))


def free_path(name: str) -> Path:
    """A place in the library that neither replaces a model nor hides behind a preset."""
    taken = {entry.name.casefold() for entry in list_models()}
    name = plain_name(name)
    names = itertools.chain([name], (f"{name} {number}" for number in itertools.count(2)))
    return library_folder() / f"{next(n for n in names if n.casefold() not in taken)}.nca"


def add_to_library(model: Model, name: str) -> Path:
    """Save `model` and select it in the gallery."""
    path = free_path(name)
    save_model(model, path)
    choose_model(path.stem)
    return path
