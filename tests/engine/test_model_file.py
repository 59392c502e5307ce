import io
import json
import zipfile
from dataclasses import dataclass, field, fields, replace

import numpy as np
import pytest

from nca_engine.automaton import grow
from nca_engine.errors import UserError
from nca_engine.lattices.canvas import flat_canvas
from nca_engine.model import Decoder, Model, Rule, Suggestions
from nca_engine.model_file import (
    FORMAT_VERSION,
    load_model,
    model_bytes,
    model_from_bytes,
    without_suggestions,
)
from nca_engine.thumbnails import canvas_maps
from tests.random_kinds import RANDOM_KINDS, random_micro, random_multi
from tests.wide_models import gritty


def albedo(model):
    canvas = flat_canvas(model, 16, 16)
    state = grow(model.rule, canvas.lattice, seed=0, steps=2)
    return canvas_maps(model, canvas, state, 16, 16)["albedo"]


def edited(model, edit):
    """The model's file after `edit` has changed its header in place."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(model_bytes(model))) as source:
        header = json.loads(source.read("model.json"))
        edit(header)
        with zipfile.ZipFile(buffer, "w") as target:
            target.writestr("model.json", json.dumps(header))
            for name in ("weights.bin", "thumbnail.png"):
                target.writestr(name, source.read(name))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("kind", "digest", "colour"),
    [
        ("multi", "11bb01665dc18382", (0.498452, 0.490921, 0.364889)),
        ("micro", "bc16494068406d7e", (0.637460, 0.514641, 0.095867)),
    ],
)
def test_version_1_files_still_draw_the_same(repository, kind, digest, colour):
    model = load_model(repository / "tests" / "fixtures" / f"version-1-{kind}.nca")
    assert (model.kind, model.id) == (kind, digest)
    np.testing.assert_allclose(albedo(model)[3, 5], colour, atol=1e-5)


@pytest.mark.parametrize("kind", RANDOM_KINDS)
def test_every_kind_survives_the_round_trip(kind):
    model = replace(RANDOM_KINDS[kind](), credit="Zoë 苔", training={"seed": 3}, thumbnail=b"png")
    loaded = model_from_bytes(model_bytes(model))
    assert model_bytes(loaded) == model_bytes(model)
    assert (loaded.credit, loaded.training, loaded.thumbnail) == ("Zoë 苔", {"seed": 3}, b"png")
    np.testing.assert_array_equal(albedo(loaded), albedo(model))


def test_a_newer_file_asks_for_an_update():
    newer = {"format_version": FORMAT_VERSION + 1, "unheard_of": 1}
    with pytest.raises(UserError, match=rf"version {FORMAT_VERSION + 1}.*Update"):
        model_from_bytes(edited(random_micro(), lambda header: header.update(newer)))


def header_of(data):
    return json.loads(zipfile.ZipFile(io.BytesIO(data)).read("model.json"))


VERSION_1_FIELDS = {
    Model: "kind rule decoder name cells_across aspect warm_up ancestor credit estimated training "
    "thumbnail grid exemplars volume_mode",
    Rule: "w1 b1 w2 b2 gains rate limit inner_limit seed_noise perception living genome "
    "micro waves",
    Decoder: "weights biases maps reads coordinates activation grain",
}


@pytest.mark.parametrize("part", VERSION_1_FIELDS)
def test_every_added_field_names_its_format_version(part):
    unmarked = [each.name for each in fields(part) if "since" not in each.metadata]
    assert unmarked == VERSION_1_FIELDS[part].split()
    assert all(each.metadata.get("since", 1) <= FORMAT_VERSION for each in fields(part))


def test_only_a_file_that_uses_something_new_gets_the_new_version():
    plain = random_multi()
    header = header_of(model_bytes(plain))
    assert header.pop("format_version") == 1
    assert set(header) <= set(VERSION_1_FIELDS[Model].split())

    data = model_bytes(replace(plain, suggestions=Suggestions(scale=1.5, speed=0)))
    assert header_of(data)["format_version"] == 2
    assert model_from_bytes(data).suggestions == Suggestions(scale=1.5, speed=0)
    assert without_suggestions(data) == model_bytes(plain)
    assert without_suggestions(b"no model") == b"no model"


def test_a_version_2_file_opens_with_its_suggestions(repository):
    model = load_model(repository / "tests" / "fixtures" / "version-2-micro.nca")
    assert (model.id, model.suggestions) == ("bc16494068406d7e", Suggestions(0.5, 0, 2, 3, 0.25))


def test_a_version_3_file_draws_the_same_with_its_guide_and_grit(repository):
    data = (repository / "tests" / "fixtures" / "version-3-gritty.nca").read_bytes()
    model = model_from_bytes(data)
    assert (header_of(data)["format_version"], model.id) == (3, "5a97a9da74ef0950")
    assert model_from_bytes(model_bytes(model)).rule.guide == model.rule.guide is not None
    np.testing.assert_allclose(albedo(model)[3, 5], (0.612717, 0.540362, 0.57824), atol=1e-5)


@pytest.mark.parametrize(
    ("part", "change"),
    [
        ("rule", {"guide": {"first": 7, "bands": [[1], [1]]}}),
        ("rule", {"guide": {"first": 0, "bands": [[1] * 40]}}),
        ("rule", {"guide": {"first": 0, "bands": [[1]], "stretch": [1, 1]}}),
        ("rule", {"guide": {"first": 0, "bands": [["text"]]}}),
        ("decoder", {"grit_zoom": 0}),
        ("decoder", {"grit": {"shape": [4, 4, 8], "offset": 0}}),
    ],
)
def test_an_unsound_guide_or_grit_is_refused(part, change):
    with pytest.raises(UserError):
        model_from_bytes(edited(gritty((8,)), lambda header: header[part].update(change)))


def test_a_field_that_is_added_later_joins_the_id_once_it_is_used():
    @dataclass(frozen=True, eq=False)
    class Later(Decoder):
        noise: float = field(default=0.0, metadata={"since": 3})

    old = random_multi()
    unused, used = (replace(old, decoder=Later(**vars(old.decoder), noise=n)) for n in (0.0, 0.5))
    assert (unused.id, unused.digest) == (old.id, old.digest)
    assert model_bytes(unused) == model_bytes(old)
    assert used.id != old.id and used.digest != old.digest
    assert header_of(model_bytes(used))["format_version"] == 3


def test_the_digest_follows_what_changes_a_picture_and_nothing_else():
    model = random_multi()
    changed = [
        replace(model, warm_up=model.warm_up + 1),
        replace(model, cells_across=model.cells_across + 1),
        replace(model, grid="hex"),
        replace(model, training={"relief": 0.5}),
        replace(model, rule=replace(model.rule, rate=0.25)),
        replace(model, rule=replace(model.rule, b2=model.rule.b2 + 1)),
        replace(model, decoder=replace(model.decoder, grain=(1.0,))),
    ]
    assert len({each.digest for each in (model, *changed)}) == len(changed) + 1
    described = replace(model, name="x", credit="y", suggestions=Suggestions(speed=2))
    for same in (described, model_from_bytes(model_bytes(model))):
        assert (same.id, same.digest) == (model.id, model.digest)


def test_every_truncation_is_refused():
    data = model_bytes(random_micro())
    for length in range(0, len(data), 17):
        with pytest.raises(UserError, match="damaged"):
            model_from_bytes(data[:length])


ODD_VALUES = [None, True, -1, 0, 3, 10**40, 0.5, float("nan"), "", "hex", [], [1], ["albedo"], {}]


def outcome(model, part, key, value):
    def edit(header):
        table = header[part] if part else header
        (table.get("micro") or table)[key] = value

    try:
        return albedo(model_from_bytes(edited(model, edit))).shape
    except UserError:
        return "refused"


@pytest.mark.parametrize("make", [random_multi, random_micro])
def test_a_file_with_any_one_field_changed_is_refused_or_runs(make):
    model = replace(make(), suggestions=Suggestions(scale=1))
    header = header_of(model_bytes(model))
    tables = {"": header, **{part: header[part] for part in ("rule", "decoder", "suggestions")}}
    outcomes = {
        (key, repr(value)): outcome(model, part, key, value)
        for part, table in tables.items()
        for key in table.get("micro") or table
        for value in ODD_VALUES
    }
    assert set(outcomes.values()) == {"refused", (16, 16, 3)}
    for sound in [("name", "'hex'"), ("warm_up", "3"), ("aspect", "0.5"), ("scale", "3")]:
        assert outcomes[sound] == (16, 16, 3)
    for unsound in [("name", "3"), ("warm_up", "-1"), ("aspect", "nan"), ("scale", "0")]:
        assert outcomes[unsound] == "refused"
