"""The things that a texture follows over time, and how each is read."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from bpy.types import Depsgraph, Object

from ...nca_engine.adjustments import LIMITS
from ..properties.texture import TextureSettings
from .curves import animated_paths, held, history, unreadable_paths
from .motion import is_readable, seen_from, world_matrices


def has_keyed_adjustments(settings: TextureSettings) -> bool:
    paths = animated_paths(settings.id_data)
    return bool(paths) and any(settings.path_from_id(name) in paths for name in LIMITS)


@dataclass(frozen=True)
class Channel:
    """An animatable number at `path` in a texture's settings."""

    path: str
    unrecorded: Any = 0.0  # what it counts as while it awaits Record

    @property
    def name(self) -> str:
        """Its key in recorded tracks."""
        return f"nca.{self.path}"

    def _data_path(self, settings: TextureSettings) -> str:
        return f"{settings.path_from_id()}.{self.path}"

    def is_readable(self, settings: TextureSettings) -> bool:
        """Whether F-curves tell all about it. If not, it has to be recorded."""
        return self._data_path(settings) not in unreadable_paths(settings.id_data)

    def history(self, settings: TextureSettings, frames: range) -> list[Any]:
        return history(settings.id_data, self._data_path(settings), frames)

    def sample(self, settings: TextureSettings, depsgraph: Depsgraph) -> Any:
        evaluated = settings.id_data.evaluated_get(depsgraph)
        return float(evaluated.path_resolve(self._data_path(settings)))

    def sources(self, settings: TextureSettings) -> tuple[Collection[str], Collection[Object]]:
        """The data paths, and the moving objects, whose edits outdate a recording."""
        return [self._data_path(settings)], []


@dataclass(frozen=True)
class MotionChannel(Channel):
    """The matrix from the textured object's axes into those of the object at `path`, or None."""

    unrecorded: Any = None

    @property
    def name(self) -> str:
        return self.path.removesuffix(".object")

    def is_readable(self, settings: TextureSettings) -> bool:
        other = settings.path_resolve(self.path)
        return not other or (is_readable(other) and is_readable(settings.id_data))

    def history(self, settings: TextureSettings, frames: range) -> list[Any]:
        if not (other := settings.path_resolve(self.path)):
            return [None]
        viewers, subjects = world_matrices(other, frames), world_matrices(settings.id_data, frames)
        count = max(len(viewers), len(subjects))
        return [seen_from(held(viewers, index), held(subjects, index)) for index in range(count)]

    def sample(self, settings: TextureSettings, depsgraph: Depsgraph) -> Any:
        objects = settings.path_resolve(self.path), settings.id_data
        return seen_from(*(obj.evaluated_get(depsgraph).matrix_world for obj in objects))

    def sources(self, settings: TextureSettings) -> tuple[Collection[str], Collection[Object]]:
        return [], [settings.id_data, settings.path_resolve(self.path)]
