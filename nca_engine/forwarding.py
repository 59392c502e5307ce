"""Keeping the public names of version 0.1 importable from the modules that had them."""

import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "baking.margins": ["drawing.margins"],
    "baking.normals": ["drawing.normals", "retired"],
    "baking.packing": ["drawing.packing"],
    "baking.painting": ["drawing.painting", "drawing.pictures"],
    "baking.settings": ["drawing.texels"],
    "baking.slopes": ["drawing.slopes"],
    "baking.subject": ["retired"],
    "baking.texels": ["drawing.texels", "placement.texels"],
    "baking.writing": ["baking.images", "retired"],
    "cli.exemplar_arguments": ["options.exemplars", "retired"],
    "cli.progress": ["console"],
    "cli.report": ["console"],
    "images.exr": ["images.exr_writer"],
    "meshes.gltf_header": ["meshes.glb", "retired"],
    "thumbnails": ["retired"],
    "timeline.ledger": ["baking.ledger"],
    "volumes.bake": ["baking.voxels", "baking.layers", "placement.fillings", "retired"],
    "volumes.solid": ["placement.solid"],
}
"""Each old module, and where its names are now. One that still exists calls `forwarder`."""


def forwarder(module_name: str) -> Callable[[str], Any]:
    """The `__getattr__` of an old module."""

    def find(name: str) -> Any:
        homes = () if name.startswith("_") else _MOVED[module_name.removeprefix(f"{__package__}.")]
        for home in homes:
            if name in (names := vars(importlib.import_module(f".{home}", __package__))):
                return names[name]
        raise AttributeError(f"module {module_name!r} has no attribute {name!r}")

    return find


class _OldModules:
    """Python asks this finder last, so it only ever stands in for a file that is gone."""

    package = __package__

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        is_old = any(name == f"{self.package}.{old}" for old in _MOVED)
        return ModuleSpec(name, self) if is_old else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forwarder(module.__name__)


def install() -> None:
    """Add the finder, in the place of any that an earlier import of this package left."""
    sys.meta_path[:] = [f for f in sys.meta_path if getattr(f, "package", None) != __package__]
    sys.meta_path.append(_OldModules())
