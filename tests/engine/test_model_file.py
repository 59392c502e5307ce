import contextlib
import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nca_engine.automaton import grow
from nca_engine.errors import UserError
from nca_engine.lattices.canvas import flat_canvas
from nca_engine.model_file import load_model, model_bytes, model_from_bytes
from nca_engine.thumbnails import canvas_maps
from tests.random_kinds import RANDOM_KINDS, random_micro, random_multi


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
    with pytest.raises(UserError, match=r"version 2.*Update"):
        model_from_bytes(edited(random_micro(), lambda header: header.update(format_version=2)))


def test_every_truncation_is_refused():
    data = model_bytes(random_micro())
    for length in range(0, len(data), 17):
        with pytest.raises(UserError, match="damaged"):
            model_from_bytes(data[:length])


ODD_VALUES = [None, True, -1, 0, 3, 10**40, 0.5, float("nan"), "", "hex", [], [1], ["albedo"], {}]


@settings(max_examples=300)
@given(st.sampled_from([random_multi(), random_micro()]), st.data())
def test_a_file_with_any_one_field_changed_is_refused_or_runs(model, data):
    def edit(header):
        part = data.draw(st.sampled_from([header, header["rule"], header["decoder"]]))
        part = part.get("micro") or part
        part[data.draw(st.sampled_from(sorted(part)))] = data.draw(st.sampled_from(ODD_VALUES))

    with contextlib.suppress(UserError):
        assert albedo(model_from_bytes(edited(model, edit))).shape == (16, 16, 3)
