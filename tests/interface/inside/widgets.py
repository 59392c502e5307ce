"""What a window shows. Blender's Python has no list of buttons, so they are read from memory.

Edges are (left, right, bottom, top), in the window's pixels.
"""

import bpy
from memory import characters, integer, linked, offset, pack, pointer, text, unpack
from sample import (
    BLOCK_BUTTONS,
    BLOCK_PANEL,
    BUTTON_FLAGS,
    PANEL_ANIMATION,
    PANEL_CORNER,
    PANEL_FLAGS,
    PANEL_NAME,
    PANEL_TITLE,
)

_SCROLLED_AWAY, _HOVERED, _HIDDEN = 2, 4, 16
_CLOSED = 4
_HEADER_HEIGHT = 25
_SEARCH_ROWS, _SEARCH_MARGIN = 10, 10


def _group_paths(path, group):
    yield group.as_pointer(), path
    for prop in group.bl_rna.properties:
        if prop.is_runtime and isinstance(getattr(prop, "fixed_type", 0), bpy.types.PropertyGroup):
            value, inner = getattr(group, prop.identifier), f"{path}.{prop.identifier}"
            if prop.type == "POINTER":
                yield from _group_paths(inner, value)
            elif not prop.is_hidden or prop.identifier in ("layers", "more_masks"):
                for index, member in enumerate(value):
                    yield from _group_paths(f"{inner}[{index}]", member)


def _owner_paths():
    """For the address of each group of settings, its path from `bpy.context`."""
    paths = {}
    for name in ("object", "scene", "window_manager"):
        if owner := getattr(bpy.context, name):
            paths.update(_group_paths(name, owner))
    return paths


def _placed(at, region, block, edges):
    left, right, bottom, top = unpack("4i", region + at.edges)
    matrix, panel = unpack("16f", block + at.matrix), pointer(block + BLOCK_PANEL)
    dx, dy = unpack("2i", panel + PANEL_CORNER) if panel else (0, 0)
    xs = [
        left + (right - left + 1) * (1 + (x + dx) * matrix[0] + matrix[12]) / 2 for x in edges[:2]
    ]
    ys = [
        bottom + (top - bottom + 1) * (1 + (y + dy) * matrix[5] + matrix[13]) / 2 for y in edges[2:]
    ]
    return [round(value) for value in xs + ys]


def _header(at, region, block, panel):
    left, right, _, top = unpack("4f", block + at.block_edges)
    return {
        "kind": "panel",
        "text": text(panel + PANEL_TITLE),
        "edges": _placed(at, region, block, (left, right, top, top + _HEADER_HEIGHT)),
        "opens": characters(panel + PANEL_NAME),
        "is_open": not unpack("h", panel + PANEL_FLAGS)[0] & _CLOSED,
        "is_moving": bool(pointer(panel + PANEL_ANIMATION)),
    }


def _button(at, region, block, button, paths):
    flags, kind = integer(button + BUTTON_FLAGS), at.kinds.get(integer(button + at.kind), "other")
    path = ""
    if prop := pointer(button + at.property):
        path = f"{paths.get(pointer(button + at.owner), '')}.{text(prop + at.identifier)}"
    group, _, name = text(pointer(button + at.operator) + 8).partition("_OT_")
    target = "" if prop else characters(pointer(button + at.target) + 16)
    return {
        "kind": "menu" if "_MT_" in target or "_PT_" in target else kind,
        "text": text(button + at.text).partition("|")[0],  # a shortcut follows the bar
        "edges": _placed(at, region, block, unpack("4f", button + at.button_edges)),
        "operator": f"{group.lower()}.{name}" if name else "",
        "path": path,
        "opens": target if "_MT_" in target or "_PT_" in target else "",
        "is_enabled": not flags & at.disabled,
        "is_hovered": bool(flags & _HOVERED),
    }


def _search_rows(at, region):
    """A search list has no buttons: only its box, and an array of names."""
    data = pointer(region + at.region_data)

    def is_list(address):
        most, count, longest = unpack("3i", address)
        return most == _SEARCH_ROWS and 0 <= count <= most and longest > 16

    items = data + 16 + offset("a search list", data + 16, is_list, within=128)
    x, _, y, _ = unpack("4i", region + at.edges)
    left, right, bottom, top = unpack("4i", data)
    height = (top - bottom - 2 * _SEARCH_MARGIN) / _SEARCH_ROWS
    for row in range(integer(items + 4)):
        upper = y + top - _SEARCH_MARGIN - row * height
        edges = [x + left, x + right, round(upper - height), round(upper)]
        yield {"kind": "result", "text": text(pointer(items + 24) + 8 * row), "edges": edges}


def _in_region(at, region, place, paths):
    shared = {"place": place, "region": unpack("4i", region + at.edges)}
    blocks = linked(region + at.blocks)
    if place == "pop-up" and not blocks:
        yield from (row | shared for row in _search_rows(at, region))
    for block in reversed(blocks):
        shared["panel"] = ""
        if panel := pointer(block + BLOCK_PANEL):
            shared["panel"] = text(panel + PANEL_TITLE)
            yield _header(at, region, block, panel) | shared
        for button in linked(block + BLOCK_BUTTONS):
            if not integer(button + BUTTON_FLAGS) & (_HIDDEN | _SCROLLED_AWAY):
                yield _button(at, region, block, button, paths) | shared


def in_window(at, window):
    regions = [
        (region.as_pointer(), f"{area.type}/{region.type}")
        for area in window.screen.areas
        for region in area.regions
        if region.width > 1 and region.height > 1
    ]
    regions += [(region, "pop-up") for region in linked(window.screen.as_pointer() + at.pop_ups)]
    paths = _owner_paths()
    return [widget for region, place in regions for widget in _in_region(at, region, place, paths)]


def open_panels(at, sidebar):
    """Opens those that are drawn, without the third of a second that each takes after a click."""
    for block in linked(sidebar.as_pointer() + at.blocks):
        if panel := pointer(block + BLOCK_PANEL):
            pack("h", panel + PANEL_FLAGS, unpack("h", panel + PANEL_FLAGS)[0] & ~_CLOSED)
    sidebar.tag_redraw()
