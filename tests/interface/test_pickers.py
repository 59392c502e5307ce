"""Every list keeps the item that was clicked. Blender passes its number through a 32-bit float."""

import pytest

from tests.interface.scenes import add_to_library, choose_exemplar, give_pytorch, make_living, shown
from tests.interface.widget import POP_UP

_TRAINING = "window_manager.nca_training"

ENUMS = {
    # A property: what brings it into view, and the items to click with the values that they give.
    "window_manager.nca_gallery.shelf": ("", {"Volumes": "VOLUMES", "Materials": "MATERIALS"}),
    f"{_TRAINING}.kind": ("", {"Volume": "volume", "Micro": "micro"}),
    f"{_TRAINING}.budget": ("", {"Best": "BEST", "Draft": "DRAFT"}),
    f"{_TRAINING}.recipe": ("", {"Paper": "paper", "Quick": "quick"}),
    f"{_TRAINING}.device": ("", {"CPU": "cpu", "Automatic": "auto"}),
    f"{_TRAINING}.normals": ("", {"DirectX": "directx", "OpenGL": "opengl"}),
    f"{_TRAINING}.emission": (
        "",
        {"Bright Parts": "BRIGHT", "Mask": "MASK", "From the Set": "OWN"},
    ),
    f"{_TRAINING}.grid": ("training.kind = 'grid'", {"Hexagonal": "hex", "Square": "square"}),
    f"{_TRAINING}.loss": ("training.kind = 'texture'", {"Feature": "feature", "Mix": "mix"}),
    f"{_TRAINING}.parameters": ("training.kind = 'micro'", {"68 Bytes": "68", "264 Bytes": "264"}),
    f"{_TRAINING}.volume_mode": ("training.kind = 'volume'", {"Solid": "solid", "Cloud": "cloud"}),
    "scene.nca_bake.depth": ("", {"OpenEXR": "exr", "PNG 16-bit": "16"}),
    "object.nca.flow.mode": ("", {"Longest Axis": "LONGEST", "UV Map": "UV"}),
    "object.nca.drift.mode": ("", {"Vortex": "VORTEX", "Downhill": "DOWNHILL"}),
    "object.nca.mapping": ("C.object.nca.scale = 2", {"World": "WORLD", "Surface": "SURFACE"}),
    "object.nca.look": ("", {"Scan": "SCAN", "Grown": "GROWN"}),
    "object.nca.damage.shape": (
        "C.object.nca.damage.object = D.objects['Light']",
        {"Box": "BOX", "Sphere": "SPHERE"},
    ),
    "object.nca.volume.form": (
        "bpy.ops.nca.add_volume(model='smoke', fill=False)",
        {"Lump": "LUMP", "Fill": "FILL"},
    ),
}
GALLERY = ("window_manager.nca_gallery.model", "window_manager.nca_model")
PARTNERS = ("object.nca.grafts[0].model", "object.nca.morph.model", "object.nca.mix.model")


def test_no_enum_or_model_picker_is_left_out(ui):
    described = ui.eval("[(path, p.type, p.is_hidden) for path, p in settings(EXTENSION)]")
    hidden = tuple(f"{path}." for path, _, is_hidden in described if is_hidden)
    pickers = {
        path.lower().replace("windowmanager", "window_manager")
        for path, kind, _ in described
        if (kind == "ENUM" or path.endswith(".model")) and not f"{path}.".startswith(hidden)
    }
    tested = {path.replace("[0]", "") for path in (*ENUMS, *GALLERY, *PARTNERS)}
    assert pickers - {"object.nca.model"} == tested  # which only says what was applied


def test_each_enum_keeps_a_clicked_item(ui):
    give_pytorch(ui)
    choose_exemplar(ui)
    make_living(ui)
    ui.open_all_panels()
    for path, (prepare, items) in ENUMS.items():
        ui.run(f"training = C.{_TRAINING}; training.kind = 'surface'; {prepare}")
        for label, value in items.items():
            ui.choose(path, label)
            assert ui.eval(f"C.{path}") == value


@pytest.mark.parametrize(
    ("shelf", "some", "none"),
    [
        ("Materials", {"Bark", "Pebbles", "Veins"}, {"Fire", "Micro-Lava", "Mine"}),
        ("Library", {"Mine", "Yours"}, {"Bark", "Fire", "Micro-Lava"}),
        ("Volumes", {"Fire", "Marble", "Smoke"}, {"Bark", "Micro-Lava", "Mine"}),
        ("Papers", {"Micro-Lava", "Growth-Sprout"}, {"Bark", "Fire", "Mine"}),
    ],
)
def test_each_picture_on_a_shelf_chooses_its_own_model(ui, shelf, some, none):
    add_to_library(ui, "mine")
    add_to_library(ui, "yours")
    ui.choose("nca_gallery.shelf", shelf)
    ui.open_gallery()
    pictures = [each.text for each in ui.widgets(POP_UP) if each.text]
    ui.escape()
    assert some <= set(pictures) and not none & set(pictures)
    for name in reversed(pictures):
        ui.pick_picture(name)
        assert [ui.eval(f"C.{path}") for path in GALLERY] == [name.lower()] * 2


def test_the_gallerys_dropdown_keeps_a_clicked_model(ui):
    for name in ("Veins", "Moss"):
        (dropdown,) = (
            each for each in ui.widgets() if each.kind == "dropdown" and each.path in GALLERY
        )
        ui.choose(dropdown.path, name)
        assert ui.eval("C.window_manager.nca_model") == name.lower()


def test_a_search_looks_on_every_shelf(ui):
    ui.type_into("nca_gallery.search", "lava")
    ui.open_gallery()
    assert {"Lava", "Micro-Lava", "Texture-Lava"} <= set(ui.text(POP_UP).split())
    assert "Pebbles" not in ui.text(POP_UP)
    ui.click("Micro-Lava")
    assert ui.eval("C.window_manager.nca_model") == "micro-lava"

    ui.type_into("nca_gallery.search", "no such thing")
    ui.screenshot("search-finds-nothing")
    assert not ui.find_all("Apply") or ui.eval("C.window_manager.nca_model") == "micro-lava"


@pytest.mark.parametrize("path", PARTNERS)
def test_a_second_model_is_kept_and_grows(ui, path):
    add_to_library(ui, "relative")
    make_living(ui)
    ui.open_all_panels()
    if "grafts" in path:
        ui.click("Add Graft")
        ui.run("C.object.vertex_groups[0].add(range(4), 1, 'REPLACE')")
    ui.run("C.object.nca.morph.factor = 1")
    before = shown(ui)
    ui.choose(path, "relative")
    ui.wait_until(lambda: shown(ui) != before or ui.eval("C.object.nca.problem"))
    assert ui.eval(f"C.{path}, C.object.nca.problem") == ["relative", ""]
