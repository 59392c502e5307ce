import json
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from nca_engine.automaton import grow, step
from nca_engine.cli.main import main
from nca_engine.decoding import cell_features, decode
from nca_engine.importing.importer import import_model, model_names
from nca_engine.lattices.base import Samples
from nca_engine.lattices.canvas import flat_canvas, pixel_centres, volume_grid
from nca_engine.lattices.triangles import barycentric_coordinates, world_lattice
from nca_engine.model_file import model_bytes, model_from_bytes
from nca_engine.native import library
from nca_engine.thumbnails import canvas_maps


def oracle_lattice(model, expected):
    """The lattice and the sample points on which the authors' code was run."""
    shape = expected["state"].shape[:-1]
    if model.kind == "volume":
        grid = volume_grid(model, shape)
        return grid.lattice, grid.locate((expected["sample_points"] + 1) / 2 * shape)
    if model.kind == "surface":
        faces, weights = expected["faces"], expected["sample_barycentric"]
        rings = [np.unique(faces[(faces == cell).any(axis=1)]) for cell in range(shape[0])]
        neighbours = [[*ring, cell][:7] for cell, ring in enumerate(rings)]
        corners = faces[expected["sample_faces"]]
        return (
            world_lattice(np.array(neighbours), expected["vertices"], mean=True),
            Samples(corners, weights, shape[0], barycentric_coordinates(weights)),
        )
    rows, columns = shape
    canvas = flat_canvas(replace(model, cells_across=columns, aspect=rows / columns))
    return canvas.lattice, canvas.locate(pixel_centres(canvas, 4 * columns, 4 * rows))


@pytest.mark.parametrize("backend", ["numpy", "native"])
@pytest.mark.parametrize("kind", ["grid", "growth", "mesh", "volume"])
def test_cells2pixels_matches_its_authors_code(shared, monkeypatch, kind, backend):
    if backend == "numpy":
        monkeypatch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
    else:
        monkeypatch.delenv("LIVING_TEXTURES_KERNELS", raising=False)
    assert library.backend() == backend
    folder = shared / "data" / "peers" / f"cells2pixels_{kind}"
    expected = np.load(folder / "expected.npz")
    model = model_from_bytes(model_bytes(import_model(folder, thumbnail=False)))
    assert model.kind == {"mesh": "surface"}.get(kind, kind)
    lattice, samples = oracle_lattice(model, expected)

    rule, state = replace(model.rule, rate=1.0), expected["state"].reshape(lattice.cells, -1)
    stepped = step(rule, lattice, state, seed=0, index=0)
    np.testing.assert_allclose(stepped.ravel(), expected["stepped"].ravel(), atol=1e-5)
    decoder = replace(model.decoder, activation="none")  # the oracle stops at the last layer
    decoded = decode(decoder, cell_features(rule, decoder, lattice, stepped), samples)
    np.testing.assert_allclose(decoded.ravel(), expected["decoded"].ravel(), atol=1e-5)


def test_an_imported_volume_has_no_negative_colour_or_density(shared):
    decoder = import_model(shared / "data/peers/cells2pixels_volume").decoder
    outputs = decoder.activated(np.array([[-1, 0.5, 2, 0]], np.float32))
    np.testing.assert_allclose(outputs, [[0, 0.5, 2, np.log(2)]], atol=1e-6)


def grown_albedo(model, side, steps):
    canvas = flat_canvas(model, side, side)
    state = grow(model.rule, canvas.lattice, seed=0, steps=steps)
    return canvas_maps(model, canvas, state, side, side)["albedo"]


def test_every_self_organising_texture_imports_and_draws_its_own_picture(shared):
    path = shared / "data/peers/distill_models.json"
    models = [import_model(path, name, thumbnail=False) for name in model_names(path)]
    assert len({model.id for model in models}) == 66
    for model in models:
        assert model.rule.parameters == 5868
        assert grown_albedo(model, 40, 200).std(axis=(0, 1)).max() > 0.01, model.name


def test_the_published_bubbles_are_teal_and_the_chequers_black_and_white(shared):
    path = shared / "data/peers/distill_models.json"
    bubbles = grown_albedo(import_model(path, "bubbly_0101", thumbnail=False), 48, 300)
    red, green, blue = bubbles.mean(axis=(0, 1))
    assert min(green, blue) > red + 0.15
    chequers = grown_albedo(import_model(path, "chequered_0121", thumbnail=False), 48, 300)
    assert (chequers < 0.25).mean() > 0.25 and (chequers > 0.6).mean() > 0.25


@pytest.mark.parametrize(
    ("name", "message"), [("", "holds 66 models"), ("bubly_0101", "Did you mean 'bubbly_0101'")]
)
def test_a_collection_needs_one_of_its_names(shared, tmp_path, capsys, name, message):
    source, output = shared / "data/peers/distill_models.json", tmp_path / "m.nca"
    assert main(["import", str(source), "-o", str(output), "--name", name]) == 2
    assert message in capsys.readouterr().err
    assert not output.exists()


def test_importing_needs_no_torch(shared, repository, tmp_path):
    shutil.copytree(shared / "data/peers/cells2pixels_mesh", tmp_path / "coral")
    script = "import sys; sys.modules['torch'] = None; from nca_engine.cli.main import main; main()"
    arguments = ["import", tmp_path / "coral/siren.pth", "-o", tmp_path / "m.nca", "--json"]
    output = subprocess.check_output([sys.executable, "-c", script, *arguments], cwd=repository)
    assert json.loads(output)["name"] == "coral"
    assert model_from_bytes((tmp_path / "m.nca").read_bytes()).thumbnail.startswith(b"\x89PNG")
