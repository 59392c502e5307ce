"""Panels are drawn only in a window, so check here the names that would break one when it is."""

import re

import bpy
import pytest


@pytest.fixture(scope="module")
def source(repository):
    return "\n".join(path.read_text("utf-8") for path in (repository / "addon").rglob("*.py"))


def test_every_icon_exists_in_this_blender(source):
    icons = bpy.types.UILayout.bl_rna.functions["label"].parameters["icon"].enum_items.keys()
    named = set(re.findall(r'icon="(\w+)"', source))
    named |= set(re.findall(r'draw_message\(.*, "([A-Z_]+)"\)', source))
    assert len(named) > 10 and named <= set(icons)


def test_every_button_has_an_operator_with_a_tooltip(source):
    buttons = set(re.findall(r'\.operator\(\s*"(\w+)\.(\w+)"', source))
    assert len(buttons) > 10
    for group, name in buttons:
        assert getattr(getattr(bpy.ops, group), name).get_rna_type().description, name


def test_every_setting_has_a_tooltip(cube, scene):
    for group in (cube.nca, scene.nca_bake, bpy.context.window_manager.nca_training):
        values = [p for p in group.bl_rna.properties if p.type not in ("POINTER", "COLLECTION")]
        untold = {p.identifier for p in values if not (p.is_hidden or p.description)}
        assert untold <= {"name"}
