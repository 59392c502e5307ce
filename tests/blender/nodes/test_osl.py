"""The exported OSL shader, compiled and rendered by Cycles, against a baked tile."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from nca_engine.cli.main import main
from nca_engine.model_file import save_model
from tests.blender.looking import glow, levels, osl_plane, shot
from tests.random_kinds import RANDOM_KINDS
from tests.wide_models import embossed, gritty, wide_model

SIZE = 64


def with_coordinates(kind, count):
    model = wide_model((10, 7), kind="grid", cells_across=12)
    first, *others = model.decoder.weights
    weights = (np.vstack([first, first[:count] * 4]), *others)
    return replace(model, decoder=replace(model.decoder, weights=weights, coordinates=kind))


MODELS = {
    "surface": lambda: wide_model((10, 7), grain=5.0, name='a "name" \\\n#error'),
    "relief": lambda: embossed((10, 7), cells_across=6, aspect=1.5),
    "grit": lambda: gritty((10, 7), cells_across=8, aspect=0.75),
    "grid with grit": lambda: gritty((9, 7), cells_across=8, kind="grid"),
    "oblong": lambda: wide_model((5,), aspect=0.5),
    "square": lambda: with_coordinates("square", 2),
    "waves": lambda: with_coordinates("waves", 4),
    **{kind: RANDOM_KINDS[kind] for kind in ("grid", "hex", "texture")},
}


@pytest.mark.parametrize("kind", MODELS)
def test_the_shader_draws_the_baked_tile(kind, tmp_path):
    model, folder = str(tmp_path / "model.nca"), tmp_path / "it's $here"
    save_model(MODELS[kind](), tmp_path / "model.nca")
    assert main(["export", model, "-o", str(folder / "tile.osl")]) == 0
    assert main(["bake", model, "-o", str(tmp_path), "--size", str(SIZE)]) == 0
    baked = {
        name: np.asarray(Image.open(tmp_path / f"{name}.png"), float)[::-1]
        for name in ("albedo", "normal", "hra")
    }
    # A small tile of a model with grain has four samples a texel, and so must the render.
    (rows, columns), fine = baked["albedo"].shape[:2], 2 if kind == "surface" else 1
    material, script = osl_plane(folder / "tile.osl", fine * columns, fine * rows)

    def texels(picture):
        return picture.reshape(rows, fine, columns, fine, -1).mean((1, 3))

    glow(material, script.outputs["Albedo"])
    assert baked["albedo"].std(axis=(0, 1)).max() > 8
    assert np.abs(texels(levels(shot(tmp_path / "render"))) - baked["albedo"]).mean() < 0.7
    if kind == "relief":
        glow(material, script.outputs["NormalMap"])
        assert np.abs(255 * shot(tmp_path / "render")[..., :3] - baked["normal"]).mean() < 2
    if kind == "surface":
        for output, expected in (("NormalMap", baked["normal"]), ("AO", baked["hra"][..., 2:])):
            glow(material, script.outputs[output])
            drawn = texels(255 * shot(tmp_path / "render")[..., :3])
            assert np.abs(drawn - expected).mean() < 0.7


def test_a_path_that_a_shader_cannot_hold_is_refused(model_file, tmp_path):
    folder = tmp_path / "out"
    assert main(["export", model_file, "-o", str(folder / "two\nlines.osl")]) == 2
    assert not folder.exists()
