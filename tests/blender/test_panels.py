"""Tooltips. Panels are drawn only in a window, which `tests/interface` opens."""

from tests.blender.offered import operators, settings


def test_every_operator_has_a_tooltip():
    described = operators()
    assert len(described) > 10
    # Blender fills in a missing one.
    untold = ("", "(undocumented operator)")
    assert [name for name, operator in described.items() if operator.description in untold] == []


def test_every_setting_has_a_tooltip(extension):
    described = dict(settings(extension))
    hidden = tuple(f"{path}." for path, prop in described.items() if prop.is_hidden)
    shown = {
        path: prop
        for path, prop in described.items()
        if prop.type not in ("POINTER", "COLLECTION") and not f"{path}.".startswith(hidden)
    }
    assert len(shown) > 40
    assert [path for path, prop in shown.items() if not prop.description] == []
