"""Adjustments, size maps, and layers in job files."""

import colorsys
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import nca_engine as nca
from nca_engine.adjustments import Adjustments
from nca_engine.baking.shades import colourful_shade
from nca_engine.cli.main import main
from nca_engine.drawing.adjusting import recoloured
from nca_engine.lattices.surface import Surface, scattered_surface
from tests.batches import studio
from tests.engine.shapes import plane
from tests.engine.spreading.covers import MODEL

_UNIT = st.floats(0, 1, width=32, allow_subnormal=False)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.tuples(_UNIT, _UNIT, _UNIT), _UNIT, st.floats(0, 3), st.floats(0, 3))
def test_recolouring_is_the_standard_librarys(colour, hue, saturation, value):
    h, s, v = colorsys.rgb_to_hsv(*colour)
    wanted = colorsys.hsv_to_rgb((h + hue + 0.5) % 1, min(s * saturation, 1), v * value)
    got = recoloured(np.array([colour], np.float32), Adjustments(hue, saturation, value))
    np.testing.assert_allclose(got[0], np.clip(wanted, 0, 1), atol=1e-4)


def read(path):
    return np.asarray(Image.open(path), int)


def test_the_flags_change_their_maps_and_no_others(tmp_path):
    model = str(studio(tmp_path).with_name("small.nca"))
    for name, flags in (("plain", []), ("own", ["--saturation=0", "--roughness=0.5", "--glow=1"])):
        assert main(["bake", model, "-o", str(tmp_path / name), "--size=32", *flags]) == 0
    plain, own = ({p.stem: read(p) for p in (tmp_path / n).glob("*.png")} for n in ("plain", "own"))
    assert np.abs(own["albedo"] - plain["albedo"].max(axis=2, keepdims=True)).max() <= 1
    assert np.abs(own["hra"][..., 1] - plain["hra"][..., 1] / 2).max() <= 1
    assert np.array_equal(own["emission"], own["albedo"]) and "emission" not in plain
    assert np.array_equal(own["normal"], plain["normal"])


@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.tuples(*[st.sampled_from([0, 0.3, 0.5, 1])] * 4), st.integers(0, 9))
def test_graded_cells_have_their_size_and_sound_filters(grades, seed):
    mesh = plane()
    corners = np.array(grades, np.float32)[mesh.triangles]
    surface = scattered_surface(mesh, scale=1, cells_across=30, seed=seed, grades=corners)
    surface = Surface.from_arrays(surface.to_arrays(), mesh)
    assert (surface.sizes**2).sum() == pytest.approx(900, rel=0.12)
    inner = (np.abs(surface.positions[:, :2] - 0.5) < 0.38).all(axis=1)
    x, lattice = surface.cloud.positions[:, 0], surface.lattice
    slopes = np.einsum("nk,nkf->nf", x[lattice.neighbours] - x[:, None], lattice.stencils)[:, :2]
    np.testing.assert_allclose(np.hypot(*slopes.T)[inner], surface.sizes[inner], rtol=0.05)
    samples = surface.locate(surface.cell_triangles, surface.cell_barycentrics)
    assert np.abs(samples.interpolate(x[:, None])[:, 0] - x)[inner].max() < 0.1


def test_features_are_larger_where_the_size_map_says():
    layer = nca.Layer(MODEL, scale=0.4, size_map=[0, 1, 0, 1])
    steps = np.abs(np.diff(nca.Texture(plane(), [layer]).maps(size=256)["albedo"], axis=0))
    assert steps[:, :32].mean() > 2.2 * steps[:, -32:].mean()


JOB = """
[[job]]
model = "small.nca"
mesh = "props/square.obj"
output = "out"
size = 48
frames = "1-3"
scale = 0.5
{more}

[[job.layer]]
model = "small.nca"
scale = 0.3
hue = 0.1
coverage = {{1 = 0, 3 = 0.8}}
mask = [{{mode = "image", file = "mask.png"}}, {{mode = "edges", blend = "add"}}]
{extra}
"""


def batch(folder, capsys, more="", extra="", level=255):
    image = np.zeros((8, 8), np.uint8)
    image[:, :4] = level
    jobs = studio(folder, JOB.format(more=more, extra=extra))
    Image.fromarray(image).save(folder / "mask.png")
    code = main(["batch", str(jobs), "--workers=1", "--json"])
    return code, capsys.readouterr(), image / 255


def test_a_job_with_layers_bakes_what_python_draws_and_notices_its_mask(tmp_path, capsys):
    code, _, image = batch(tmp_path, capsys)
    masks = [nca.Mask("image", image), nca.Mask("edges", blend="add")]
    over = nca.Layer(MODEL, scale=0.3, hue=0.1, coverage={1: 0, 3: 0.8}, mask=masks)
    mesh = nca.load_mesh(tmp_path / "props/square.obj")
    texture = nca.Texture(mesh, [nca.Layer(MODEL, scale=0.5), over])
    frames = [read(tmp_path / f"out/albedo_000{frame}.png") for frame in (1, 2, 3)]
    assert code == 0 and not np.array_equal(frames[0], frames[2])
    for frame, saved in enumerate(frames, 1):
        np.testing.assert_array_equal(np.rint(255 * texture.maps(frame, 48)["albedo"]), saved)
    for level, status in ((255, "skipped"), (200, "done")):
        summary = json.loads(batch(tmp_path, capsys, level=level)[1].out)
        assert summary["tasks"][0]["status"] == status


def test_each_layer_is_written_with_its_mask(tmp_path, capsys):
    assert batch(tmp_path, capsys, more="each_layer = true")[0] == 0
    assert read(tmp_path / "out/layer_2/mask_0001.png").max() == 0
    assert read(tmp_path / "out/layer_2/mask_0003.png").max() == 255
    assert (tmp_path / "out/layer_1/albedo_0003.png").is_file()
    assert not (tmp_path / "out/albedo_0003.png").exists()


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("sofness = 1", "softness"),
        ("softness = 7", "Use 0 to 1"),
        ('thickness = "deep"', "takes a number"),
        ('[[job.layer]]\nmodel = "gone.nca"', "layer 2"),
        ('[[job.layer]]\nmodel = "small.nca"\nmask = "contact"', "file = "),
        ('[[job.layer]]\nmodel = "small.nca"\nmask = "roof"', "top, slope"),
    ],
)
def test_a_mistake_in_a_layer_is_named_before_any_work(tmp_path, capsys, extra, message):
    code, printed, _ = batch(tmp_path, capsys, extra=extra)
    assert code and message in printed.out + printed.err and "line 11" in printed.out + printed.err
    assert not (tmp_path / "out").exists()


def test_the_colourful_shade_of_moss_has_fewer_stones():
    moss = nca.find_model("moss")

    def greenness(shade):
        albedo = nca.Texture(None, [nca.Layer(moss, shade=shade)]).maps(size=64)["albedo"]
        return (albedo[..., 1] - albedo[..., 0]).mean()

    assert greenness(colourful_shade(moss)) > greenness(0) + 0.01
    assert colourful_shade(nca.find_model("snow")) == colourful_shade(MODEL) == 0
