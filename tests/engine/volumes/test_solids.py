"""Surface maps that are read from a block."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from nca_engine.baking.bake import bake
from nca_engine.baking.settings import BakeSettings
from nca_engine.meshes.mesh import Y_UP, Mesh
from tests.random_volumes import random_solid

SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
TRIANGLES = np.array([(0, 1, 2), (0, 2, 3)])
SIZE = 128


def baked(folder, mesh=None, **settings):
    model = replace(random_solid(), training={"relief": 0.05})
    files = bake(model, mesh, folder, BakeSettings(SIZE, glb=False, **settings)).files
    return {path.stem: np.asarray(Image.open(path), float) for path in files}


def square(right, top, uvs=SQUARE, **fields):
    return Mesh(SQUARE @ np.array([right, top]), TRIANGLES, uvs[TRIANGLES], **fields)


@pytest.mark.parametrize(
    ("axis", "mesh"),
    [
        ("x", square((0, 2, 0), (0, 0, 2))),
        ("y", square((2, 0, 0), (0, 0, 2))),
        ("z", square((2, 0, 0), (0, 2, 0))),
        ("y", square((2, 0, 0), (0, 2, 0), up=Y_UP)),
    ],
)
def test_a_flat_mesh_shows_the_slice_that_it_lies_in(tmp_path, axis, mesh):
    tile, surface = baked(tmp_path, slice_axis=axis), baked(tmp_path, mesh)
    assert tile["albedo"].std() > 10
    for name in ("albedo", "normal", "hra"):
        assert np.abs(tile[name] - surface[name]).max() <= 1


@pytest.mark.parametrize("uvs", [SQUARE, SQUARE[:, ::-1], np.roll(SQUARE, 1, axis=0)])
def test_normals_lean_down_the_height_map_however_the_uvs_lie(tmp_path, uvs):
    maps = baked(tmp_path, square((0.6, 0.8, 0), (0, 0, 1), uvs))
    down, right = np.gradient(maps["height"] / 65535 * 0.05 * 2, 1 / SIZE)
    normal = maps["normal"] / 127.5 - 1
    unclipped = (maps["height"] > 0) & (maps["height"] < 65535)
    for actual, wanted in ((normal[..., 0], -right), (normal[..., 1], down)):
        error = np.abs(actual / normal[..., 2] - wanted)[unclipped]
        assert np.median(error) < 0.3 * np.median(np.abs(wanted))


def test_a_mesh_far_from_the_origin_is_as_sharp(tmp_path):
    near = square((1, 0, 0), (0, 0.6, 0.8))
    far = replace(near, vertices=near.vertices + 2e6)
    assert np.abs(baked(tmp_path, near)["albedo"] - baked(tmp_path, far)["albedo"]).max() <= 1
