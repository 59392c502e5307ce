"""Scripts written against release 0.1.0 keep working. Additions pass; nothing may be taken away."""

import json
from pathlib import Path

import bpy
import pytest

from tests.blender.offered import offered

RELEASED = json.loads(
    (Path(__file__).parents[1] / "fixtures" / "version-1-addon.json").read_text("utf-8")
)

_STILL_HOLDS = {
    "hard_min": lambda released, present: present <= released,
    "hard_max": lambda released, present: present >= released,
    "is_animatable": lambda released, present: present or not released,
    "items": lambda released, present: released.items() <= present.items(),
}


def broken_promises(released, present):
    for name, facts in released.items():
        if name not in present:
            yield f"{name} is gone"
            continue
        for fact, was in facts.items():
            now = present[name].get(fact)
            if now is None or not _STILL_HOLDS.get(fact, lambda a, b: a == b)(was, now):
                yield f"{name}: {fact} was {was!r} and is {now!r}"


def test_every_operator_argument_and_property_is_still_offered(extension):
    assert list(broken_promises(RELEASED["offered"], offered(extension))) == []


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("nca.bake", None),
        ("nca.apply(slot_only)", None),
        ("Object.nca.grafts.mask", None),
        ("Object.nca.speed", {"default": 0.0}),
        ("Object.nca.speed", {"hard_max": 10.0}),
        ("Object.nca.seed", {"type": "FLOAT"}),
        ("Scene.nca_bake.depth", {"items": {"16": 0, "8": 1, "exr": 2}}),
        ("Preferences.python", None),
    ],
)
def test_a_removal_or_a_change_is_noticed(extension, name, change):
    present = offered(extension)
    facts = present.pop(name)
    if change:
        present[name] = facts | change
    assert any(line.startswith(name) for line in broken_promises(RELEASED["offered"], present))


def test_a_script_can_choose_any_released_preset():
    """Blender does not list the items of an enum that a function fills, so they are tried."""
    windows = bpy.context.window_manager
    for name in RELEASED["presets"]:
        windows.nca_model = name
        assert windows.nca_model == name
    windows.nca_model = RELEASED["presets"][0]


def test_a_script_can_choose_any_released_loss():
    training = bpy.context.window_manager.nca_training
    training.kind = "texture"
    for name in RELEASED["offered"]["nca.train(loss)"]["items"]:
        training.loss = name
        assert training.loss == name
    training.kind = "surface"


def test_a_script_can_ask_what_an_object_is(cube, model_file):
    questions = ("is_living", "is_grown", "is_frozen", "is_volume")
    assert [getattr(cube.nca, name) for name in questions] == [False] * 4
    bpy.ops.nca.apply(model=model_file)
    assert [getattr(cube.nca, name) for name in questions] == [True, True, False, False]
