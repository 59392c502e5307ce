"""Regions, previews and bakes of volumes. tests/blender reads the files back with OpenVDB."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nca_engine.automaton import grow
from nca_engine.baking.bake import bake
from nca_engine.baking.settings import BakeSettings
from nca_engine.cli.main import main
from nca_engine.drawing.pictures import Still
from nca_engine.errors import UserError
from nca_engine.images.colour import linear_to_srgb, srgb_to_linear
from nca_engine.lattices.grid import CubeGrid
from nca_engine.meshes.mesh import Mesh
from nca_engine.model_file import save_model
from nca_engine.native import library
from nca_engine.threads import set_threads
from nca_engine.volumes.block import Block, block_grid
from nca_engine.volumes.interior import depths, inside
from nca_engine.volumes.preview import rendered
from nca_engine.volumes.rays import camera_axes
from nca_engine.volumes.region import Region
from tests.engine.shapes import plane, sphere
from tests.random_volumes import random_cloud

SHAPE = np.array([24, 20, 22])
CENTRES = np.moveaxis(np.indices(SHAPE), 0, -1) + 0.5


def block_of(model, scale):
    grid = block_grid(model)
    state = grow(model.rule, grid.lattice, seed=0, steps=model.warm_up)
    return Block(model, grid, Still(model, grid.lattice, state), scale)


def ball(centre, radius):
    mesh = sphere()
    directions = mesh.vertices / np.linalg.norm(mesh.vertices, axis=1, keepdims=True)
    return (directions * radius + centre)[mesh.triangles]


@given(st.tuples(*[st.integers(1, 9)] * 3), st.integers(0, 999))
def test_the_kernel_locates_points_as_numpy_does(shape, seed):
    grid, points = CubeGrid(shape, smooth=True), np.random.default_rng(seed).normal(0, 20, (50, 3))
    points[:10] = points[:10].round()
    actual = grid.locate(points)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LIVING_TEXTURES_KERNELS", "numpy")
        assert not library.available()
        wanted = grid.locate(points)
    assert np.array_equal(actual.cells, wanted.cells)
    assert np.array_equal(actual.weights, wanted.weights)


def test_the_block_repeats_on_every_axis():
    block, points = block_of(random_cloud(), 0.5), np.random.default_rng(0).random((200, 3))
    here = block.sample(points)
    for shift in np.eye(3) * (0.5, -1, 1.5):
        assert block.sample(points + shift) == pytest.approx(here, abs=1e-3)
    assert np.abs(block.sample(points + 0.25) - here).mean() > 0.05


@given(st.tuples(*[st.floats(9, 11)] * 3), st.floats(3, 8), st.booleans(), st.booleans())
def test_a_ball_is_filled_even_inside_out_or_with_a_hole(centre, radius, flipped, holed):
    corners = ball(centre, radius)
    if holed:
        corners = corners[corners[..., 2].min(axis=1) < centre[2] + 0.9 * radius]
    filled = inside(corners[:, ::-1] if flipped else corners, SHAPE)
    distance = np.linalg.norm(CENTRES - centre, axis=-1) / radius
    assert filled[distance < 0.85].all() and not filled[distance > 1].any()


def test_overlapping_parts_are_filled_as_one():
    a, b = ball((9, 10, 10), 6), ball((14, 10, 10), 6)
    assert np.array_equal(inside(np.vstack([a, b]), SHAPE), inside(a, SHAPE) | inside(b, SHAPE))


def test_depth_is_the_distance_to_the_nearest_empty_voxel():
    filled = np.pad(np.random.default_rng(0).random((9, 8, 7)) < 0.98, 1)
    offsets = np.argwhere(filled)[:, None] - np.argwhere(~filled)
    wanted = np.linalg.norm(offsets, axis=-1).min(axis=1)
    assert depths(filled, 2)[filled] == pytest.approx(np.minimum(wanted, 2))


def test_a_filled_mesh_fades_in_from_its_surface():
    corners = ball((5, 0, 0), 1).reshape(-1, 3)
    region = Region.filling(Mesh(corners, np.arange(len(corners))), softness=0.2)
    zero = np.zeros(1)
    cover = region.cover_between([np.array([3.97, 4.2, 4.5, 5]), zero, zero]).ravel()
    assert cover == pytest.approx([0, 0.5, 1, 1], abs=0.1)


def test_the_preview_of_an_even_fog_follows_beers_law():
    model = random_cloud()
    model.decoder.weights[-1][:], model.decoder.biases[-1][:] = 0, (0.2, 0.5, 0.9, 0)
    picture = rendered(block_of(model, 1), Region.box((1, 0.7, 1)), camera_axes(), 1, 4)
    opacity = 1 - np.exp(-np.log(2) * 0.7 / 0.5)
    wanted = linear_to_srgb(srgb_to_linear(np.array([0.2, 0.5, 0.9])) * opacity)
    assert picture == pytest.approx(np.broadcast_to(wanted, picture.shape), abs=1e-4)


def test_the_command_writes_128_voxels_unless_told(tmp_path, capsys):
    save_model(random_cloud(), tmp_path / "m.nca")
    for name, more in (("usual", []), ("told", ["--size", "128"])):
        assert (
            main(["bake", str(tmp_path / "m.nca"), "-o", str(tmp_path / name), "--json", *more])
            == 0
        )
        assert json.loads(capsys.readouterr().out)["cells"] == 8**3
    assert {path.name for path in (tmp_path / "usual").glob("[!.]*")} == {
        "volume.vdb",
        "preview.png",
    }
    assert (tmp_path / "usual/volume.vdb").read_bytes() == (
        tmp_path / "told/volume.vdb"
    ).read_bytes()


def test_a_frame_is_the_same_alone_in_a_sequence_and_on_any_threads(tmp_path):
    settings = BakeSettings(size=24, preview=False)
    files = bake(random_cloud(), None, tmp_path, replace(settings, frames=range(1, 4))).files
    set_threads(1)
    try:
        (alone,) = bake(random_cloud(), None, tmp_path, replace(settings, frame=3)).files
    finally:
        set_threads(None)
    assert files[2].name == "volume_0003.vdb"
    assert alone.read_bytes() == files[2].read_bytes() != files[0].read_bytes()


@pytest.mark.parametrize(
    ("settings", "mesh", "reason"),
    [
        ({"size": 513}, None, "1 to 512"),
        ({"scale": 1e-9}, None, "m long"),
        ({"direction": 1.0}, None, "--direction"),
        ({"slice_axis": "x"}, None, "Only a solid"),
        ({}, plane(), "encloses no space"),
    ],
)
def test_refusals_come_before_any_file(tmp_path, settings, mesh, reason):
    with pytest.raises(UserError, match=reason):
        bake(random_cloud(), mesh, tmp_path / "out", BakeSettings(**{"size": 16} | settings))
    assert not (tmp_path / "out").exists()
