"""A program or a script written against the release finds all that it used."""

import importlib
import json
from dataclasses import replace

import pytest

from nca_engine.baking.bake import bake
from nca_engine.baking.settings import BakeSettings
from nca_engine.batch.job_file import Entry, Job
from nca_engine.batch.keys import checked
from nca_engine.errors import UserError
from nca_engine.lattices.canvas import flat_canvas
from nca_engine.timeline.player import Player
from nca_engine.timeline.shot import Shot
from tests.engine.shapes import cube
from tests.random_volumes import random_cloud
from tests.release.interface import described, faults, flags
from tests.release.pictures import FIXTURES

NAMES = json.loads((FIXTURES / "names.json").read_text("utf-8"))
FLAGS = json.loads((FIXTURES / "flags.json").read_text("utf-8"))
MODULES = [key[:-1] for key in NAMES if key.endswith(":")]

_MAY_RISE = ("nca_engine.model_file:FORMAT_VERSION",)


def as_json(value):
    return json.loads(json.dumps(described(value)))


@pytest.mark.parametrize("module_name", MODULES)
def test_a_released_module_keeps_its_names_and_their_parameters(module_name):
    if ".training" in module_name:
        pytest.importorskip("torch")
    module, broken = importlib.import_module(module_name), []
    for key, old in NAMES.items():
        home, name = key.split(":")
        if home == module_name and name:
            value = getattr(module, name)
            if key in _MAY_RISE:
                assert value >= old["value"]
            else:
                broken += [f"{name}: {why}" for why in faults(old, as_json(value))]
    assert broken == []


@pytest.mark.parametrize("command", FLAGS)
def test_a_released_command_keeps_its_flags_choices_and_defaults(command):
    now = flags(command)
    for spelling, old in FLAGS[command].items():
        new = now.pop(spelling)
        assert set(old["choices"] or ()) <= set(new["choices"] or ()), spelling
        assert new | {"choices": None} == old | {"choices": None}, spelling
    assert not [spelling for spelling, new in now.items() if new["required"]]


def test_the_released_job_keys_are_known(tmp_path):
    def job_with(key):
        return Job(1, "jobs.toml", tmp_path, {key: Entry(1, "line 1", inherited=True)})

    for keys in json.loads((FIXTURES / "job-keys.json").read_text("utf-8")).values():
        for key in keys:
            assert key in checked(job_with(key)).entries
    with pytest.raises(UserError, match="no key"):
        checked(job_with("colour"))


@pytest.mark.parametrize(
    ("changed", "breaks"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a, b=1, d=0, *, e=3, c=2: 0, False),
        (lambda a, *, c=2: 0, True),
        (lambda a, b=1: 0, True),
        (lambda b=1, a=0, *, c=2: 0, True),
        (lambda a, b=5, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, b=1, *, c=2, d: 0, True),
        (7, True),
    ],
)
def test_the_comparison_allows_only_additions_with_defaults(changed, breaks):
    assert any(faults(as_json(lambda a, b=1, *, c=2: 0), as_json(changed))) == breaks


def test_a_renamed_field_is_still_given_and_read_by_its_old_name(small_model):
    lattice = flat_canvas(small_model).lattice
    shot = Shot(small_model, lattice, detail=small_model)
    assert shot.detail is shot.mix is small_model
    assert replace(shot, seed=1).detail is small_model
    assert replace(shot, detail=None).mix is replace(shot, mix=None).detail is None


def test_the_retired_functions_still_write_a_bakes_files(small_model, tmp_path):
    from nca_engine.baking.packing import FileOptions, file_packings
    from nca_engine.baking.painting import paint
    from nca_engine.baking.subject import prepare_subject
    from nca_engine.baking.writing import write_images
    from nca_engine.volumes.bake import bake_voxels

    settings = BakeSettings(size=16, glb=False)
    subject = prepare_subject(small_model, cube(), settings, print)
    picture = Player(Shot(small_model, subject.lattice)).snapshot(1)
    images = paint(picture, subject.texels(None), file_packings(picture.maps, FileOptions()))
    old = [*write_images(tmp_path / "old", images).values()]
    old += bake_voxels(random_cloud(), None, tmp_path / "old", settings, print)[2]
    new = bake(small_model, cube(), tmp_path / "new", settings).files
    new += bake(random_cloud(), None, tmp_path / "new", settings).files
    assert [(p.name, p.read_bytes()) for p in old] == [(p.name, p.read_bytes()) for p in new]
