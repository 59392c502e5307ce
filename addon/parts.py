"""Registering several modules as one, as Blender's own factory does for classes."""

from collections.abc import Callable
from types import ModuleType


def register_parts_factory(*parts: ModuleType) -> tuple[Callable[[], None], Callable[[], None]]:
    def register() -> None:
        for part in parts:
            part.register()

    def unregister() -> None:
        for part in reversed(parts):
            part.unregister()

    return register, unregister
