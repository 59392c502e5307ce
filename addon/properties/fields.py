"""Declarations that several property groups share."""

from typing import Any

import bpy
from bpy.props import (
    CollectionProperty,
    FloatProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Context, NodeTree, PropertyGroup

from ...nca_engine.adjustments import LIMITS, Adjustments
from .changes import ADJUSTMENT, LOOK, PATTERN

RELATIVE_PATH = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
OVERRIDABLE = {"LIBRARY_OVERRIDABLE"}
OVERRIDABLE_LIST = {*OVERRIDABLE, "USE_INSERTION", "NO_PROPERTY_NAME"}
SCALAR_TYPES = ("FLOAT", "BOOLEAN", "INT", "INT8", "FLOAT_COLOR", "BYTE_COLOR")
VECTOR_TYPES = ("FLOAT_VECTOR",)

KEYABLE: dict[str, Any] = {"update": PATTERN.update()}
"""The options of a property that changes the picture and takes keyframes."""

STILL: dict[str, Any] = {**KEYABLE, "options": set()}
"""Those of one that takes none."""


def allow_overrides(group: type[PropertyGroup]) -> None:
    """Let a library override keep every property of a group that is about to be registered."""
    for base in group.__mro__:
        for prop in vars(base).get("__annotations__", {}).values():
            if hasattr(prop, "keywords"):
                is_list = prop.function is CollectionProperty
                prop.keywords["override"] = OVERRIDABLE_LIST if is_list else OVERRIDABLE


def image_size(name: str, description: str, default: int, **more: Any) -> Any:
    limits = {"min": 16, "max": 8192, "subtype": "PIXEL", "options": set()}
    return IntProperty(name=name, description=description, default=default, **limits | more)


def look_value(key: str, name: str, description: str, **more: Any) -> Any:
    """A number, called `key`, that is passed on to a node of the material."""
    usual = {"default": 1, "min": 0, "options": set(), "update": LOOK.update(key)}
    return FloatProperty(name=name, description=description, **usual | more)


def adjustment(key: str, name: str, description: str, **more: Any) -> Any:
    """A number, called `key`, that changes the finished maps and takes keyframes."""
    limits = {"default": getattr(Adjustments, key), "min": 0, "max": LIMITS[key], "soft_max": 2}
    return FloatProperty(
        name=name, description=description, update=ADJUSTMENT.update(), **limits | more
    )


def factor(name: str, description: str) -> Any:
    limits = {"min": 0, "max": 1, "subtype": "FACTOR"}
    return FloatProperty(name=name, description=description, **limits, **KEYABLE)


def attribute_name(name: str, description: str, types: tuple[str, ...] = SCALAR_TYPES) -> Any:
    """Names one of the mesh's attributes of these `types`. A vertex group counts as a scalar."""

    def names(group: PropertyGroup, _context: Context, _text: str) -> list[str]:
        obj = group.id_data
        attributes = (a.name for a in getattr(obj.data, "attributes", ()) if a.data_type in types)
        groups = obj.vertex_groups.keys() if types == SCALAR_TYPES else []
        return [*groups, *(each for each in attributes if not each.startswith("."))]

    return StringProperty(name=name, description=description, search=names, **STILL)


def stored_pointer() -> Any:
    """A property that holds what `scene.storage.store` returns."""
    return PointerProperty(type=NodeTree, options={"HIDDEN"})
