"""A relief's slopes in baked normal maps, against reliefs whose slopes are known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nca_engine.drawing.packing import FileOptions, display_packings, file_packings
from nca_engine.drawing.painting import paint
from nca_engine.drawing.pictures import Still
from nca_engine.lattices.surface import scattered_surface
from nca_engine.lattices.tile import periodic_tile
from nca_engine.lattices.vertices import vertex_surface
from nca_engine.meshes.tangents import uv_tangents
from nca_engine.placement.texels import canvas_texels, mesh_texels
from nca_engine.thumbnails import canvas_maps
from tests.engine.drawing.relief import embossed_model
from tests.engine.shapes import cube, flipped, plane

RAMP = np.array([0.11, -0.07, 0.05], np.float32)  # cells of height for each cell along x, y and z


@pytest.fixture(autouse=True, scope="module")
def thin_bands():
    """So that many texels have a neighbour in another band."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("nca_engine.drawing.texels._BAND", 500)
        yield


def baked_slopes(lattice, heights, texels):
    """Slopes along u and v at each texel, with row 0 at the bottom."""
    picture = Still(embossed_model(), lattice, heights[:, None].astype(np.float32))
    normal = paint(picture, texels, display_packings(picture.maps))["normal"][::-1, :, :3] - 0.5
    return -normal[..., :2] / normal[..., 2:]


def ramp_errors(surface, size):
    """How far each covered texel's slopes are from the ramp's, in the frame that renderers use."""
    texels, mesh = mesh_texels(surface, size), surface.mesh
    actual = baked_slopes(surface.lattice, surface.cloud.positions @ RAMP, texels)
    tangents, handedness = uv_tangents(mesh)
    up = handedness[:, None] * np.cross(mesh.face_normals, tangents[:, 0])
    wanted = np.stack([tangents[:, 0] @ RAMP, up @ RAMP], axis=1)
    errors = np.abs(actual - wanted[np.maximum(texels.owners, 0)]).max(axis=2)
    return np.where(texels.owners >= 0, errors, np.nan)


@pytest.mark.parametrize("kernels", ["", "numpy"])
@pytest.mark.parametrize("flips", [[], [2, 3, 8, 9]])
def test_turned_mirrored_and_flipped_islands_get_true_slopes(kernels, flips, monkeypatch):
    monkeypatch.setenv("LIVING_TEXTURES_KERNELS", kernels)
    surface = scattered_surface(flipped(cube(), flips), scale=2, cells_across=14)
    errors = ramp_errors(surface, 128)
    assert np.nanmedian(errors) < 0.005
    assert np.nanmax(errors) < 0.15  # a difference across a seam would be many times this


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.floats(0, 6.3), st.floats(0.4, 1), st.floats(-0.5, 0.5), st.sampled_from([1, -1]))
def test_slopes_ignore_how_the_uv_map_is_turned_stretched_or_sheared(angle, stretch, shear, side):
    mesh, (cosine, sine) = plane(6), (np.cos(angle), np.sin(angle))
    warp = np.array([[side * stretch, shear], [0, 1]]) @ [[cosine, sine], [-sine, cosine]]
    uvs = (0.5 + 0.5 * (mesh.uvs - 0.5) @ warp).astype(np.float32)
    errors = ramp_errors(vertex_surface(replace(mesh, uvs=uvs)), 96)
    centres = np.stack(np.meshgrid(*[(np.arange(96) + 0.5) / 96] * 2), axis=-1)
    reach = 0.25 - 0.5 / 96  # a texel that the island's edge runs through is part of the fringe
    inside = (np.abs((centres - 0.5) @ np.linalg.inv(warp)) < reach).all(axis=-1)
    assert errors[inside].max() < 0.004
    assert np.nanmax(errors) < 0.14  # in the fringe around the island, a slope may be missed


@pytest.mark.parametrize("smooth", [False, True])
def test_a_tiles_slopes_are_right_up_to_its_edges(smooth):
    canvas, turn = periodic_tile(24, 18, seed=0), 2 * np.pi / np.array([24, 18])
    heights = np.sin(canvas.positions * turn).sum(axis=1) / 2
    actual = baked_slopes(canvas.lattice, heights, canvas_texels(canvas, 96, smooth=smooth))
    points = np.stack(np.meshgrid(np.arange(96) + 0.5, np.arange(72) + 0.5), axis=-1) / 4
    errors = np.abs(actual - np.cos(points * turn) * turn / 2)
    for part in (errors, errors[[0, -1]], errors[:, [0, -1]]):
        assert part.mean() < 0.012


def test_previews_show_the_baked_normals_and_no_relief_is_saved():
    model, canvas = embossed_model(), periodic_tile(12, 9, seed=0)
    state = np.random.default_rng(0).uniform(-0.5, 0.5, (canvas.lattice.cells, 1)).astype("f4")
    picture = Still(model, canvas.lattice, state)
    baked = paint(picture, canvas_texels(canvas, 48), file_packings(picture.maps, FileOptions()))
    shown = canvas_maps(model, canvas, state, 48, 36)
    assert "relief" not in baked.keys() | shown.keys()
    assert np.abs(255 * shown["normal"] - baked["normal"]).max() < 0.6
