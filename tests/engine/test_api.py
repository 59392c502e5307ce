"""The public Python API, and the examples on its page."""

import inspect
import re
import shutil
import sys

import numpy as np
import pytest
from PIL import Image

import nca_engine as nca
from nca_engine.cli.main import main
from tests.batches import contents
from tests.engine.shapes import plane
from tests.programs import run
from tests.random_kinds import RANDOM_KINDS
from tests.random_models import random_model
from tests.random_volumes import random_cloud
from tests.release.pictures import FIXTURES

CASES = {
    "tile": ("surface.nca", None, {}, {}),
    "mesh": ("surface.nca", "box.obj", {"scale": 0.8, "seed": 3, "direction": 33.0}, {}),
    "sequence": ("surface.nca", "udim.obj", {"speed": 0.5, "grow": True}, {"frames": range(2, 5)}),
    "files": ("grid.nca", "box.obj", {}, {"directx": True, "orm": True, "depth": "exr"}),
    "decal": ("growth.nca", "box.obj", {}, {"frame": 7}),
    "solid": ("solid.nca", "box.obj", {"scale": 3.0}, {}),
    "slice": ("solid.nca", None, {"slice": "x"}, {}),
    "cloud": ("cloud.nca", "box.obj", {}, {"frames": range(1, 3), "loop": True}),
}


def as_flag(name, value):
    if isinstance(value, range):
        value = f"{value[0]}-{value[-1]}"
    return f"--{name}" if value is True else f"--{name}={value}"


@pytest.mark.parametrize("case", CASES)
def test_python_gives_the_command_lines_files_and_pixels(case, tmp_path):
    model, mesh, pattern, files = CASES[case]
    paths = [str(FIXTURES / name) for name in (model, mesh) if name]
    flags = [as_flag(*option) for option in (pattern | files).items()]
    assert main(["bake", *paths, "--size=24", *flags, "-o", str(tmp_path / "command")]) == 0

    layer = nca.Layer(nca.find_model(paths[0]), **pattern)
    texture = nca.Texture(mesh and nca.load_mesh(paths[1]), [layer])
    texture.bake(str(tmp_path / "python"), size=24, **files)
    assert contents(tmp_path / "python") == contents(tmp_path / "command")

    if not files.keys() - {"frame"}:
        maps = texture.maps(size=24, **files)
        for name in ("albedo", "normal", "hra"):
            saved = np.asarray(Image.open(tmp_path / "command" / f"{name}.png"))
            np.testing.assert_array_equal(maps[name], saved / np.float32(255), strict=True)


def test_each_layer_shows_where_its_mask_puts_it():
    mesh = plane(16)
    u = np.zeros(len(mesh.vertices))
    u[mesh.triangles] = mesh.uvs[..., 0]
    below, above = random_model(), RANDOM_KINDS["texture"]()

    def albedo(*layers):
        return nca.Texture(mesh, layers).maps(size=64)["albedo"]

    lower, upper = nca.Layer(below, scale=0.5), nca.Layer(above, scale=0.3, seed=2)
    both = albedo(lower, nca.Layer(above, scale=0.3, seed=2, mask=u > 0.5))
    np.testing.assert_array_equal(both[:, :30], albedo(lower)[:, :30])
    np.testing.assert_array_equal(both[:, 38:], albedo(upper)[:, 38:])
    assert np.abs(albedo(lower) - albedo(upper)).mean() > 0.02

    alone = albedo(nca.Layer(below, scale=0.5, mask=u > 0.5))
    assert alone[:, :30, 3].max() == 0 and alone[:, 38:, 3].min() == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: nca.Texture(plane(), []), "needs a layer"),
        (lambda m: nca.Layer("brick"), "find_model"),
        (lambda m: nca.Texture(plane(), [nca.Layer(m, mask=[1, 0])]), "4 vertices"),
        (lambda m: nca.Texture(plane(), [nca.Layer(m, mask=[2, 0, 0, np.nan])]), "0 to 1"),
        (lambda m: nca.Texture(plane(), [nca.Layer(m, scale=-1)]), "scale"),
        (lambda m: nca.Texture(None, [nca.Layer(m)] * 2).maps(), "need a mesh"),
        (lambda m: nca.Texture(None, [nca.Layer(m)]).maps(size=10**6), "8192"),
        (lambda m: nca.Texture(None, [nca.Layer(m)]).maps(frame=0), "Frames go"),
        (lambda m: nca.Texture(None, [nca.Layer(m)]).bake("x", frames=[1, 5]), "range"),
        (lambda m: nca.Texture(None, [nca.Layer(random_cloud())]).maps(), "voxels"),
        (
            lambda m: nca.Texture(nca.load_mesh(FIXTURES / "udim.obj"), [nca.Layer(m)]).maps(),
            "1001",
        ),
    ],
)
def test_a_mistake_gets_a_message(small_model, call, message):
    with pytest.raises(nca.UserError, match=message):
        call(small_model)


def test_every_public_name_is_documented_and_none_is_imported_early(repository):
    page = (repository / "docs/python.md").read_text("utf-8")
    for name in nca.__all__:
        docstring = inspect.getdoc(getattr(nca, name))
        assert docstring and not docstring.startswith(f"{name}(") and f"`{name}" in page
    script = "import sys, nca_engine; print('numpy' in sys.modules); nca_engine.train"
    script += "; print('torch' in sys.modules)"
    assert run(sys.executable, "-c", script, cwd=repository).stdout.split() == ["False", "False"]


def test_the_pages_examples_run(repository, tmp_path, monkeypatch):
    """As they stand, but for the training's time and loss."""
    pytest.importorskip("torch")
    page = (repository / "docs/python.md").read_text("utf-8")
    shutil.copytree(repository / "sample_assets", tmp_path / "sample_assets")
    monkeypatch.chdir(tmp_path)
    examples, names = re.findall(r"```python\n(.*?)```", page, re.DOTALL), {}
    for example in examples:
        exec(example.replace("minutes=5", 'iterations=2, features="none"'), names)
    assert len(examples) >= 3
    assert names["albedo"].shape == (512, 512, 3)
    assert (tmp_path / "out/vase/albedo_0004.png").exists()
    assert nca.find_model(tmp_path / "mine.nca").training["iterations"] == 2
