"""A thing on the screen, and finding one by name."""

import re
from dataclasses import dataclass

SIDEBAR, POP_UP = "VIEW_3D/UI", "pop-up"


@dataclass(frozen=True)
class Widget:
    kind: str
    """panel, label, button, checkbox, choice, dropdown, menu, gallery, search, result, progress
    or other."""
    text: str
    edges: list[int]
    """Left, right, bottom and top, in pixels from the window's bottom left corner."""
    place: str
    region: list[int]
    panel: str = ""
    operator: str = ""
    path: str = ""
    """Its property from `bpy.context`, such as `object.nca.flow.mode`."""
    opens: str = ""
    """The class name of a panel or a menu."""
    is_enabled: bool = True
    is_hovered: bool = False
    is_open: bool = False
    is_moving: bool = False

    @property
    def centre(self):
        left, right, bottom, top = self.edges
        return (left + right) // 2, (bottom + top) // 2

    @property
    def height(self):
        return self.edges[3] - self.edges[2]

    @property
    def is_in_sight(self):
        return self.region[2] <= self.edges[2] and self.edges[3] <= self.region[3] + 1

    def __str__(self):
        names = filter(None, (self.operator, self.path, self.opens))
        return f"{self.panel or self.place}: {self.kind} {self.text!r} {' '.join(names)}"


def _plain(text):
    return re.sub(r"[-_ ]+", " ", text).strip(" .:…").casefold()


def named(widgets, name):
    """Those with this text, operator, class name or end of a path, or else next to this label."""
    controls = [each for each in widgets if each.kind not in ("label", "panel")]
    exact = [
        each
        for each in controls
        if name in (each.operator, each.opens) or f".{each.path}".endswith(f".{name}")
    ]
    worded = [each for each in controls if _plain(each.text) == _plain(name)]
    # A dropdown's text is its value, which names it less well than a label does.
    buttons = [each for each in worded if each.kind != "dropdown"]
    return buttons or exact or _labelled(widgets, name) or worded


def _labelled(widgets, name):
    labels = [
        each for each in widgets if each.kind == "label" and _plain(each.text) == _plain(name)
    ]
    fields = [each for each in widgets if each.path]
    return [field for label in labels if (field := next_to(label, fields))]


def next_to(widget, widgets):
    x, y = widget.centre
    in_its_row = [
        each
        for each in widgets
        if each.kind not in ("label", "panel") and each.place == widget.place
        if each.edges[0] > x and each.edges[2] < y < each.edges[3]
    ]
    return min(in_its_row, key=lambda each: each.edges[0], default=None)
