"""The chosen model, `window_manager.nca_model`, and the shelves that it is picked from."""

from collections.abc import Iterable
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, PointerProperty, StringProperty
from bpy.types import Context, PropertyGroup, WindowManager

from ..properties.changes import Change, quietly
from .catalogue import GalleryEntry, entries, forget_entries, title

_Item = tuple[str, str, str, int | str, int]

# Each model keeps its number as the library grows. The interface passes an item's number through
# a 32-bit float, so they are counted and not hashed.
_numbers: dict[str, int] = {}
_items: dict[GalleryEntry, _Item] = {}  # kept, since Blender does not copy an enum's strings
_FILTER = Change()


def _number(name: str) -> int:
    return _numbers.setdefault(name, len(_numbers))


def _as_items(listed: Iterable[GalleryEntry]) -> list[_Item]:
    return [
        _items.setdefault(e, (e.name, title(e.name), e.tooltip, e.icon, _number(e.name)))
        for e in listed
    ]


def _gallery() -> "GallerySettings":
    return bpy.context.window_manager.nca_gallery


def shown_entries() -> list[GalleryEntry]:
    """The open shelf's models, or those on any shelf that have every word of the search."""
    gallery = _gallery()
    if words := gallery.search.casefold().split():
        texts = {e: f"{e.name} {title(e.name)} {e.kind} {e.tooltip}".casefold() for e in entries()}
        matches = [entry for entry, text in texts.items() if all(word in text for word in words)]
        return sorted(matches, key=lambda entry: not entry.name.casefold().startswith(words[0]))
    return [entry for entry in entries() if entry.shelf == gallery.shelf]


def chosen_entry() -> GalleryEntry | None:
    """What was picked, or the first on show where that is gone or nothing was."""
    chosen = _gallery().chosen
    picked = (entry for entry in entries() if entry.name == chosen)
    return next(picked, None) or next(iter(shown_entries() or entries()), None)


def choose_model(name: str) -> None:
    """Pick a model, which may have only just joined the library, and bring it into view."""
    gallery = _gallery()
    for entry in (entry for entry in entries(afresh=True) if entry.name == name):
        with quietly():
            gallery.chosen, gallery.shelf = name, entry.shelf
            if entry not in shown_entries():
                gallery.search = ""


def _chosen_number(_owner: Any) -> int:
    return _number(entry.name) if (entry := chosen_entry()) else 0


def _choose_number(_owner: Any, number: int) -> None:
    choose_model(list(_numbers)[number])


def _filter_changed(gallery: "GallerySettings", name: str) -> None:
    if name == "shelf":
        with quietly():
            gallery.search = ""
    shown = shown_entries()
    if shown and (gallery.search or chosen_entry() not in shown):
        choose_model(shown[0].name)


_FILTER.listeners.append(_filter_changed)


def _picker(items: Any) -> Any:
    return EnumProperty(
        name="Model",
        description="A preset, or a model from your library",
        items=items,
        get=_chosen_number,
        set=_choose_number,
    )


def _shown_items(_owner: Any, _context: Context) -> list[_Item]:
    return _as_items(shown_entries())


class GallerySettings(PropertyGroup):
    shelf: EnumProperty(
        name="Shelf",
        description="Which models to show",
        items=[
            ("MATERIALS", "Materials", "The presets that grow over any mesh"),
            ("LIBRARY", "Library", "The models that you have trained, loaded or imported"),
            ("VOLUMES", "Volumes", "Fire, smoke and solids"),
            ("PAPERS", "Papers", "The research papers' small models"),
        ],
        update=_FILTER.update("shelf"),
    )
    search: StringProperty(
        name="Search",
        description="Look on every shelf for a name, a kind, a map or an author",
        options={"TEXTEDIT_UPDATE"},
        update=_FILTER.update("search"),
    )
    all_slots: BoolProperty(
        name="All Slots",
        description="Add layers to every material slot, and not only the active one",
    )
    model: _picker(_shown_items)
    chosen: StringProperty(options={"HIDDEN"})


def register() -> None:
    bpy.utils.register_class(GallerySettings)
    WindowManager.nca_gallery = PointerProperty(type=GallerySettings)
    WindowManager.nca_model = _picker(lambda _owner, _context: _as_items(entries()))


def unregister() -> None:
    del WindowManager.nca_model, WindowManager.nca_gallery
    bpy.utils.unregister_class(GallerySettings)
    forget_entries()
