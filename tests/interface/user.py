"""Someone at the mouse and keyboard. The `ui` fixture is one; see docs/development.md."""

import time
from pathlib import Path
from textwrap import dedent

from PIL import ImageGrab

from tests.interface.session import PATIENCE, BlenderError
from tests.interface.widget import POP_UP, SIDEBAR, Widget, named

TAB = "Living Textures"
_WHEEL_PIXELS = 40
_TURNS_TO_APPEAR = 100


class User:
    def __init__(self, session, screenshots=None):
        self.session, self.screenshots = session, screenshots
        self._ask, self._mouse = session.ask, (0, 0)
        self._ask("show_sample")
        self._show_tab("Sample")
        self._ask("measure_sample")

    def start_afresh(self, **variables):
        """The factory scene with our tab open. `variables` are set in Blender's environment."""
        self._ask("close_other_windows")
        self._ask("start_afresh", variables)
        self._show_tab(TAB)
        self.session.output = ""

    # Python, for setting up and for assertions.

    def run(self, code, **values):
        """Run statements in the 3D View. They see `bpy`, `C`, `D`, `preferences` and `values`."""
        self._ask("execute", dedent(code), values)
        self.settle()

    def eval(self, expression):
        return self._ask("evaluate", expression)

    def wait_until(self, condition, seconds=PATIENCE):
        """Wait for an expression in Blender, or a function here, to be true. Returns its value."""
        check = condition if callable(condition) else lambda: self.eval(condition)
        deadline = time.monotonic() + seconds
        while not (value := check()):
            assert time.monotonic() < deadline, f"Gave up on {condition}.\n{self._listing()}"
            time.sleep(0.02)  # only to leave the processor to Blender
        return value

    def running_operators(self):
        return self.eval(
            "[o.bl_idname for w in C.window_manager.windows for o in w.modal_operators]"
        )

    def wait_until_idle(self):
        """Wait for every modal operator to end."""
        self.wait_until(lambda: not self.running_operators())
        self.settle()

    def settle(self):
        """Let Blender handle the events sent so far, and draw what they changed."""
        self._ask("turn")
        self._ask("turn")

    # Looking.

    def widgets(self, place=None):
        """Everything in the front window, or in one place of it, such as `SIDEBAR` or `POP_UP`."""
        widgets = [Widget(**fields) for fields in self._ask("widgets")]
        return [each for each in widgets if place in (None, each.place)]

    def find_all(self, name, *, panel=None, place=None):
        """The controls that `named` finds, in a pop-up if one is open, or else in the sidebar."""
        return named(self._in_reach(panel, place), name)

    def find(self, name, *, nth=None, **where):
        for _ in range(_TURNS_TO_APPEAR):
            if found := self.find_all(name, **where):
                break
        assert found, f"Nothing is named {name!r}.\n{self._listing()}"
        assert nth is not None or len(found) == 1, (
            f"Give `panel` or `nth`, since {name!r} may be any of {[str(each) for each in found]}"
        )
        return found[nth or 0]

    def is_in_sight(self, name, **where):
        """Whether a control can be seen without scrolling, or opening a panel."""
        return any(each.is_in_sight for each in self.find_all(name, **where))

    def text(self, place=SIDEBAR):
        """All the words in a place, so that a wrapped message reads as one line."""
        return " ".join(each.text for each in self.widgets(place) if each.text)

    def screenshot(self, name=None):
        """The whole screen, which is kept under `name` if pytest was given --screenshots."""
        self.settle()
        picture = ImageGrab.grab(xdisplay=self.session.display)  # Blender's own are black here
        if name and self.screenshots:
            Path(self.screenshots).mkdir(parents=True, exist_ok=True)
            picture.save(Path(self.screenshots, f"{name}.png"))
        return picture

    def picture_of(self, widget):
        screen, (left, right, bottom, top) = self.screenshot(), widget.edges
        return screen.crop((left, screen.height - top, right, screen.height - bottom))

    # Acting.

    def move_to(self, point):
        self._mouse = tuple(round(value) for value in point)
        self._send({"type": "MOUSEMOVE", "value": "NOTHING"})

    def press(self, key, **modifiers):
        """A key or a mouse button, where the mouse is: `press("Z", ctrl=True)`."""
        self._send(*({"type": key, "value": value, **modifiers} for value in ("PRESS", "RELEASE")))

    def click(self, name, **where):
        """Scrolls to the control if need be. A modal operator may still run afterwards."""
        self._click(lambda: self.find(name, **where))

    def drag(self, start, *points):
        self.move_to(start)
        self._send({"type": "LEFTMOUSE", "value": "PRESS"})
        for point in points:
            self.move_to(point)
        self._send({"type": "LEFTMOUSE", "value": "RELEASE"})

    def type_into(self, name, text, **where):
        self.click(name, **where)
        self._type(text)
        self.press("RET")

    def choose(self, name, item, **where):
        """Click one of the items of a dropdown, a menu, a search list or a row of choices."""
        if any(each.kind == "choice" for each in self.find_all(name, **where)):
            self._click(lambda: named(self.find_all(name, **where), item)[0])
            return
        self.click(name, **where)
        self.wait_until(lambda: self.widgets(POP_UP))
        if any(each.kind == "result" for each in self.widgets(POP_UP)):
            self._type(item)
        self.click(item, place=POP_UP)

    def open_menu(self, title, *submenus):
        """One of the menus in the 3D View's header: `open_menu("Add", "Volume")`."""
        self.click(title, place="VIEW_3D/HEADER")
        for submenu in submenus:
            self.click(submenu, place=POP_UP)

    def open_gallery(self):
        self._click(lambda: next(each for each in self._in_reach() if each.kind == "gallery"))

    def pick_picture(self, name):
        self.open_gallery()
        self.click(name, place=POP_UP)

    def open_panel(self, *titles):
        """Open each in turn, if it is closed: `open_panel("Direct", "Flow")`."""
        for title in titles:
            if not self._header(title).is_open:
                self._click(lambda title=title: self._header(title))
                assert self._header(title).is_open

    def open_all_panels(self):
        """A short cut that clicks nothing."""
        while any(each.kind == "panel" and not each.is_open for each in self.widgets(SIDEBAR)):
            self._ask("open_panels")
            self.settle()

    def choose_file(self, path):
        """Type a path into the file browser, and accept it. A folder that exists is entered."""
        path, anywhere = Path(path), {"place": "FILE_BROWSER"}
        self.wait_until(lambda: self.find_all("file.execute", **anywhere))
        self.type_into("directory", f"{path if path.is_dir() else path.parent}/", **anywhere)
        if not path.is_dir():
            self.type_into("filename", path.name, **anywhere)
        if self.find_all("file.execute", **anywhere):
            self.click("file.execute", **anywhere)
        self.wait_until("len(C.window_manager.windows) == 1")
        self.settle()

    def cancel_file(self):
        self.wait_until(lambda: self.find_all("file.cancel", place="FILE_BROWSER"))
        self.click("file.cancel", place="FILE_BROWSER")
        self.wait_until("len(C.window_manager.windows) == 1")

    def point_in(self, editor, across=0.5, up=0.5):
        """A point in the main region of an editor, such as "VIEW_3D" or "DOPESHEET_EDITOR"."""
        x, y, width, height = self.eval(
            f"next((r.x, r.y, r.width, r.height) for a in C.screen.areas if a.type == {editor!r} "
            "for r in a.regions if r.type == 'WINDOW')"
        )
        return x + across * width, y + up * height

    def scrub_to(self, frame):
        """Drag along the top of the timeline."""
        (start, end), top = self.eval(
            "next(([r.x + r.view2d.view_to_region(f, 0, clip=False)[0] "
            f"for f in (C.scene.frame_current, {frame})], r.y + r.height) for a in C.screen.areas "
            "if a.type == 'DOPESHEET_EDITOR' for r in a.regions if r.type == 'WINDOW')"
        )
        self.drag((start, top - 10), ((start + end) / 2, top - 10), (end, top - 10))
        assert self.eval("C.scene.frame_current") == frame

    def escape(self):
        """Leave every pop-up, field and modal operator."""
        for _ in range(5):
            if not (self.widgets(POP_UP) or self.running_operators()):
                return
            self.press("ESC")
        raise BlenderError(f"Esc does not end {self.running_operators() or self.text(POP_UP)}")

    def _send(self, *events):
        x, y = self._mouse
        self._ask("send", [{"x": x, "y": y} | event for event in events])
        self._ask("turn")

    def _type(self, text):
        """Replace what the field holds."""
        self.press("A", ctrl=True)
        letters = [{"type": "A", "value": "PRESS", "unicode": letter} for letter in str(text)]
        keys = letters or [{"type": "BACK_SPACE", "value": "PRESS"}]
        self._send(*keys, {"type": keys[0]["type"], "value": "RELEASE"})

    def _click(self, locate):
        for _ in range(_TURNS_TO_APPEAR):
            widget = locate()
            assert widget.is_enabled, f"{widget} is greyed out"
            if widget.place != POP_UP and not widget.is_in_sight:
                self._scroll_to(widget)
                continue
            x, y = widget.centre
            # A menu ignores the mouse until it has seen it move.
            self._mouse = x, y
            self._send(*({"type": "MOUSEMOVE", "value": "NOTHING", "x": x + d} for d in (-2, 0)))
            now = locate()
            if now.edges == widget.edges and (now.is_hovered or now.kind in ("panel", "result")):
                self.press("LEFTMOUSE")
                self.settle()
                return
        raise BlenderError(f"The mouse cannot reach {widget}")

    def _scroll_to(self, widget):
        left, _, bottom, top = widget.region
        distance = (bottom + top) // 2 - widget.centre[1]
        self.move_to((left + 14, (bottom + top) // 2))
        wheel = {"type": "WHEELDOWNMOUSE" if distance > 0 else "WHEELUPMOUSE", "value": "PRESS"}
        self._send(*[wheel] * max(abs(distance) // _WHEEL_PIXELS, 1))

    def _in_reach(self, panel=None, place=None):
        widgets = self.widgets()
        while any(each.is_moving for each in widgets):
            widgets = self.widgets()
        place = place or (POP_UP if any(each.place == POP_UP for each in widgets) else SIDEBAR)
        return [w for w in widgets if w.place.startswith(place) and panel in (None, w.panel)]

    def _header(self, title):
        headers = [each for each in self._in_reach() if each.kind == "panel"]
        found = [each for each in headers if title in (each.text, each.opens)]
        assert len(found) == 1, f"{len(found)} panels are {title!r}: {[str(h) for h in headers]}"
        return found[0]

    def _show_tab(self, name):
        self.wait_until(lambda: self._ask("show_tab", name))
        self.settle()

    def _listing(self):
        shown = [each for each in self.widgets() if each.place in (SIDEBAR, POP_UP)]
        return "\n".join(str(each) for each in shown or self.widgets() if each.text or each.path)
