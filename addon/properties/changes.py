"""Announcing that the artist has changed a property, to whoever has asked to hear of it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from bpy.types import Context, PropertyGroup

_is_quiet = False


@contextmanager
def quietly() -> Iterator[None]:
    """Set properties with no announcement."""
    global _is_quiet
    before, _is_quiet = _is_quiet, True
    try:
        yield
    finally:
        _is_quiet = before


class Change:
    """One kind of change. Its listeners get the property group, then any details."""

    def __init__(self) -> None:
        self.listeners: list[Callable[..., None]] = []

    def announce(self, group: PropertyGroup, *details: Any) -> None:
        for listener in () if _is_quiet else self.listeners:
            listener(group, *details)

    def update(self, *details: Any) -> Callable[[PropertyGroup, Context], None]:
        """A property's `update`."""
        return lambda group, _context: self.announce(group, *details)


PATTERN = Change()
"""Anything under `object.nca` that changes the picture."""

PLAYBACK = Change()

LOOK = Change()
"""A value that lives in the material. The detail is its name."""

ADJUSTMENT = Change()

UNSEEN = Change()
"""A setting that changes nothing in the viewport."""

STACK = Change()
"""Which layers show."""

GPU_PREVIEW = Change()
"""The preference."""

EXEMPLAR_READING = Change()
"""An option of how exemplars are read."""
