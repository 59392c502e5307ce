"""How a model gets, keeps and loses its scan."""

import hashlib
import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import nca_engine as nca
from nca_engine.cli.main import main
from nca_engine.exemplars.options import ReadOptions
from nca_engine.exemplars.reading import exemplar_from_pixels
from nca_engine.model_file import load_model, load_without_scan, model_bytes, model_from_bytes
from nca_engine.presets import list_models
from tests.engine.pictures import colours, png_claiming, save
from tests.engine.shapes import sphere
from tests.random_kinds import RANDOM_KINDS
from tests.random_models import random_model
from tests.scans import exemplar, hills, scanned


def albedo(model, mesh=None, frame=1, look="scan"):
    return nca.Texture(mesh, [nca.Layer(model, look=look, scale=3)]).maps(frame, 48)["albedo"]


def rezipped(model, entries=(), **scan):
    with zipfile.ZipFile(io.BytesIO(model_bytes(model))) as archive:
        files = {name: archive.read(name) for name in archive.namelist()} | dict(entries)
    header = json.loads(files["model.json"])
    header["scan"] |= scan
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (files | {"model.json": json.dumps(header)}).items():
            archive.writestr(name, data)
    return buffer.getvalue()


def test_a_scan_changes_neither_the_grown_look_nor_the_relatives():
    plain = random_model()
    model = nca.attach(plain, hills())
    assert model.id == plain.id and model.digest != plain.digest
    assert np.array_equal(albedo(model, look="grown"), albedo(plain, look="grown"))
    assert model_bytes(replace(model, scan=None)) == model_bytes(plain)
    assert np.array_equal(albedo(model_from_bytes(model_bytes(model))), albedo(model))


def test_a_version_4_file_draws_the_same_scan_look(repository):
    path = repository / "tests" / "fixtures" / "version-4-scanned.nca"
    pictures = [albedo(load_model(path), mesh, 18) for mesh in (None, sphere(8))]
    assert hashlib.sha256(np.stack(pictures).tobytes()).hexdigest()[:16] == "6f6da28c558af3dc"
    assert load_without_scan(path).scan is None


def test_a_scan_has_more_pixels_than_training_reads(tmp_path):
    photo = colours(200, 160)
    small = ReadOptions(size=64, crop=(0, 0, 0.5, 1))
    sources = [nca.read_exemplar(save(photo, tmp_path / "a.png"), small)]
    sources.append(exemplar_from_pixels("a", photo, small))
    scans = [nca.attach(random_model(), source).scan for source in sources]
    assert [(scan.width, scan.height) for scan in scans] == [(100, 160)] * 2


def test_a_scan_is_shrunk_to_its_limit():
    scan = scanned(exemplar(albedo=colours(8200, 10))).scan
    assert (scan.width, scan.height) == (4096, 8)


@pytest.mark.parametrize(
    "change",
    [
        {"width": 4097},
        {"height": 0},
        {"width": 96.0},
        {"maps": ["normal"]},
        {"maps": ["albedo", "../x"]},
        {"maps": ["albedo", "ao"]},
        {"repeats": [[1e9, 0]]},
        {"tiles": "yes"},
        {"entries": {"scan/albedo.jpg": bytes(65 * 2**20)}},
    ],
    ids=lambda change: str(change)[:30],
)
def test_an_unsound_scan_is_refused_as_the_file_opens(change):
    with pytest.raises(nca.UserError, match="damaged"):
        model_from_bytes(rezipped(scanned(), **change))


@pytest.mark.parametrize("file", [b"", png_claiming(96, 96), png_claiming(60000, 60000)], ids=len)
def test_a_damaged_map_is_named_and_the_grown_look_still_works(file):
    model = model_from_bytes(rezipped(scanned(), {"scan/height.png": file}))
    with pytest.raises(nca.UserError, match="height of the model's scan"):
        albedo(model)
    assert albedo(model, look="grown").std() > 0


@pytest.mark.parametrize(
    ("model", "look", "words"),
    [
        (random_model(), "scan", "Attach Scan or the attach command"),
        (RANDOM_KINDS["growth"](), "scan", "no scan look"),
        (scanned(), "Scan", "grown, scan"),
    ],
)
def test_a_look_that_cannot_be_drawn_says_what_to_do(model, look, words):
    with pytest.raises(nca.UserError, match=words):
        albedo(model, look=look)


def test_only_presets_of_our_own_exemplars_carry_a_scan():
    carriers = [e.name for e in list_models() if e.shipped and load_model(e.path).scan]
    assert carriers == ["cobbles"]


def test_the_commands_and_a_job_give_the_pixels_of_python(small_model_file, repository, tmp_path):
    cobbles, path = repository / "sample_assets" / "exemplars" / "cobbles", tmp_path / "m.nca"
    assert main(["attach", str(small_model_file), str(cobbles), "-o", str(path)]) == 0
    assert main(["bake", str(path), "--look", "scan", "--size", "48", "-o", f"{tmp_path}/a"]) == 0
    job = '[[job]]\nmodel = "m.nca"\nlook = "scan"\nsize = 48\noutput = "b"'
    (tmp_path / "jobs.toml").write_text(job)
    assert main(["batch", str(tmp_path / "jobs.toml")]) == 0
    expected = albedo(nca.attach(load_model(small_model_file), nca.read_exemplar(cobbles)))
    for folder in "ab":
        baked = np.asarray(Image.open(tmp_path / folder / "albedo.png"))
        assert np.array_equal(baked, np.rint(255 * expected))


def test_attach_never_writes_over_the_exemplar(small_model_file, tmp_path):
    photo = save(colours(), tmp_path / "photo.png")
    before = photo.read_bytes()
    assert main(["attach", str(small_model_file), str(photo), "-o", str(photo)]) == 2
    assert photo.read_bytes() == before
